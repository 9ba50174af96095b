"""Charts as data, drawn for the terminal or as SVG."""
