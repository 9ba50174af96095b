"""Declaring the formats of a file's inputs, where a location or the spectrum ids determine them."""

from collections import defaultdict
from collections.abc import Callable

from mzidtui.chemistry.terms import THERMO_IDS, THERMO_RAW_FORMAT
from mzidtui.formats import file_terms
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing import tree
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.terms import Terms
from mzidtui.routines.validation.declared_formats import RUNS, declared_term, id_pattern
from mzidtui.routines.validation.store import Store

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
