"""Reports of DIA engines, whose rows are precursors in runs."""
