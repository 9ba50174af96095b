"""What a person reads above each column. Filters and exports use the column's own name."""

import re

from mzidtui.widgets.cell_wording import short_peptide, short_spectrum_id

# A column that is not listed gets its name in plain words: `unique_peptides` is "Unique peptides".
HEADINGS = {
    "accession": "Protein",
    "calc_mz": "Calc. m/z",
    "completeness_percent": "Complete %",
    "contaminant_percent": "Contam. %",
    "coverage": "Coverage %",
    "exp_mz": "m/z",
    "fwhm_seconds": "FWHM s",
    "is_contaminant": "Contaminant",
    "is_decoy": "Decoy",
    "median_error_ppm": "Error ppm",
    "is_fixed": "Fixed",
    "missed_cleavages": "Missed",
    "post": "After",
    "pre": "Before",
    "missed_cleavage_percent": "Missed %",
    "pass_threshold": "Passes",
    "peptides_after": "Pept. after",
    "peptides_before": "Pept. before",
    "peak_width_seconds": "Width s",
    "proforma": "Peptide",
    "proteins": "Protein",
    "q_value": "q-value",
    "rt_seconds": "RT min",
    "rt_shift_seconds": "RT shift s",
    "rt_spread_seconds": "RT spread s",
    "spectrum_id": "Spectrum",
    "total_ion_current": "TIC",
}
# Scores keep the names that their files give them, but these are named by us.
OWN_SCORES = frozenset({"quantity", "mobility", "peak_width_seconds", "fwhm_seconds"})
# Columns whose values are divided by this on screen, to be in the unit of their heading.
DIVISORS = {"rt_seconds": 60}
# Columns whose text is shortened until they are widened.
SHORTENED = dict.fromkeys(("proforma", "peptide", "peptide_a", "peptide_b"), short_peptide) | {
    "spectrum_id": short_spectrum_id
}
# The file's names for its own records, which start hidden.
INTERNAL = frozenset({"id"})

_SPELLINGS = {
    word.lower().replace("/", ""): word
    for word in ("PSM", "PSMs", "m/z", "RT", "FDR", "MS", "pI", "emPAI", "NSAF", "UniProt", "TIC")
} | {"percent": "%", "da": "Da", "id": "ID", "usi": "USI", "pep": "PEP", "a": "A", "b": "B"}
_OF_A_SIDE = re.compile("(psms|peptides?|score|decoy)_[a-z]")
_OWN_NAME = re.compile("[a-z]+(_[a-z]+)*")


def heading_of(name: str, is_number: bool = False) -> str:
    if name == "proteins" and is_number:
        return "Proteins"
    return HEADINGS.get(name) or plain_words(name)


def plain_words(name: str) -> str:
    """Names that come from a file, such as `Mascot:score` or `run_01`, stay as they are."""
    if not _OWN_NAME.fullmatch(name):
        return name
    first, *rest = name.split("_")
    if _OF_A_SIDE.fullmatch(name):
        rest = [rest[0].upper()]
    words = [_SPELLINGS.get(first, first.capitalize()), *(_SPELLINGS.get(w, w) for w in rest)]
    return " ".join(words)


def as_typed(name: str) -> str:
    """A column's name as a filter needs it."""
    return name if re.fullmatch(r"[A-Za-z_]\w*", name) else '"' + name.replace('"', '""') + '"'
