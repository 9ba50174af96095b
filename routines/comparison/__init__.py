"""Files, runs or engines side by side."""
