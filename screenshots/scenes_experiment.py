from functools import partial

from screenshots import special_searches as made
from screenshots.scene import Scene
from screenshots.scenes_spectra import dia_report

_ENGINES = ("simulated_engine_a.mzid", "simulated_engine_b.mzid")
_SIZE = (120, 32)
_DESIGN = ["9", "d", " ".join("simulated_design.tsv") + " enter"]

_links = partial(made.cross_links, count=480)  # enough to reach 1% FDR

SCENES = (
    Scene("quality", ["7"], size=(120, 32)),
    Scene("quality-charts", ["7", "j j j j j j j j"]),
    Scene("runs", ["9", ">"], size=_SIZE),
    Scene("inference", ["1", "/members like '%;%'", "o"], size=_SIZE),
    Scene("inference-graph", ["1", "/members like '%;%'", "o", "t", "] ] ] ]"], size=_SIZE),
    Scene("compare", ["9", ">", ">"], _ENGINES, _SIZE),
    Scene("disagreements", ["9", ">", ">", "d"], _ENGINES, _SIZE),
    Scene("quantities", _DESIGN, dia_report, _SIZE),
    Scene("sample-correlation", [*_DESIGN, "7", "j " * 21], dia_report, (160, 32)),
    Scene("spectral-counts", ["9", ">", ">", ">"], size=_SIZE),
    Scene("links", ["9", "j"], _links, (160, 40)),
    Scene("residue-pairs", ["9", "r"], _links, _SIZE),
    Scene("protein-pairs", ["9", "p"], _links, _SIZE),
    Scene("multiple-spectra", ["9", "s"], _links, _SIZE),
    Scene("sites", ["9"], made.phosphopeptides, _SIZE),
    Scene("localisations", ["9", "s", "/alternatives is not null"], made.phosphopeptides, _SIZE),
    Scene("peptide-groups", ["9", ">"], made.proteogenomics, _SIZE),
    Scene("genome", ["9", "/exons > 1"], made.proteogenomics, _SIZE),
    Scene("frames", ["9"], made.nucleic_acids, _SIZE),
    Scene("hits", ["9"], made.gel_spots, _SIZE),
)
