"""Choosing among the files that may be a run's peak file, by how well its results fit them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mzidtui.spectra.linking.link import Reference
from mzidtui.spectra.linking.linker import Linker
from mzidtui.spectra.linking.locating import Candidates
from mzidtui.spectra.peaks.registry import open_peak_file, peak_format
from mzidtui.support.errors import InputError, OutputError
from mzidtui.support.files import content_suffix
from mzidtui.support.progress import Progress

# How many of a run's results are tried on each file.
SAMPLES = 15
# The agreement of a file that the results neither confirm nor contradict.
_UNDECIDED = 0.5


@dataclass
class Choice:
    linker: Linker | None = None
    agreement: float = -1.0
    problem: str = ""  # why a file that was named or given cannot be read

    @property
    def is_confirmed(self) -> bool:
        return self.agreement > _UNDECIDED

    @property
    def is_contradicted(self) -> bool:
        return self.agreement < _UNDECIDED


def choose_peak_file(
    candidates: Candidates, samples: Sequence[Reference], progress: Progress | None
) -> Choice:
    """The first candidate that the samples confirm, else the best of the run's name."""
    choice = Choice()
    # Every run of a DIA method has the same windows at the same times, so only a name tells.
    is_dia = any(sample.elution for sample in samples)
    for path in dict.fromkeys([*candidates.named, *([] if is_dia else candidates.guesses)]):
        is_named, is_given = path in candidates.named, path in candidates.given
        try:
            if not is_given and _is_other_xml(path):
                continue
            linker = Linker(open_peak_file(path, progress), samples)
        except (InputError, OutputError) as error:
            choice.problem = choice.problem or (str(error) if is_named or is_given else "")
            continue
        agreement = linker.agreement(samples, progress)
        if agreement > (choice.agreement if is_named else _UNDECIDED):
            choice.linker, choice.agreement = linker, agreement
        if choice.is_confirmed or (choice.linker and not samples):
            break
    return choice


def _is_other_xml(path: Path) -> bool:
    """Result files share names and the .xml extension with peak files."""
    return content_suffix(path) == ".xml" and not peak_format(path)
