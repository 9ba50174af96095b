"""Bringing files into the folder, and listing what it then holds."""

import os
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from mzidtui.commands.submission.gathering import RunFiles, have_same_content, name_in_folder
from mzidtui.formats import file_lists, file_terms
from mzidtui.formats.file_lists import CHECKSUMS, FILE_TABLE, Listed
from mzidtui.routines.validation import folder as names
from mzidtui.spectra.peaks.registry import PEAK_SUFFIXES
from mzidtui.support.errors import UsageError
from mzidtui.support.files import open_output, unreadable
from mzidtui.support.progress import Progress

# A smaller file is copied, so that editing it in the folder cannot change the original.
_LINKED_FROM_BYTES = 16 * 2**20


def planned_copies(sources: Iterable[Path], folder: Path, taken: Iterable[str]) -> dict[Path, Path]:
    """The source of each file that the folder does not hold yet."""
    planned: dict[str, Path] = {name: Path(name) for name in taken}
    copies = {}
    for source in sources:
        name = name_in_folder(source)
        if not name.isprintable():
            raise UsageError(
                f"{name!r} has a character that a list of files cannot hold. Rename it."
            )
        if (first := planned.setdefault(name.casefold(), source)) is source:
            if not have_same_content(source, folder / name):
                copies[folder / name] = source
        elif not have_same_content(first, source):
            raise UsageError(
                f"{first} and {source} have the same name, but a submission has no subfolders. "
                "Submit these searches in separate folders, or rename one file."
            )
    return copies


def place(source: Path, target: Path, progress: Progress) -> None:
    if source.is_dir():
        _pack(source, target, progress)
        return
    try:
        size = source.stat().st_size
        if size >= _LINKED_FROM_BYTES:
            # It fails across disks, and never replaces a file.
            with suppress(OSError):
                os.link(source.resolve(), target)
                return
        original = open(source, "rb")  # noqa: SIM115
    except OSError as error:
        raise unreadable(source, error) from None
    progress.start(f"Copying {source.name}", size, "B")
    with original, open_output(target, packs=False) as file:
        while block := original.read(2**22):
            file.write(block)
            progress.advance(len(block))


def _pack(run: Path, target: Path, progress: Progress) -> None:
    files = sorted(path for path in run.rglob("*") if path.is_file())
    progress.start(f"Packing {run.name}", len(files), "files")
    with open_output(target) as file, zipfile.ZipFile(file, "w", strict_timestamps=False) as packed:
        for path in files:
            packed.write(path, path.relative_to(run.parent))
            progress.advance()


def list_files(
    result: Path, runs: Sequence[RunFiles], databases: Sequence[Path], progress: Progress
) -> dict[Path, str]:
    """Write both lists, of every file in the folder. Returns the checksums."""
    folder = result.parent
    peaks = {one.peaks.name: tuple(map(name_in_folder, one.raw)) for one in runs if one.peaks}
    raw = dict.fromkeys(name_in_folder(path) for one in runs for path in one.raw)
    fasta = [path.name for path in databases]
    categories = (
        dict.fromkeys(peaks, "PEAK") | dict.fromkeys(raw, "RAW") | dict.fromkeys(fasta, "FASTA")
    )
    related = {name: tuple(f for f in files if f != name) for name, files in peaks.items()}
    related[result.name] = tuple(dict.fromkeys((*peaks, *raw, *fasta)))
    listed, sums = [], {}
    for path in sorted(names.files_in(folder)):
        name = str(path.relative_to(folder))
        if path.is_file() and name not in (CHECKSUMS, FILE_TABLE):
            sums[path] = file_lists.sha1_of(path, progress)
            category = _category(path, categories)
            listed.append(
                Listed(name, sums[path], category, path.stat().st_size, related.get(name, ()))
            )
    file_lists.write_file_table(table := folder / FILE_TABLE, listed)
    sums[table] = file_lists.sha1_of(table, progress)
    file_lists.write_checksums(folder / CHECKSUMS, [*listed, Listed(FILE_TABLE, sums[table])])
    return sums


def _category(path: Path, known: Mapping[str, str]) -> str:
    suffix = names.suffix_of(path)
    kinds = {
        "RESULT": suffix in names.RESULT_SUFFIXES,
        "RAW": names.is_raw(path) or names.is_second_raw_file(path),
        "PEAK": suffix in PEAK_SUFFIXES and suffix != ".xml",
        "SPECTRUM_LIBRARY": suffix in (".msp", ".blib", ".speclib"),
        "FASTA": file_terms.database_format(path.name) != file_terms.SOME_DATABASE_FORMAT,
    }
    return known.get(path.name) or next((kind for kind, fits in kinds.items() if fits), "OTHER")
