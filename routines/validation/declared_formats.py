"""Checking the formats that a SpectraData declares against its location and its results' ids."""

from collections.abc import Iterator

from mzidtui.chemistry.terms import MZML_IDS
from mzidtui.formats import file_terms
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.routines.validation.mapping_rule import named_term
from mzidtui.routines.validation.protocols import accessions_of
from mzidtui.routines.validation.store import Store
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import Tally

RUNS = "DataCollection/Inputs/SpectraData"

# Lists of peaks keep none of an instrument's ids.
_PEAK_LISTS = {"MS:1001062", "MS:1000565", "MS:1000613", "MS:1001466", "MS:1002996"}
_INSTRUMENT_IDS = {"MS:1000768", "MS:1000769", "MS:1000770", "MS:1001508", "MS:1002818", MZML_IDS}
_OPEN_FORMATS = {*_PEAK_LISTS, "MS:1000584", "MS:1000566", "MS:1000564"}


def declared_term(run: Element, tag: str) -> str:
    return next(iter(accessions_of(run, f"{tag}/cvParam")), "")


def id_pattern(id_format: str) -> str | None:
    """What an id of that format starts with. A combined spectrum lists several."""
    # An mzML file may give its spectra any id.
    shape = None if id_format == MZML_IDS else file_terms.id_shape(id_format)
    return shape and f"^(?:{shape})"


def check_declared_formats(part: Part, store: Store, tally: Tally) -> None:
    patterns = []
    for run in children(part.root, RUNS):
        for rule, what in _conflicts(run):
            tally.note(rule, what, part.position(run), run.get("id", ""))
        if pattern := id_pattern(id_format := declared_term(run, "SpectrumIDFormat")):
            what = f"An id does not match the SpectrumIDFormat, {named_term(id_format)}"
            patterns.append((run.get("id", ""), pattern, what))
    store.create("id_patterns", "run_ref TEXT, pattern TEXT, what TEXT", patterns)
    # A pattern that is a constant is compiled once, not for each row.
    for pattern in dict.fromkeys(pattern for _, pattern, _ in patterns):
        misfits = f"""
            SELECT DISTINCT pos, what, spectrum_id AS detail
            FROM results JOIN id_patterns USING (run_ref)
            WHERE pattern = '{pattern}' AND NOT regexp_matches(spectrum_id, '{pattern}')"""
        store.note("spectrum_id_format", misfits, tally)


def _conflicts(run: Element) -> Iterator[tuple[str, str]]:
    named, declared = (
        file_terms.peak_format(run.get("location", "")),
        declared_term(run, "FileFormat"),
    )
    if named != declared and {named, declared} <= _OPEN_FORMATS:
        what = f"FileFormat is {named_term(declared)}, but the location shows {named_term(named)}"
        yield "spectra_file_format", what
    kind = declared if named == file_terms.SOME_PEAK_FORMAT else named
    if kind in _PEAK_LISTS and (ids := declared_term(run, "SpectrumIDFormat")) in _INSTRUMENT_IDS:
        what = f"SpectrumIDFormat is {named_term(ids)}, which {named_term(kind)} does not have"
        yield "spectrum_id_format", what
