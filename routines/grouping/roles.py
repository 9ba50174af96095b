"""Each protein's role as its peptides show it, and the reason in words."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import numbered, stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import NUCLEIC
from mzidtui.routines.grouping.inference_table import (
    RAZOR,
    SHARED,
    UNIQUE,
    cluster_of,
    edges,
    peptide_rows,
)
from mzidtui.support.text import counted

MOST_COLUMNS = 60
MARKS = {UNIQUE: "U", RAZOR: "R", SHARED: "s"}
_MOST_NAMED = 3


@dataclass
class Member:
    key: int
    group_key: int
    group: str | None
    accession: str
    stated_role: str | None
    is_decoy: bool
    sequences: frozenset[str]
    kinds: list[str]
    owners: list[str]
    role: str = ""
    reason: str = ""
    folded: frozenset[str] = field(init=False)

    def __post_init__(self) -> None:
        self.folded = frozenset(sequence.replace("I", "L") for sequence in self.sequences)


def members_of(dataset: Dataset, group_keys: Sequence[int] | None = None) -> list[Member]:
    """Group by group, in the order given, each with its representative first."""
    keys = None if group_keys is None else [int(key) for key in group_keys]
    rows = dataset.rows(f"""
        SELECT m.key, m.group_key, g.id, coalesce(d.accession, 'unknown'), role,
            coalesce(is_decoy, false), sequences, kinds, owners
        FROM {derived.members(dataset)} AS m JOIN groups AS g ON g.key = m.group_key
        LEFT JOIN proteins AS d ON d.key = protein_key LEFT JOIN (
            SELECT hypothesis_key, list(sequence) AS sequences, list(kind) AS kinds,
                list(DISTINCT owner ORDER BY owner) AS owners
            FROM {edges(dataset)} {f"WHERE group_key IN {keys}" if keys else ""}
            GROUP BY 1) ON hypothesis_key = m.key
        {f"WHERE m.group_key IN {keys}" if keys else ""}
        ORDER BY {f"list_position({keys}, m.group_key)" if keys else "m.group_key"},
            is_representative DESC, len(sequences) DESC NULLS LAST, m.key""")
    members = [
        Member(key, group_key, group, name, role, decoy, frozenset(held or ()), kinds or [], owners)
        for key, group_key, group, name, role, decoy, held, kinds, owners in rows
    ]
    for _, grouped in groupby(members, lambda member: member.group_key):
        # A protein that lies within an earlier one can host nothing that the earlier cannot.
        hosts: list[Member] = []
        for member in grouped:
            member.role, member.reason = _explained(member, hosts)
            if not any(member.sequences <= host.sequences for host in hosts):
                hosts.append(member)
    return members


def _named(accessions: Sequence[str]) -> str:
    more = len(accessions) - _MOST_NAMED
    return ", ".join(accessions[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _explained(member: Member, hosts: Sequence[Member]) -> tuple[str, str]:
    peptides = counted(len(member.sequences), "peptide")
    unique, razor = member.kinds.count(UNIQUE), member.kinds.count(RAZOR)
    if not member.sequences:
        return "unknown" if hosts else "leading", "The file gives it no peptide."
    if not hosts and not unique + razor:
        return "leading", f"The file puts it first, but its peptides go to {_named(member.owners)}."
    if not hosts:
        claims = (
            f"{unique:,} in no other protein" if unique else "",
            f"{razor:,} for which it is the best-supported protein (razor)" if razor else "",
        )
        return "leading", f"Of its {peptides}: {'; '.join(filter(None, claims))}."
    for host in sorted(hosts, key=lambda host: not member.sequences <= host.sequences):
        if member.folded <= host.folded:
            alike = "" if member.sequences <= host.sequences else ", taking I and L as one"
            if member.folded == host.folded:
                return "same-set", f"It has the same {peptides} as {host.accession}{alike}."
            return "subset", (
                f"{host.accession} has its {peptides} and {len(host.folded - member.folded):,} "
                f"more{alike}."
            )
    if unique + razor:
        own = counted(unique + razor, "peptide")
        return "family member", f"It has {own} that no representative has, yet is grouped here."
    return "subsumed", f"Its {peptides} are explained by {_named(member.owners)} together."


def roles(context: Context) -> Table:
    dataset = context.dataset
    rows: list[dict[str, Any]] = [
        vars(member) | {kind: member.kinds.count(kind) for kind in MARKS}
        for member in members_of(dataset)
    ]
    texts = dict.fromkeys(("group", "accession", "role", "stated_role", "reason"), str)
    stored = stored_rows(
        dataset, rows, key=int, **texts, **dict.fromkeys(MARKS, int), is_decoy=bool
    )

    def coverage(condition: str) -> str:
        spans = f"""(
            SELECT hypothesis_key AS owner, start, stop FROM hypothesis_psms
            JOIN {derived.placed_evidence()} AS e ON e.key = evidence_key
            JOIN peptides ON peptides.key = peptide_key
            JOIN {edges(dataset)} USING (hypothesis_key, sequence) WHERE {condition})"""
        return derived.covered_residues(spans)

    relation = dataset.derived(f"""
        SELECT _key, "group", r.accession, role, stated_role, "unique" AS unique_peptides,
            razor AS razor_peptides, shared AS shared_peptides,
            100 * coalesce(every.residues, 0) / size AS coverage,
            100 * coalesce(own.residues, 0) / size AS unique_coverage,
            reason, r.is_decoy
        FROM {stored} AS r JOIN hypotheses USING (key) LEFT JOIN (
            SELECT key, nullif(coalesce(length(sequence), length), 0) AS size FROM proteins
            WHERE NOT {NUCLEIC}) AS d ON d.key = protein_key
        LEFT JOIN {coverage("true")} AS every ON every.owner = r.key
        LEFT JOIN {coverage(f"kind = '{UNIQUE}'")} AS own ON own.owner = r.key ORDER BY _key""")
    return table_of("roles", relation)


@dataclass(frozen=True)
class Matrix:
    table: Table  # a row for each sequence, and a column named 1, 2, ... for each member
    members: list[Member]
    other_groups: int  # in the cluster


def matrix(dataset: Dataset, group_key: int, *, whole_cluster: bool = False) -> Matrix:
    cluster = cluster_of(dataset, group_key)
    keys = cluster if whole_cluster else cluster[:1]
    members = members_of(dataset, keys)
    marks = " ".join(f"WHEN '{kind}' THEN '{mark}'" for kind, mark in MARKS.items())
    cells = {
        f'"{number}"': f"min(CASE kind {marks} END) FILTER (hypothesis_key = {member.key})"
        for number, member in enumerate(members[:MOST_COLUMNS], 1)
    }
    more = "".join(f", coalesce({cell}, '·') AS {name}" for name, cell in cells.items())
    rows = peptide_rows(dataset, f"group_key IN {keys}", "0", more)
    order = ", ".join([f"kind != '{UNIQUE}'", *(f"{name} = '·'" for name in cells), "sequence"])
    return Matrix(table_of("inference", numbered(dataset, rows, order)), members, len(cluster) - 1)
