"""Panes that appear only when the results hold their kind of data."""
