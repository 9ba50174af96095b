"""Where the searched enzyme cuts: as the search states it, or as its peptides' ends show."""

import re

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.importing.search_settings import enzyme_named
from mzidtui.model.metadata import Enzyme
from mzidtui.support.errors import MissingOptionError

# The ends that each leaves, the narrower rule after the wider one that includes it.
_PEPTIDE_ENDS = {
    "Trypsin": "[KR]$",
    "Lys-C": "K$",
    "Arg-C": "R$",
    "V8-DE": "[DE]$",
    "V8-E": "E$",
    "Chymotrypsin": "[FYWL]$",
    "Asp-N": "^D",
    "Lys-N": "^K",
}
# Proteins' own ends and a few semi-specific peptides do not fit.
_FITTING = 0.8
# Fewer peptides may all fit a narrower rule by chance.
_FEWEST_TO_NARROW = 15


def searched_cutting_rule(dataset: Dataset) -> str:
    """A regular expression. Several enzymes of one search all cut."""
    searches = {
        frozenset(map(_rule, protocol.enzymes))
        for protocol in dataset.metadata.protocols
        if protocol.enzymes
    }
    if not searches and (shown := enzyme_by_peptide_ends(dataset)):
        searches = {frozenset([shown.site_regexp])}
    if len(searches) == 1 and None not in (rules := searches.pop()):
        return "|".join(sorted(filter(None, rules)))
    names = {one.name or "?" for p in dataset.metadata.protocols for one in p.enzymes}
    cause = f"it was searched with {' and '.join(sorted(names))}" if names else "it names no enzyme"
    raise MissingOptionError(
        f"The cleavage rule of {dataset.name} is not known: {cause}. Give --enzyme.",
        "enzyme",
    )


def enzyme_by_peptide_ends(dataset: Dataset) -> Enzyme | None:
    shares = ", ".join(f"avg(regexp_matches(sequence, '{e}')::INT)" for e in _PEPTIDE_ENDS.values())
    [(count, *found)] = dataset.rows(f"""
        SELECT count(*), {shares} FROM (
            SELECT DISTINCT sequence FROM psms WHERE pass_threshold AND NOT is_decoy)""")
    best = max(share or 0 for share in found)
    if best < _FITTING:
        return None
    fitting = [
        name for name, share in zip(_PEPTIDE_ENDS, found, strict=True) if share > best - 0.05
    ]
    return enzyme_named(fitting[-1 if count >= _FEWEST_TO_NARROW else 0])


def _rule(enzyme: Enzyme) -> str | None:
    stated = (enzyme.site_regexp or "").strip()
    try:
        # Some programs write another notation here, which would cut nowhere.
        if "(?" in stated:
            return re.compile(stated).pattern
    except re.error:
        pass
    return enzyme_named(enzyme.name or "").site_regexp
