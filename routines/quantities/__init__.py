"""Abundances, ratios and spectral counts."""
