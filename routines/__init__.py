"""One module per routine."""
