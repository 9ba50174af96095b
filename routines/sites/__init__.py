"""Where modifications are, in peptides and in proteins, and how sure that is."""
