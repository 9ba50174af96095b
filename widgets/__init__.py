"""Panes, tables and plots: drawing and keys only."""
