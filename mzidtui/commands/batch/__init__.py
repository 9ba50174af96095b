"""Applying a recipe to many files, here or on a cluster."""
