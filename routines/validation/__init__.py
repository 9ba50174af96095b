"""Checking mzIdentML and mzTab files, and folders meant for submission."""
