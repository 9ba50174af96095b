"""Making each peptide weigh what its file says. `guard.check_masses` is the way in."""
