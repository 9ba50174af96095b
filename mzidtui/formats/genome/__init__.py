"""Peptides on the genome."""
