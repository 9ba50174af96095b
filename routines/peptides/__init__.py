"""Peptide groups and modification sites."""
