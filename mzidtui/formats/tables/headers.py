"""What marks out each engine's table, as tests on its header's keys."""

import itertools
import re

from mzidtui.formats.saved_text import head_text
from mzidtui.formats.tables.layout import Layout, find_layout, possible_layouts, split_line
from mzidtui.support.errors import InputError

# The usual headers of each field of a table from anywhere, best first.
USUAL_HEADERS = {
    "peptide": "proforma peptidoform modifiedsequence modifiedpeptide peptide peptidesequence "
    "sequence annotatedsequence pepseq",
    "modifications": "modifications mods assignedmodifications modificationinfo",
    "spectrum": "spectrumid specid nativeid spectrumreference spectrum scannr",
    "index": "spectrumindex spectrumnumber",
    "scan": "scan scannumber scannum scanno firstscan scans",
    "title": "spectrumtitle title scantitle",
    "run": "run rawfile rawdatalocation spectrumfile specfile sourcefile filename file fileidx",
    "charge": "charge z chargestate precursorcharge",
    "mz": "expmz experimentalmz observedmz precursormz spectrumprecursormz expmasstocharge mz "
    "mzda precursor",
    "calc_mz": "calcmz calculatedmz theoreticalmz theomz calcmasstocharge",
    "mass": "expmass observedmass experimentalmass precursormass spectrumneutralmass "
    "expneutralmass precursorneutralmass",
    "calc_mass": "calcmass calculatedmass theoreticalmass theomass peptidemass calcneutralmass "
    "calcneutralpepmass",
    "rt_seconds": "rtseconds rts rtsec retentiontimes retentiontimesec rtinseconds",
    "rt_minutes": "rtminutes rtmin retentiontimemin scantimemin",
    "protein": "proteins protein accession accessions proteinaccession proteinaccessions "
    "proteinids proteinid proteinlist",
    "description": "description proteindescription defline",
    "start": "start proteinstart",
    "stop": "stop end proteinend",
    "pre": "pre prevaa",
    "post": "post nextaa",
    "decoy": "isdecoy decoy reverse targetdecoy",
    "rank": "rank",
    "passes": "passthreshold",
    "score": "",
    "low_score": "",
}
PARQUET_MAGIC = b"PAR1"

_ROWS_TRIED = 20
_MZTAB_LINE = re.compile(r"^\W*MTD\W+mzTab-version\W+([\w. -]*)", re.IGNORECASE | re.MULTILINE)
_PEPTIDE_LIKE = re.compile(r"\S*[A-Z]{4}\S*( \(.*)?")
_MZTAB_SECTION = re.compile(r'^"?(MTD|PSH|PRH|PEH)"?([\t,;|])', re.IGNORECASE | re.MULTILINE)


def is_sage(keys: set[str]) -> bool:
    own = {"peptide", "scannr", "hyperscore", "calcmass", "filename", "charge"}
    return own <= keys and "specid" not in keys


def is_fragpipe(keys: set[str]) -> bool:
    return {"spectrum", "peptide", "assignedmodifications", "calculatedpeptidemass"} <= keys


def is_maxquant(keys: set[str]) -> bool:
    return {"rawfile", "scannumber", "modifiedsequence", "mass"} <= keys


def is_pin(keys: set[str]) -> bool:
    return {"label", "scannr", "peptide"} <= keys and bool(keys & {"specid", "psmid"})


def is_pout(keys: set[str]) -> bool:
    return {"psmid", "score", "qvalue", "peptide"} <= keys


def is_omssa(keys: set[str]) -> bool:
    own = {"spectrumnumber", "peptide", "evalue"}
    return own <= keys or {"spectrumid", "sequence", "omssaevalue", "gi"} <= keys


def mztab_delimiter(head: bytes) -> str | None:
    """None unless the file is mzTab. mzTab-M is refused."""
    text = head_text(head)
    version = _MZTAB_LINE.search(text)
    if version and version[1].strip().upper().endswith("-M"):
        raise InputError(
            "this is mzTab-M, which holds small molecules. mzidtui reads mzTab 1.0, for peptides."
        )
    section = _MZTAB_SECTION.search(text)
    return section[2] if section else None


def any_table(head: bytes) -> Layout | None:
    """A header that names a peptide column, or else one above a row with a peptide in it."""
    text = head_text(head)
    if text.lstrip().startswith(("<", ">", "{")):
        return None
    usual = set(USUAL_HEADERS["peptide"].split())
    if layout := find_layout(head, lambda keys: bool(keys & usual)):
        return layout
    lines = text.split("\n")
    layouts = () if "\0" in text else possible_layouts(text)
    return next((layout for layout in layouts if _heads_peptides(layout, lines)), None)


def _heads_peptides(layout: Layout, lines: list[str]) -> bool:
    width = len(layout.header)
    below = (
        split_line(one, layout.delimiter) for one in lines[layout.line :] if one.strip(" \t,;|")
    )
    rows = list(
        itertools.takewhile(lambda row: len(row) == width, itertools.islice(below, _ROWS_TRIED))
    )
    return (
        bool(rows)
        and sum(map(bool, layout.header)) > width / 2
        and any(re.search(r"\d", cell) for cell in rows[0])
        and any(_PEPTIDE_LIKE.fullmatch(cell) for row in rows for cell in row)
    )
