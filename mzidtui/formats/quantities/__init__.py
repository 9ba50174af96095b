"""Engines' tables of quantities: a row for each protein or precursor, a column for each sample."""
