"""Writing mzTab 1.0, in its Summary mode."""
