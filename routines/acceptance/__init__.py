"""What `filter` accepts, and the one answer to what is accepted now."""
