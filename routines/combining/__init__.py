"""Combining the searches of several engines over the same spectra."""
