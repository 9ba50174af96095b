"""Masses, modifications, digestion and vocabularies."""
