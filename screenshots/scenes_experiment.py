from screenshots import special_searches as made
from screenshots.scene import Scene

_ENGINES = ("simulated_engine_a.mzid", "simulated_engine_b.mzid")
_SIZE = (120, 32)

SCENES = (
    Scene("quality", ["6"], size=(120, 32)),
    Scene("quality-charts", ["6", "j j j j j j j j"]),
    Scene("runs", ["9"], size=_SIZE),
    Scene("inference", ["1", "/members like '%;%'", "o"], size=_SIZE),
    Scene("compare", ["9", ">"], _ENGINES, _SIZE),
    Scene("disagreements", ["9", ">", "d"], _ENGINES, _SIZE),
    Scene("quantities", ["8", "j"], made.abundances, _SIZE),
    Scene("spectral-counts", ["9", ">", ">"], size=_SIZE),
    Scene("links", ["8", "j"], made.cross_links, (160, 40)),
    Scene("residue-pairs", ["8", "r"], made.cross_links, _SIZE),
    Scene("protein-pairs", ["8", "p"], made.cross_links, _SIZE),
    Scene("multiple-spectra", ["8", "s"], made.cross_links, _SIZE),
    Scene("sites", ["8"], made.phosphopeptides, _SIZE),
    Scene("localisations", ["8", "s", "/alternatives is not null"], made.phosphopeptides, _SIZE),
    Scene("peptide-groups", ["9"], made.proteogenomics, _SIZE),
    Scene("genome", ["8", "/exons > 1"], made.proteogenomics, _SIZE),
    Scene("frames", ["8"], made.nucleic_acids, _SIZE),
    Scene("hits", ["8"], made.gel_spots, _SIZE),
)
