"""A precursor across the scans of its run: isotopes, isolation and chromatograms."""
