"""Each PSM's missed cleavages and specificity, by the enzyme of its own run."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.chemistry.digestion import cuts_at
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.importing.search_settings import enzyme_cutting
from mzidtui.model.metadata import Enzyme
from mzidtui.routines.acceptance.accepted import accepted
from mzidtui.routines.common.enzymes import GivenEnzyme, cutting_rule, enzymes_by_peptide_ends

# DSS or BS3, DSSO and DSBU, each with its free end hydrolysed, amidated or quenched by Tris.
_MONO_LINKS = (156.079, 155.095, 259.142, 176.014, 175.030, 279.078, 214.095, 213.111, 317.159)
_USUAL_NAMES = {"V8-E": "Glu-C", "glutamyl endopeptidase": "Glu-C", "V8-DE": "Glu-C after D or E"}
_LINKER_NAMES = "(?i)x-?link|cross.?link|mono.?link|dead.?end|^(dss|bs3|dsso|dsbu)"
_LINKED_RESIDUES = f"""
    SELECT peptide_key, list(location) AS places FROM modifications
    WHERE key IN (SELECT owner_key FROM params WHERE owner = 'modifications'
            AND accession IN ('{terms.CROSSLINK_DONOR}', '{terms.CROSSLINK_ACCEPTOR}'))
        OR accession LIKE 'XLMOD:%' OR regexp_matches(name, '{_LINKER_NAMES}')
        OR round(mass, 2) IN ({", ".join(f"round({mass}::DOUBLE, 2)" for mass in _MONO_LINKS)})
    GROUP BY 1"""


@dataclass(frozen=True)
class Digest:
    name: str | None  # None if nothing states an enzyme and none fits the peptides
    rule: str | None  # None also if cleavage is unspecific
    is_inferred: bool = False

    def __str__(self) -> str:
        name = _USUAL_NAMES.get(self.name or "", self.name or "no known enzyme")
        return f"{name} (inferred)" if self.is_inferred else name

    @property
    def reason(self) -> str | None:
        """Why missed cleavages have no value."""
        if self.rule:
            return None
        if self.name:
            return f"The search has no cleavage rule ({self.name})."
        return "No enzyme is stated, and none fits the peptides' ends. Give --enzyme or --settings."


def digests(dataset: Dataset) -> dict[tuple[int | None, int | None], Digest]:
    """By the list_key and run_key of the PSMs."""
    return dataset.cached((digests, _stated(dataset)), lambda: _digests(dataset))


def run_digests(dataset: Dataset) -> dict[int | None, Digest]:
    """By run key. A run that was searched several times has its first search's."""
    return {run: digest for (_, run), digest in reversed(digests(dataset).items())}


def enzyme_text(dataset: Dataset) -> str:
    """Such as "Trypsin" or "Lys-C (inferred)"."""
    return ", ".join(dict.fromkeys(map(str, digests(dataset).values()))) or str(Digest(None, None))


def missed_cleavage_table(dataset: Dataset) -> str:
    """A table of every PSM's `key` and `missed_cleavages`, which is NULL without a rule."""
    return dataset.cached((missed_cleavage_table, _stated(dataset)), lambda: _missed_table(dataset))


def specificity_table(dataset: Dataset) -> str:
    """A table of every PSM's `key` and `specificity`: full, semi or none, at its best place.

    It is NULL without a rule, or where the residues around the peptide are not known.
    """
    return dataset.cached((specificity_table, _stated(dataset)), lambda: _specificities(dataset))


def _stated(dataset: Dataset) -> object:
    """--enzyme changes these without a new layer, so they are part of what is cached."""
    return dataset.fact(GivenEnzyme), tuple(one.enzymes for one in dataset.metadata.protocols)


def _digests(dataset: Dataset) -> dict[tuple[int | None, int | None], Digest]:
    given, found = dataset.fact(GivenEnzyme), {}
    shown: dict[int | None, Enzyme | None] | None = None
    for list_key, run in dataset.rows("SELECT DISTINCT list_key, run_key FROM psms ORDER BY ALL"):
        protocol = dataset.metadata.protocol_of(list_key)
        enzymes = (given.enzyme,) if given else protocol.enzymes if protocol else ()
        if (rule := cutting_rule(enzymes)) is not None:
            found[list_key, run] = Digest(" + ".join(map(_name, enzymes)), rule or None)
            continue
        if shown is None:
            # If nothing is identified, the best matches still show what the engine cut at.
            shown = enzymes_by_peptide_ends(
                dataset, accepted(dataset).keys
            ) or enzymes_by_peptide_ends(
                dataset, "SELECT key FROM psms WHERE coalesce(rank, 1) <= 1"
            )
        enzyme = shown.get(run, shown.get(None))
        found[list_key, run] = (
            Digest(enzyme.name, enzyme.site_regexp, True) if enzyme else Digest(None, None)
        )
    return found


def _name(enzyme: Enzyme) -> str:
    rule = None if enzyme.accession else cutting_rule((enzyme,))
    return (rule and enzyme_cutting(rule).name) or enzyme.name or rule or "unspecific"


