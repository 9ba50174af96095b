"""Evidence from survey scans: a precursor's isotopes, its isolation and its chromatogram."""
