"""Clients of PRIDE Archive and UniProt: the only code that uses the network."""
