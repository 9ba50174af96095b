"""Cross-linked, loop-linked and noncovalently paired peptides."""
