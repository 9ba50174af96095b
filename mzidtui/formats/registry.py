"""The list of formats that are read, and finding a file's format from its content."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mzidtui.formats.importing.companions import omssa_tables, percolator_inputs
from mzidtui.formats.quantities import kinds
from mzidtui.formats.reading import Format
from mzidtui.formats.tables import headers
from mzidtui.formats.tables.dialect import Dialect, dialects, refusal_of
from mzidtui.formats.tables.layout import HeaderTest, find_layout
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_head
from mzidtui.support.imports import load

_MARKUP, _TABLES = "mzidtui.formats.markup", "mzidtui.formats.tables"
_HEAD_BYTES = 2**16
_MZIDENTML_ROOT = re.compile(rb"<([\w.-]+:)?[Mm]zIdentML[\s>/]")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_FIRST_ELEMENT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)")
_PLGS_MARKS = re.compile(r"<(?:MASS_MATCH\s|PROTEINLYNX_|ACCESSION>)|\sQUERY_MASS_ID=")
_NOT_RESULTS = {
    "protein_summary": "protXML, which holds no PSMs. Open the pepXML that it was made from",
    "MSModSpecSet": "a table of OMSSA's modifications. Name it with --omssa-mods",
}


def is_mzidentml(head: bytes) -> bool:
    # Dropping NULs lets UTF-16 and UTF-32 match too.
    return bool(_MZIDENTML_ROOT.search(head.replace(b"\0", b"")))


def _root_of(head: bytes) -> str | None:
    text = head_text(head).lstrip()
    found = _FIRST_ELEMENT.search(_COMMENT.sub("", text)) if text.startswith("<") else None
    return found[1] if found else None


def _has_root(*names: str) -> Callable[[bytes], bool]:
    return lambda head: _root_of(head) in names


def _is_plgs(head: bytes) -> bool:
    root = _root_of(head)
    return root == "WORKFLOW" or bool(root and _PLGS_MARKS.search(head_text(head)))


def _has_header(is_header: HeaderTest) -> Callable[[bytes], bool]:
    return lambda head: find_layout(head, is_header) is not None


def _is_any_table(head: bytes) -> bool:
    if (root := _root_of(head)) in _NOT_RESULTS:
        raise InputError(f"this is {_NOT_RESULTS[root or '']}.")
    if head_text(head).lstrip().startswith(">"):
        raise InputError("this is FASTA. Open a result file, and name this one with --fasta.")
    # The reader names a table that holds no PSMs.
    return bool(headers.any_table(head) or find_layout(head, lambda keys: bool(refusal_of(keys))))


def _declared_format(dialect: Dialect) -> Format:
    found = Format(dialect.name, _has_header(dialect.fits), f"{_TABLES}.reader:read")
    return replace(found, companions=omssa_tables) if dialect.has_omssa_names else found


def _table_of_quantities(name: str) -> Format:
    is_header, _, repeats = kinds.KINDS[name]
    found = Format(name, _has_header(is_header), kinds.reader_named(name), repeats=repeats)
    return replace(found, companions=kinds.sage_results) if name == kinds.SAGE_TMT else found


def _is_peak_file(head: bytes) -> bool:
    return bool(load("mzidtui.spectra.peaks.registry:is_peak_file")(head))


MZIDENTML = Format("mzIdentML", is_mzidentml, "mzidtui.formats.mzidentml.reader:read")
# In the order in which they are tried.
FORMATS = (
    MZIDENTML,
    Format("pepXML", _has_root("msms_pipeline_analysis"), f"{_MARKUP}.pepxml.reader:read"),
    Format("X!Tandem", _has_root("bioml"), f"{_MARKUP}.tandem:read"),
    Format("OMSSA", _has_root("MSSearch", "MSResponse"), f"{_MARKUP}.omssa:read", omssa_tables),
    Format("Mascot XML", _has_root("mascot_search_results"), f"{_MARKUP}.mascot:read"),
    Format("PRIDE XML", _has_root("ExperimentCollection"), f"{_MARKUP}.pride:read"),
    Format("PLGS XML", _is_plgs, f"{_MARKUP}.plgs:read"),
    Format("idXML", _has_root("IdXML"), f"{_MARKUP}.idxml:read"),
    Format(
        "Parquet",
        lambda head: head.startswith(headers.PARQUET_MAGIC),
        f"{_TABLES}.reader:read_parquet",
    ),
    Format(
        "mzTab",
        lambda head: bool(headers.mztab_delimiter(head)),
        "mzidtui.formats.mztab.reader:read",
    ),
    *map(_declared_format, dialects()),
    *map(_table_of_quantities, kinds.KINDS),
    Format(
        "Percolator",
        _has_header(headers.is_pout),
        f"{_TABLES}.percolator:read_output",
        percolator_inputs,
    ),
    Format("Percolator", _has_header(headers.is_pin), f"{_TABLES}.percolator:read_input"),
    Format("peak files", _is_peak_file, "mzidtui.formats.peak_file:read"),
    Format("any table of PSMs", _is_any_table, f"{_TABLES}.reader:read"),
)


def format_of(path: Path) -> Format:
    head = read_head(path, _HEAD_BYTES)
    if not head_text(head).strip():
        if len(head) == _HEAD_BYTES:
            raise InputError(
                f"{path}: the first 64 kB are blank, and that is the limit for finding its format. "
                "Remove the blank lines at its start."
            )
        raise InputError(f"{path} is empty.")
    for candidate in FORMATS:
        try:
            if candidate.recognise(head):
                return candidate
        except InputError as refusal:
            raise InputError(f"{path}: {refusal}") from None
    names = ", ".join(dict.fromkeys(candidate.name for candidate in FORMATS))
    raise InputError(f"{path} is not a result file that mzidtui knows.\nIt reads: {names}.")
