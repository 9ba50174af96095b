"""Writing a fixed copy of an mzIdentML file."""
