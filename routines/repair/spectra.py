"""Fixing stale peak file locations and spectrum ids, where the peak file itself confirms them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote

from mzidtui.chemistry.terms import (
    INDEX_IDS,
    MZML_IDS,
    SCAN_IDS,
    SPECTRUM_IDS,
    THERMO_IDS,
    THERMO_RAW_FORMAT,
)
from mzidtui.formats import file_terms
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing import tree
from mzidtui.formats.mzidentml.writing.header import as_uri
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.terms import Terms
from mzidtui.routines.validation.declared_formats import RUNS, declared_term, id_pattern
from mzidtui.routines.validation.peak_files import PeakFileOf, PeakFiles, linked_results
from mzidtui.routines.validation.store import Store
from mzidtui.spectra.linking.link import Status
from mzidtui.support.locations import recorded_location
from mzidtui.support.progress import Progress

_ID_FORMATS = {"mzML": MZML_IDS, "mzXML": SCAN_IDS, "mzData": SPECTRUM_IDS}
_FORMAT_AT: dict[str, Callable[[str], str]] = {
    "SourceFile": file_terms.result_format_at,
    "SearchDatabase": file_terms.database_format,
    "SpectraData": file_terms.peak_format,
}
_TOO_GENERAL = (*file_terms.VAGUE_TERMS, file_terms.SOME_RESULT_FORMAT)
# The distinct shapes of each run's ids, as they will be after the planned edits.
_ID_SHAPES = r"""
    SELECT DISTINCT run_ref, regexp_replace(coalesce(value, spectrum_id, ''), '\d+', '0', 'g')
    FROM results LEFT JOIN (FROM edits WHERE attribute = 'spectrumID') USING (pos)"""


def fix_spectra(
    editor: Editor,
    terms: Terms,
    peaks: PeakFiles,
    store: Store,
    folders: tuple[Path, Path],
    progress: Progress,
    for_archive: bool = False,
) -> list[Path]:
    """`folders` are those of the input and the output. Returns the peak files that were found.

    `for_archive` also replaces locations and ids that work, but are not the peak file's own.
    """
    paths = []
    for found in peaks.opened(store, progress):
        linker = found.choice.linker
        if not (linker and (path := linker.store.path)):
            continue
        paths.append(path)
        if found.choice.is_contradicted:
            continue
        _fix_location(editor, terms, found, path, () if for_archive else folders)
        if _plan_ids(found, store, progress, for_archive):
            id_format = _ID_FORMATS.get(getattr(linker.store, "format", ""), INDEX_IDS)
            native = file_terms.id_format(linker.store.id_at(0))
            if for_archive and native not in _TOO_GENERAL:
                id_format = native
            for holder in children(found.element, "SpectrumIDFormat"):
                terms.replace(editor, "spectrum_id", holder, id_format)
    return paths


def _fix_location(
    editor: Editor, terms: Terms, found: PeakFileOf, path: Path, folders: tuple[Path, ...]
) -> None:
    written = found.run.location.removeprefix("file://").removeprefix("file:")
    for place in (folder / form for folder in folders for form in (written, unquote(written))):
        # A compressed copy stands for the file, as it does for PRIDE.
        if path.resolve() in (place.resolve(), Path(f"{place}.gz").resolve()):
            return
    editor.set("location", found.element, "location", as_uri(recorded_location(path)))
    if (accession := file_terms.peak_format(path.name)) != file_terms.SOME_PEAK_FORMAT:
        for holder in children(found.element, "FileFormat"):
            terms.replace(editor, "location", holder, accession)


def _plan_ids(found: PeakFileOf, store: Store, progress: Progress, for_archive: bool) -> bool:
    """Whether the run's ids changed their form. A run is not left with ids of two forms, except
    for an archive, whose check then names only the spectra that were not found.
    """
    seen: Counter[str] = Counter()

    def edits() -> Iterator[tuple[int, str]]:
        for result in linked_results(found, store, progress):
            link = result.link
            certain = link.status is Status.CONFIRMED or (
                link.status is Status.UNCHECKED and link.method in ("id", "index", "scan number")
            )
            if not certain or "combined" in link.method:
                seen["unsure"] += 1
            elif result.spectrum_id == result.own_id:
                seen["right"] += 1
            else:
                seen["wrong"] += for_archive or not result.is_written_as_found
                yield result.position, result.own_id

    store.create("new_ids", "pos BIGINT, value TEXT", edits())
    rewrite = bool(seen["wrong"] and (for_archive or seen["right"] or not seen["unsure"]))
    if rewrite:
        store.run(
            "INSERT INTO edits SELECT pos, 'spectrum_id', 'spectrumID', value, NULL FROM new_ids"
        )
    store.run("DROP TABLE new_ids")
    return rewrite and (for_archive or not seen["right"])


def declare_formats(editor: Editor, terms: Terms, store: Store, version: str) -> None:
    _declare_id_formats(editor, terms, store)
    for tag, format_at in _FORMAT_AT.items() if version >= "1.2" else ():
        for element in children(editor.root, f"DataCollection/Inputs/{tag}"):
            accession = format_at(element.get("location", "").strip())
            # Waters also names its data .raw.
            is_thermo = declared_term(element, "SpectrumIDFormat") == THERMO_IDS
            if accession != THERMO_RAW_FORMAT or is_thermo:
                _supply(editor, terms, element, "FileFormat", accession)


def _declare_id_formats(editor: Editor, terms: Terms, store: Store) -> None:
    formats = defaultdict(set)
    for run_ref, shape in store.stream(_ID_SHAPES):
        formats[run_ref].add(file_terms.id_format(shape))
    for run in children(editor.root, RUNS):
        if len(found := formats[run.get("id")]) != 1 or (accession := min(found)) in _TOO_GENERAL:
            continue
        _supply(editor, terms, run, "SpectrumIDFormat", accession)
        if id_pattern(declared_term(run, "SpectrumIDFormat")):
            terms.replace(editor, "term", tree.child(run, "SpectrumIDFormat"), accession)


def _supply(editor: Editor, terms: Terms, element: Element, tag: str, accession: str) -> None:
    if accession not in _TOO_GENERAL and not any(map(len, children(element, tag))):
        terms.add(editor, tree.child(element, tag), accession)
