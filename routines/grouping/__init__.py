"""Protein inference: from the peptides of PSMs to groups of proteins."""
