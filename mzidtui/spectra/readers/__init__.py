"""A reader per peak file format."""
