"""Proteins' sequences and details, from FASTA files, UniProt and genomes."""
