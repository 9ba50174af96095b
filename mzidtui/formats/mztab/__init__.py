"""Reading and writing mzTab 1.0."""
