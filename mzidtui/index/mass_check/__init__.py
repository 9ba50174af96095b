"""Checking peptide masses against those that the file states. It starts at `checking`."""
