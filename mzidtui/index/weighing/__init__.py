"""Forwards to the new modules until its importers have moved."""
