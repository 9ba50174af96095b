"""The panes that browse groups, PSMs, peptides and proteins."""
