"""The projects are made up, and come from the tests' stand-in for PRIDE Archive."""

import atexit
from contextlib import ExitStack
from pathlib import Path

from screenshots.scene import Scene
from tests.services.stand_in import serving

_STUDIES = (
    "Phosphoproteome of {} under salt stress",
    "Cross-linking of the ribosome of {}",
    "Protein turnover in {} by pulsed labelling",
    "Benchmark of label-free quantification in {}",
    "Acetylation across the cell cycle of {}",
)
_YEASTS = ("Saccharomyces cerevisiae", "Schizosaccharomyces pombe", "Candida albicans")
_INSTRUMENTS = ("Q Exactive HF", "Orbitrap Fusion Lumos", "timsTOF Pro", "LTQ Orbitrap Velos")


def _start_archive(folder: Path) -> list[Path]:
    running = ExitStack()
    atexit.register(running.close)
    archive = running.enter_context(serving())
    for number in range(len(_STUDIES) * len(_YEASTS)):
        yeast = _YEASTS[number % len(_YEASTS)]
        archive.add_project(
            f"PXD{999_990 - 37 * number}",
            _STUDIES[number % len(_STUDIES)].format(yeast),
            projectDescription="A made-up project. Yeast cultures were harvested in triplicate, "
            "digested with trypsin, and measured by data-dependent acquisition.",
            submissionType="PARTIAL" if number % 4 == 3 else "COMPLETE",
            publicationDate=f"{2025 - number // 4}-{12 - 3 * (number % 4):02}-{number + 5:02}",
            organisms=[yeast],
            instruments=[_INSTRUMENTS[number % len(_INSTRUMENTS)]],
        )
    return [folder / "simulated.mzid"]


SCENES = (Scene("pride", [":pride", "y e a s t enter", "down down"], _start_archive, (120, 36)),)
