"""The usual headers of each field, and tests that recognise a table by its header."""

import itertools
import re

from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import Layout, find_layout, possible_layouts, split_line
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError

_TIMES = (
    "rt retentiontime retention rettime scantime scanstarttime scanretentiontime spectrumrt "
    "elutiontime observedrt rtobserved observedretentiontime time"
)
_OF_PRECURSORS = (
    "channel condition replicate modification_sites site_probabilities peak_start peak_stop "
    "peak_width fwhm mobility group gene organism q_value global_q_value channel_q_value "
    "run_group_q_value group_q_value quantity group_quantity imputed"
)


def _in_units(names: str, units: str) -> str:
    spellings = itertools.product(names.split(), ("", "in"), units.split())
    return " ".join(map("".join, spellings))


_USUAL = {
    "peptide": "proforma peptidoform modifiedsequence modifiedpeptide modifiedpeptidesequence "
    "fullsequence peptide peptidesequence sequence annotatedsequence pepseq",
    "modifications": "modifications mods assignedmodifications modificationinfo modification",
    "spectrum": "spectrumid specid nativeid spectrumreference spectrum scannr",
    "index": "spectrumindex spectrumnumber",
    "scan": "scan scannumber scannum scanno firstscan scans startscan spectrumscannumber",
    "title": "spectrumtitle title scantitle",
    "run": "run rawfile rawdatalocation spectrumfile specfile sourcefile filename file "
    "rawfilename runname spectrumfilename referencefilename spectrafile datafile fileidx fileid "
    "spectrumfileid fileindex rawfileid runid fraction",
    "charge": "charge z chargestate precursorcharge assumedcharge identificationcharge",
    "mz": "expmz experimentalmz observedmz obsmz precursormz spectrumprecursormz expmasstocharge "
    "mz moverz precursor",
    "calc_mz": "calcmz calculatedmz theoreticalmz theomz calcmasstocharge",
    "mass": "expmass observedmass experimentalmass precursormass spectrumneutralmass "
    "expneutralmass precursorneutralmass",
    "calc_mass": "calcmass calculatedmass theoreticalmass theomass peptidemass calcneutralmass "
    "calcneutralpepmass peptidemonoisotopicmass",
    "mh": "mh expmh observedmh obsmh precursormh",
    "calc_mh": "theomh calcmh calculatedmh theoreticalmh",
    "rt_seconds": _in_units(_TIMES, "seconds s sec secs second"),
    "rt_minutes": _in_units(_TIMES, "minutes min mins minute"),
    "rt": _TIMES.removesuffix(" time"),  # in a unit that is not stated
    "protein": "proteins protein accession accessions proteinaccession proteinaccessions "
    "proteinids proteinid proteinlist masterproteinaccessions proteinaccstartstopprepost",
    "other_proteins": "",
    "description": "description proteindescription defline",
    "start": "start proteinstart",
    "stop": "stop end proteinend",
    "pre": "pre prevaa peptideprevaa",
    "post": "post nextaa peptidenextaa",
    "decoy": "isdecoy decoy reverse targetdecoy decoycontaminanttarget",
    "target": "istarget",
    "label": "label",  # 1 for a target and -1 for a decoy
    "rank": "rank hitrank",
    "passes": "passthreshold",
    "isotope_error": "isotopeerror",
    "isotope_shift": "",  # the same in daltons
    "score": "",
    "low_score": "",
    # Only in DIA reports.
    **dict.fromkeys(_OF_PRECURSORS.split(), ""),
}
# The usual headers of each field of a table from anywhere, best first, as `usual_key` gives them.
USUAL_HEADERS = {field: keys.split() for field, keys in _USUAL.items()}
PARQUET_MAGIC = b"PAR1"

_ROWS_TRIED = 20
_MZTAB_LINE = re.compile(
    r"^[^\w\n]{0,9}MTD[^\w\n]{1,9}mzTab-version[^\w\n]+([\w. -]*)", re.IGNORECASE | re.MULTILINE
)
_PEPTIDE_LIKE = re.compile(r"\S*[A-Z]{4}\S*( \(.*)?")
_MZTAB_SECTION = re.compile(r'^"?(MTD|PSH|PRH|PEH)"?([\t,;|])', re.IGNORECASE | re.MULTILINE)


def usual_key(header: str) -> str:
    """A header without its spelling, or a unit of mass: `Theo. MH+ [Da]` is `theomh`."""
    # In `Retention times` the s is no unit.
    key = plain_name(re.sub(r"(?<=[Tt]ime)s$|(?<=RT)s$", "", header)).replace("mhplus", "mh")
    return re.sub(r"(?<=mz|mh|ss|rz)(?:in)?(?:da|daltons?|th)$", "", key)


def is_mokapot(keys: set[str]) -> bool:
    return "peptide" in keys and bool(keys & {"mokapotscore", "mokapotqvalue"})


def is_pin(keys: set[str]) -> bool:
    has_id = bool(keys & {"specid", "psmid"})
    return is_mokapot(keys) or (has_id and {"label", "scannr", "peptide"} <= keys)


def is_pout(keys: set[str]) -> bool:
    return {"psmid", "score", "qvalue", "peptide"} <= keys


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
    usual = set(USUAL_HEADERS["peptide"])
    if layout := find_layout(head, lambda keys: bool(keys & usual)):
        return layout
    lines = [one for one in enumerate(text.split("\n"), 1) if one[1].strip(" \t,;|")]
    layouts = () if "\0" in text else possible_layouts(text)
    return next((layout for layout in layouts if _heads_peptides(layout, lines)), None)


def _heads_peptides(layout: Layout, lines: list[tuple[int, str]]) -> bool:
    width = len(layout.header)
    below = (split_line(text, layout.delimiter) for line, text in lines if line > layout.line)
    rows = list(
        itertools.takewhile(lambda row: len(row) == width, itertools.islice(below, _ROWS_TRIED))
    )
    return (
        bool(rows)
        and sum(map(bool, layout.header)) > width / 2
        and any(re.search(r"\d", cell) for cell in rows[0])
        and any(_PEPTIDE_LIKE.fullmatch(cell) for row in rows for cell in row)
    )
