"""An open index with its layers, and the tables, views and records over it."""
