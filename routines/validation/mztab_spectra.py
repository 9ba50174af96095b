"""Checking that the spectra of an mzTab file's PSMs are in their peak files."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from mzidtui.model.metadata import Run
from mzidtui.routines.validation.mztab import numbered_lines
from mzidtui.routines.validation.peak_files import LinkedResult, check_choice, check_link
from mzidtui.routines.validation.tally import Tally
from mzidtui.spectra.linking.choosing import SAMPLES, choose_peak_file
from mzidtui.spectra.linking.link import Reference
from mzidtui.spectra.linking.locating import Locator
from mzidtui.support.numbers import finite_number, loose_count
from mzidtui.support.progress import Progress


def check_mztab_spectra(
    path: Path,
    metadata: Mapping[str, tuple[int, str]],
    given: Sequence[Path],
    tally: Tally,
    progress: Progress,
) -> None:
    runs = {
        line: Run(key.removesuffix("-location"), value)
        for key, (line, value) in metadata.items()
        if re.fullmatch(r"ms_run\[\d+\]-location", key) and value.lower() != "null"
    }
    locator = Locator(given, list(runs.values()))
    candidates = {line: locator.candidates(run, path) for line, run in runs.items()}
    if not given and not any(files.exist for files in candidates.values()):
        return
    references = _references(path, tally if given else Tally(), progress)
    for line, run in runs.items():
        own = references.pop(run.id, {})
        samples = list(own)[:: len(own) // SAMPLES + 1]
        choice = choose_peak_file(candidates[line], samples, progress)
        check_choice(choice, run, line, (path, *given), tally)
        if linker := choice.linker:
            progress.start(f"Linking {linker.store.name}", len(own), "spectra")
            for reference, number in own.items():
                result = LinkedResult(number, reference.spectrum_id, linker.link(reference), None)
                check_link(result, linker.store.name, tally)
                progress.advance()
            linker.store.close()


def _references(path: Path, tally: Tally, progress: Progress) -> dict[str, dict[Reference, int]]:
    """By run, each with its first line."""
    found: dict[str, dict[Reference, int]] = defaultdict(dict)
    columns: list[str] = []
    for number, line in numbered_lines(path, progress):
        if line.startswith("PSH"):
            columns = [cell.strip() for cell in line.split("\t")]
        elif line.startswith("PSM"):
            row = dict(zip(columns, line.split("\t"), strict=False))
            parts = row.get("spectra_ref", "").strip().split("|")
            mz, charge = (
                finite_number(row.get("exp_mass_to_charge")),
                loose_count(row.get("charge")),
            )
            for run, _, spectrum_id in (part.partition(":") for part in parts):
                if spectrum_id:
                    precursor = (mz, charge) if len(parts) == 1 else (None, None)
                    found[run].setdefault(Reference(spectrum_id, None, None, *precursor), number)
                else:
                    tally.note("spectrum_missing", "A PSM names no spectrum", number)
    return found
