"""Combining the searches of several engines."""
