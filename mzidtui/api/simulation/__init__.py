"""The seeded, simulated experiment behind `mzidtui demo`."""
