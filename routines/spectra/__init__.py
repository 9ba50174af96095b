"""Tables of ions, scans and chromatograms."""
