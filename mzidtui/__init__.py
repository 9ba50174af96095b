"""Inspect, filter, re-score, validate and export proteomics identifications."""

__version__ = "0.1.0"
