"""Writing a mended copy of an mzIdentML file."""
