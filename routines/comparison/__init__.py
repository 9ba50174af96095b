"""Two files, runs or engines side by side."""
