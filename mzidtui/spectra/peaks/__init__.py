"""Peak files and the spectra in them."""
