"""PSI-MS for pyteomics, which would otherwise load it again for each file."""

import functools

from psims.controlled_vocabulary.controlled_vocabulary import load_psims

psi_ms = functools.cache(load_psims)
