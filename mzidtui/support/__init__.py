"""Errors, files, progress, processes and options: what every layer needs."""
