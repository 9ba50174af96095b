"""A reader, and for some a writer, per result format."""
