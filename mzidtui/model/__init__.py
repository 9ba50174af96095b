"""The schema, the index, datasets and layers."""
