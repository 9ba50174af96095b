"""Annotated spectra as terminal cells and as SVG."""
