"""Which proteins and PSMs are contaminants.

The list in contaminants.tsv is the Max Perutz Labs facility's; see contaminants.LICENSE.
"""

import functools
import re
from pathlib import Path

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.index.database import text_literal

# Each finds its first group within a longer name, such as rev_sp|P04264-2|K2C1_HUMAN.
ACCESSION = (
    r"(?:^|[^A-Za-z\d])([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:[^A-Za-z\d]|$)"
)
ENTRY_NAME = r"(?:^|[^A-Za-z\d])([A-Z\d]{1,12}_[A-Z][A-Z\d]{2,8})(?:[|\s]|_REVERSED|$)"

_MOST_IN_PATTERN = 1000
_KERATIN = re.compile(r"K(1[CHM]|2[2CM]|[RT])|(Q3KNV1|Q3ZAW8|Q61726|Q61782|Q28194|G3N0V2)_")
_SPECIES = {
    "Homo sapiens": "HUMAN",
    "Mus musculus": "MOUSE",
    "Rattus norvegicus": "RAT",
    "Bos taurus": "BOVIN",
    "Sus scrofa": "PIG",
    "Ovis aries": "SHEEP",
    "Equus caballus": "HORSE",
    "Oryctolagus cuniculus": "RABIT",
    "Gallus gallus": "CHICK",
    "Escherichia coli": "ECOLI",
    "Saccharomyces cerevisiae": "YEAST",
    "Staphylococcus aureus": "STAAU",
}
# Where the names do not tell the sample's organism, it may be any of these.
_USUAL_SAMPLES = frozenset(("HUMAN", "MOUSE", "RAT", "ECOLI", "YEAST"))


@functools.cache
def listed_entries() -> dict[str, str]:
    """The entry name of each accession on the bundled list."""
    lines = Path(__file__).with_suffix(".tsv").read_text().splitlines()[1:]
    return dict(line.split("\t") for line in lines)


def is_keratin(entry_name: str) -> bool:
    return bool(_KERATIN.match(entry_name))


def entry_name_of(accession: str) -> str | None:
    """UniProt's name for a protein, if its accession holds it or the list knows it."""
    plain, named = (re.search(pattern, accession) for pattern in (ACCESSION, ENTRY_NAME))
    return listed_entries().get(plain[1] if plain else "") or (named[1] if named else None)


def _part(pattern: str, text: str = "accession") -> str:
    return f"nullif(regexp_extract({text}, {text_literal(pattern)}, 1), '')"


def _literals(texts: frozenset[str]) -> str:
    return f"(SELECT unnest([{', '.join(map(text_literal, sorted(texts)))}]::VARCHAR[]))"


def _own_organisms(dataset: Dataset) -> frozenset[str]:
    """The commonest among the target proteins."""
    species = r"\bOS=(\w+ \w+)"
    mnemonic = r"[A-Z\d]_([A-Z]{3,5}|[A-Z]{3}[A-Z\d]{2})(?:[|\s]|$)"
    listed = _literals(frozenset(listed_entries()))
    rows = dataset.rows(f"""
        SELECT coalesce({_part(mnemonic)}, {_part(species, "description")},
                {_part(mnemonic, "split_part(description, ' ', 1)")}) AS organism,
            CASE WHEN organism IS NULL AND {_part(ACCESSION)} IN {listed}
                THEN {_part(ACCESSION)} END,
            count(*)
        FROM proteins WHERE is_decoy IS NOT true GROUP BY ALL""")
    votes: dict[str, int] = {}
    for organism, accession, count in rows:
        if name := organism or listed_entries().get(accession, "").rpartition("_")[2]:
            name = _SPECIES.get(name, name)
            votes[name] = votes.get(name, 0) + count
    if 2 * sum(votes.values()) <= sum(count for *_, count in rows):
        return _USUAL_SAMPLES
    most = max(votes.values())
    leading = frozenset(name for name, count in votes.items() if count == most)
    return leading & _USUAL_SAMPLES or leading


def _listed_names(dataset: Dataset) -> frozenset[str]:
    """The list has serum proteins and the like, which are no contaminants in their own organism."""
    own = _own_organisms(dataset)
    return frozenset(
        name
        for accession, entry in listed_entries().items()
        if is_keratin(entry) or entry.rpartition("_")[2] not in own
        # The list's made-up accessions, such as APEX2, are also the names of genes.
        for name in ([entry] if entry.endswith("_SYNTHETIC") else [accession, entry])
    )


@once_per_dataset
def contaminant_proteins(dataset: Dataset) -> str:
    """A table of their keys and accessions. As with a tag, the decoy of one is one too."""
    rule, tests = dataset.contaminants, ["false"]
    if rule.pattern:
        tests.append(f"regexp_matches(accession, {text_literal(rule.pattern)})")
    if names := rule.names | (_listed_names(dataset) if rule.uses_list else frozenset()):
        parts = ("accession", _part(ACCESSION), _part(ENTRY_NAME))
        tests += [f"{part} IN (FROM names)" for part in parts]
    return dataset.derived(f"""
        WITH names AS MATERIALIZED {_literals(names)}
        SELECT key, accession FROM proteins WHERE {" OR ".join(tests)}""")


@once_per_dataset
def is_contaminant_psm(dataset: Dataset, key: str) -> str:
    """SQL for whether any protein of the PSM with this key is one."""
    proteins = contaminant_proteins(dataset)
    if not dataset.count(proteins):
        return "false"
    keys = dataset.derived(f"""
        SELECT DISTINCT psm_key FROM psm_evidence WHERE evidence_key IN (
            SELECT key FROM evidence WHERE protein_key IN (SELECT key FROM {proteins}))""")
    return f"({key} IN (FROM {keys}))"


@once_per_dataset
def lists_contaminant(dataset: Dataset, alias: str) -> str:
    """The same from the PSM's list of proteins, so that a page of rows waits for no join."""
    limit = _MOST_IN_PATTERN + 1
    found = dataset.kept(
        "contaminants",
        lambda: dataset.rows(
            f"SELECT accession FROM {contaminant_proteins(dataset)} LIMIT {limit}"
        ),
    )
    if not found:
        return "false"
    if len(found) == limit:
        return is_contaminant_psm(dataset, f"{alias}.key")
    names = "|".join(re.sub(r"([][\\^$.|?*+(){}])", r"\\\1", name) for (name,) in found)
    pattern = text_literal(f"(^|;)({names})(;|$)")
    return f"(regexp_matches({alias}.proteins, {pattern}) IS true)"