def _psms_with_rules(dataset: Dataset) -> tuple[str, list[str]]:
    """SQL for the PSMs, each with `rule`: a place in the list, or NULL."""
    found = digests(dataset)
    rules = sorted({one.rule for one in found.values() if one.rule})
    rows = [
        {"of_list": list_key, "of_run": run, "rule": rules.index(one.rule)}
        for (list_key, run), one in found.items()
        if one.rule
    ]
    schema = pa.schema(dict.fromkeys(("of_list", "of_run", "rule"), pa.int32()))
    table = dataset.stored(pa.Table.from_pylist(rows, schema))
    return (
        f"""(SELECT key, peptide_key, sequence, rule FROM psms LEFT JOIN {table}
            ON list_key IS NOT DISTINCT FROM of_list AND run_key IS NOT DISTINCT FROM of_run)""",
        rules,
    )


def _missed_table(dataset: Dataset) -> str:
    psms, rules = _psms_with_rules(dataset)
    # No enzyme cuts at a residue that holds a linker, so that residue is written as x.
    masked = dataset.derived(f"""
        SELECT peptide_key, array_to_string(list_transform(string_split(sequence, ''),
            lambda residue, place: if(list_contains(places, place), 'x', residue)), '') AS masked
        FROM ({_LINKED_RESIDUES}) JOIN peptides ON key = peptide_key""")
    cuttable = f"""(SELECT key, rule, coalesce(masked, nullif(sequence, '')) AS residues
        FROM {psms} LEFT JOIN {masked} USING (peptide_key))"""
    schema = pa.schema({"residues": pa.string(), "rule": pa.int32(), "sites": pa.int32()})
    parts = []
    for number, rule in enumerate(rules):
        sql = f"SELECT DISTINCT residues FROM {cuttable} WHERE rule = {number} AND residues <> ''"
        for batch in dataset.batches(sql, size=100_000):
            sites = _inner_sites(batch[0].to_pylist(), rule)
            parts.append(pa.record_batch([batch[0], np.full_like(sites, number), sites], schema))
    # Only peptides with a site are kept, which makes the join small.
    counted = pa.Table.from_batches(parts, schema)
    counted = counted.filter(counted["sites"].to_numpy() > 0)
    return dataset.derived(f"""
        SELECT key, CASE WHEN rule IS NOT NULL AND residues IS NOT NULL
            THEN coalesce(sites, 0) END AS missed_cleavages
        FROM {cuttable} LEFT JOIN {dataset.stored(counted)} USING (rule, residues)""")


def _inner_sites(sequences: list[str], rule: str) -> np.ndarray:
    """One search of all the sequences together is much faster than one for each."""
    lengths = np.fromiter(map(len, sequences), np.int64)
    stops = np.cumsum(lengths + 1) - 1
    text = " ".join(sequences)
    is_site = np.zeros(len(text) + 1, np.int32)
    is_site[np.fromiter((found.end() for found in re.finditer(rule, text)), np.int64)] = 1
    so_far = np.cumsum(is_site, dtype=np.int32)
    return np.asarray(so_far[stops - 1] - so_far[stops - lengths])


def _specificities(dataset: Dataset) -> str:
    psms, rules = _psms_with_rules(dataset)
    # Each end is the residues around its cut, or "-" at the protein's own end. A protein may have
    # lost its first methionine.
    ends = dataset.derived(f"""
        SELECT peptide_key,
            CASE WHEN pre IN ('-', '_', '[') OR start = 1 OR (start = 2 AND pre = 'M') THEN '-'
                 WHEN regexp_matches(pre, '^[A-Z]$') THEN ' ' || pre || sequence[:2] END AS n_end,
            CASE WHEN post IN ('-', '_', ']', '*') OR stop = size THEN '-'
                 WHEN regexp_matches(post, '^[A-Z]$') THEN lpad(sequence[-2:], 2, ' ') || post
            END AS c_end
        FROM (
            SELECT e.peptide_key, p.sequence, at_.start, at_.stop,
                coalesce(length(whole), d.length) AS size,
                coalesce(nullif(if(at_.start > 1, whole[at_.start - 1], ''), ''), e.pre) AS pre,
                coalesce(nullif(whole[at_.stop + 1], ''), e.post) AS post
            FROM evidence AS e JOIN {derived.placed_evidence()} AS at_ USING (key)
            JOIN peptides AS p ON p.key = e.peptide_key
            LEFT JOIN (SELECT *, nullif(sequence, '') AS whole FROM proteins) AS d
                ON d.key = e.protein_key)
        GROUP BY ALL""")
    seen = dataset.rows(f"SELECT n_end FROM {ends} UNION SELECT c_end FROM {ends}")
    fits = dataset.stored(_fitting_ends((end for (end,) in seen if end), rules))
    return dataset.derived(f"""
        SELECT key, ['none', 'semi', 'full'][good + 1] AS specificity FROM {psms} LEFT JOIN (
            SELECT peptide_key, n.rule, max(n.fits + c.fits) AS good FROM {ends}
            JOIN {fits} AS n ON n.around = n_end
            JOIN {fits} AS c ON c.around = c_end AND c.rule = n.rule
            GROUP BY ALL) USING (peptide_key, rule)""")


def _fitting_ends(ends: Iterable[str], rules: list[str]) -> pa.Table:
    rows = [
        {"around": end, "rule": number, "fits": int(end == "-" or cuts_at(end, 2, rule))}
        for end in ends
        for number, rule in enumerate(rules)
    ]
    schema = pa.schema({"around": pa.string(), "rule": pa.int32(), "fits": pa.int32()})
    return pa.Table.from_pylist(rows, schema)
