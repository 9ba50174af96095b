"""Where the searched enzyme cuts: as the user or the search states it, or as the peptides show."""

import re
from dataclasses import dataclass, replace

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.digestion import cuts_everywhere, is_cutting_rule
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.formats.importing.search_settings import enzyme_named, known_enzyme
from mzidtui.model.metadata import Enzyme, Metadata
from mzidtui.support.errors import MissingOptionError

ENZYME_HELP = "The enzyme, such as Trypsin or Lys-C, if the results do not state it."

# The residues that each cuts after and before, a narrower rule after the wider one around it.
_CUTS = {
    "Trypsin": ("KR", ""),
    "Lys-C": ("K", ""),
    "Arg-C": ("R", ""),
    "V8-DE": ("DE", ""),
    "V8-E": ("E", ""),
    "Chymotrypsin": ("FYWL", ""),
    "CNBr": ("M", ""),
    "Asp-N_ambic": ("", "DE"),
    "Asp-N": ("", "D"),
    "LysargiNase": ("", "KR"),
    "Lys-N": ("", "K"),
}
# Proteins' own ends and a few semi-specific peptides do not fit.
_FITTING = 0.8
# Fewer peptides may all fit a narrower rule by chance.
_FEWEST_TO_NARROW = 15
_SAMPLED_PSMS = 500_000
_UNSPECIFIC = ("MS:1001091", "MS:1001955", "MS:1001956")


@dataclass(frozen=True)
class GivenEnzyme:
    """A fact: the user has named the enzyme, so cleavages are counted by its rule."""

    enzyme: Enzyme


def with_enzyme(dataset: Dataset, name: str | None) -> Dataset:
    """The dataset as `--enzyme` leaves it, without a step."""
    if not name:
        return dataset
    enzyme = known_enzyme(name)
    metadata, notes = _naming(dataset.metadata, enzyme)
    metadata = replace(metadata, warnings=(*metadata.warnings, *notes))
    return replace(dataset, metadata=metadata, facts=(*dataset.facts, GivenEnzyme(enzyme)))


def layer_with_enzyme(layer: Layer, dataset: Dataset, name: str | None) -> Layer:
    if not name:
        return layer
    enzyme = known_enzyme(name)
    metadata, notes = _naming(layer.metadata or dataset.metadata, enzyme)
    facts = (*layer.facts, GivenEnzyme(enzyme))
    return replace(layer, metadata=metadata, facts=facts, notes=(*layer.notes, *notes))


def _naming(metadata: Metadata, enzyme: Enzyme) -> tuple[Metadata, list[str]]:
    """The user's enzyme replaces that of a settings file, but not the results' own."""
    protocols, notes = [], {}
    for protocol in metadata.protocols:
        if cutting_rule(protocol.enzymes) != cutting_rule((enzyme,)):
            if not protocol.enzymes or "enzymes" in protocol.from_settings:
                protocol = replace(protocol, enzymes=(enzyme,))
            else:
                own = " and ".join(one.name or "an enzyme" for one in protocol.enzymes)
                notes[own] = (
                    f"The results state {own}, and a saved file keeps that. Cleavages are "
                    f"counted for {enzyme.name or enzyme.site_regexp}."
                )
        protocols.append(protocol)
    return replace(metadata, protocols=tuple(protocols)), list(notes.values())


def cutting_rule(enzymes: tuple[Enzyme, ...]) -> str | None:
    """A regular expression, as several enzymes of one search all cut; empty if cleavage is
    unspecific, and None if a rule is not known.
    """
    rules = {_rule(enzyme) for enzyme in enzymes}
    if "" in rules:
        return ""
    return None if not rules or None in rules else "|".join(sorted(filter(None, rules)))


def searched_cutting_rule(dataset: Dataset) -> str:
    """The one rule of all the searches."""
    given = dataset.fact(GivenEnzyme)
    stated = [(given.enzyme,)] if given else [p.enzymes for p in dataset.metadata.protocols]
    rules = {cutting_rule(enzymes) for enzymes in stated if enzymes}
    if not rules:
        shown = enzymes_by_peptide_ends(dataset, "SELECT key FROM psms WHERE pass_threshold")
        rules = {enzyme.site_regexp if enzyme else None for enzyme in shown.values()}
    if len(rules) == 1 and (rule := rules.pop()):
        return rule
    names = {one.name or "?" for enzymes in stated for one in enzymes}
    cause = f"it was searched with {' and '.join(sorted(names))}" if names else "it names no enzyme"
    raise MissingOptionError(
        f"The cleavage rule of {dataset.name} is not known: {cause}. Give --enzyme.",
        "enzyme",
    )


def enzymes_by_peptide_ends(dataset: Dataset, psm_keys: str) -> dict[int | None, Enzyme | None]:
    """By run key, the narrowest enzyme that fits the distinct peptides of these PSMs.

    A run with few peptides goes by those of all runs, which are under the key None.
    """
    step = dataset.count("psms") // _SAMPLED_PSMS + 1
    shares = ", ".join(_fitting_ends(*cuts) for cuts in _CUTS.values())
    rows = dataset.rows(f"""
        WITH found AS MATERIALIZED (
            SELECT run_key, sequence, any_value(pre) AS pre, any_value(post) AS post
            FROM (SELECT run_key, sequence, peptide_key FROM psms WHERE key IN ({psm_keys})
                AND NOT is_decoy AND sequence <> '' AND hash(sequence) % {step} = 0)
            LEFT JOIN (FROM evidence WHERE regexp_matches(pre || post, '^[A-WYZ]{{2}}$'))
                USING (peptide_key)
            GROUP BY ALL)
        SELECT run_key, count(*), avg((length(sequence) = 9)::INT), {shares} FROM (
            FROM found WHERE run_key IS NOT NULL UNION ALL
            SELECT NULL, sequence, any_value(pre), any_value(post) FROM found GROUP BY sequence)
        GROUP BY 1""")
    return {
        run: _narrowest(count, nonamers, dict(zip(_CUTS, found, strict=True)))
        for run, count, nonamers, *found in rows
        if run is None or count >= _FEWEST_TO_NARROW
    }


def _fitting_ends(after: str, before: str) -> str:
    """SQL for the share of ends that fit. The residue outside a peptide is not always known."""
    inside, outside = ("sequence[-1]", "pre") if after else ("sequence[1]", "post")
    fits = [f"count_if(contains('{after or before}', {end}))" for end in (inside, outside)]
    return f"({fits[0]} + coalesce({fits[1]}, 0)) / (count(*) + count({outside}))"


def _narrowest(count: int, nonamers: float, shares: dict[str, float]) -> Enzyme | None:
    # Peptides from HLA molecules mostly have nine residues, and end as chymotrypsin's do.
    if nonamers > 0.5:
        del shares["Chymotrypsin"]
    best = max(shares.values())
    fitting = [name for name, share in shares.items() if share >= max(best - 0.05, _FITTING)]
    return enzyme_named(fitting[-1 if count >= _FEWEST_TO_NARROW else 0]) if fitting else None


def _rule(enzyme: Enzyme) -> str | None:
    named = enzyme_named(enzyme.name or "")
    if {enzyme.accession, named.accession}.intersection(_UNSPECIFIC):
        return ""
    stated = re.sub(r"\s", "", enzyme.site_regexp or "")
    # Some programs write another notation here, which would cut nowhere.
    if is_cutting_rule(stated):
        return "" if cuts_everywhere(stated) else stated
    term = vocabulary.term(enzyme.accession) if enzyme.accession else None
    return (term and term.regexp) or named.site_regexp
