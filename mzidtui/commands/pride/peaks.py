"""Finding among a project's files the peak files that one of its results names."""

from collections.abc import Sequence
from pathlib import Path

from mzidtui.api.indexing import index_file
from mzidtui.api.open_options import OpenOptions
from mzidtui.services.pride_records import ProjectFile
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.peaks.registry import PEAK_SUFFIXES, VENDOR_SUFFIXES
from mzidtui.support.files import content_suffix
from mzidtui.support.notes import WarningNote
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_NAMED_MISSES = 3


def peak_files_of(
    result: Path, files: Sequence[ProjectFile], progress: Progress
) -> tuple[list[ProjectFile], list[str]]:
    """The files, and notes on the runs that have none. This also builds the result's index."""
    contents = index_file(result, OpenOptions(), progress).contents
    if contents.row_counts.get("embedded_spectra"):
        return [], []
    by_stem: dict[str, list[ProjectFile]] = {}
    for file in files:
        if file.name != result.name:
            by_stem.setdefault(_stem(file.name), []).append(file)
    names = dict.fromkeys(run.name for run in contents.metadata.runs)
    found = {name: _best(name, by_stem) or _best(name.replace("+", " "), by_stem) for name in names}
    # Some engines record a temporary name, and the peaks are then named like the result.
    if len(found) <= 1 and not any(found.values()) and (same_name := _best(result.name, by_stem)):
        return [same_name], []
    notes: list[str] = []
    if missing := [name for name, file in found.items() if file is None]:
        listed = ", ".join(missing[:_NAMED_MISSES]) + (", …" if missing[_NAMED_MISSES:] else ".")
        runs = f"{counted(len(missing), 'run')} of {result.name}"
        notes.append(WarningNote(f"the project has no readable peak file for {runs}: {listed}"))
        if others := [
            file.name
            for name in missing
            for file in by_stem.get(_stem(name), ())
            if content_suffix(Path(file.name)) in (*VENDOR_SUFFIXES, ".zip")
        ]:
            notes.append(f"It does have {others[0]}, which must be converted or unzipped first.")
    return [*dict.fromkeys(filter(None, found.values()))], notes


def _stem(name: str) -> str:
    return stem_of(name).casefold()


def _best(name: str, by_stem: dict[str, list[ProjectFile]]) -> ProjectFile | None:
    """The file of exactly that name, else a conversion of it in the best format."""
    ranked = []
    for file in by_stem.get(_stem(name), ()):
        suffix = content_suffix(Path(file.name))
        is_same = file.name.casefold().removesuffix(".gz") == name.casefold().removesuffix(".gz")
        if suffix in PEAK_SUFFIXES:
            ranked.append((not is_same, file.is_generated, PEAK_SUFFIXES.index(suffix), file))
        elif is_same and suffix not in (*VENDOR_SUFFIXES, ".zip") and file.type == "PEAK":
            ranked.append((False, file.is_generated, len(PEAK_SUFFIXES), file))
    return min(ranked, key=lambda entry: entry[:-1])[-1] if ranked else None
