"""Making each peptide weigh what its file says. `guard.weigh_peptides` is the way in."""
