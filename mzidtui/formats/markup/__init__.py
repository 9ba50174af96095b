"""Streaming readers of the XML formats besides mzIdentML."""
