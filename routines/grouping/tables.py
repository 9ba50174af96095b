"""Writing inferred groups into a layer, in place of any that there were."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from mzidtui.chemistry import terms
from mzidtui.dataset import derived
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import GroupsInferred
from mzidtui.model.decisions import Decision
from mzidtui.model.metadata import Param, ProteinDetection
from mzidtui.model.scores import Score
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.common.terms import DISTINCT_SEQUENCES, term
from mzidtui.routines.fdr.flags import as_param
from mzidtui.routines.fdr.target_decoy import Flags, Floats, Integers
from mzidtui.routines.grouping.graph import Role
from mzidtui.routines.grouping.groups import Groups
from mzidtui.routines.grouping.support import links, quantified_leaders
from mzidtui.support.text import counted

OWN_PROTEIN_SCORE = Score("hypotheses", "mzidtui:protein score", higher_is_better=True)
OWN_GROUP_SCORE = Score("groups", "mzidtui:group score", higher_is_better=True)
UNIQUE_PEPTIDES, RAZOR_PEPTIDES = Param(derived.UNIQUE_PEPTIDES), Param(derived.RAZOR_PEPTIDES)
_ROLE_TERMS = {
    Role.SAME_SET: terms.SAME_SET,
    Role.SUBSET: terms.SUBSET,
    Role.SUBSUMED: terms.SUBSUMED,
}


def clear_groups(builder: LayerBuilder, decision: Decision | None) -> None:
    """Remove the groups and all that depends on them, to make room for new ones."""
    dataset = builder.dataset
    builder.facts.append(GroupsInferred())
    for table in ("groups", "hypotheses", "hypothesis_psms"):
        builder.tables[table] = (
            f"SELECT COLUMNS(lambda name: name[:2] != 's_') FROM {table} WHERE false"
        )
    if old := dataset.count("groups"):
        builder.notes.append(f"Removed {counted(old, 'earlier group')}.")
        builder.keep("params", "owner NOT IN ('groups', 'hypotheses')")
    if dataset.value("SELECT count(group_key) FROM quantities"):
        builder.tables["quantities"] = "FROM quantities WHERE group_key IS NULL"
    threshold = as_param(decision) if decision else term(terms.NO_THRESHOLD)
    detection = ProteinDetection(threshold=(threshold,))
    builder.metadata = dataclasses.replace(builder.metadata, protein_detection=detection)


def write_groups(
    builder: LayerBuilder,
    groups: Groups,
    psm_keys: str,
    protein_score: Score,
    group_scores: Mapping[Score, Floats],
    passing: Flags | None = None,
) -> None:
    """With `passing`, only those groups and their representatives pass; else everything does."""
    dataset, inference = builder.dataset, groups.inference
    numbers = np.arange(len(groups.representatives))
    first_group, first_member = _free_key(dataset, "groups"), _free_key(dataset, "hypotheses")
    group_columns = {
        "key": numbers + first_group,
        "source": np.zeros_like(numbers),
        "id": [f"PAG_{number}" for number in numbers.tolist()],
        "pass_threshold": np.ones(len(numbers), bool) if passing is None else passing,
    }
    builder.replace("groups", _table(group_columns, group_scores), group_scores)

    group_of = np.full(len(inference.leaders), -1)
    group_of[groups.representatives] = numbers
    members = groups.support.graph.order(np.nan_to_num(groups.protein_scores))
    members = members[inference.leaders[members] >= 0]
    members = members[np.lexsort((inference.roles[members], group_of[inference.leaders[members]]))]
    homes, roles = group_of[inference.leaders[members]], inference.roles[members]
    places = np.arange(len(members))
    member_scores: dict[Score, Floats] = {
        Score.of("hypotheses", DISTINCT_SEQUENCES): groups.support.graph.sizes[members].astype(
            float
        ),
        protein_score: groups.protein_scores[members],
    }
    member_columns = {
        "key": places + first_member,
        "id": [f"PDH_{place}" for place in places.tolist()],
        "group_key": homes + first_group,
        "ordinal": places - np.searchsorted(homes, homes),
        "protein_key": groups.support.protein_keys[members],
        "pass_threshold": places >= 0
        if passing is None
        else passing[homes] & (roles == Role.REPRESENTATIVE),
    }
    builder.replace("hypotheses", _table(member_columns, member_scores), member_scores)
    builder.tables["hypothesis_psms"] = f"""
        SELECT DISTINCT key AS hypothesis_key, evidence_key, psm_key
        FROM {links(psm_keys)} JOIN {builder.rows_of("hypotheses")} USING (protein_key)
        ORDER BY ALL"""

    clusters = pa.table({"key": group_columns["key"], "value": groups.clusters})
    builder.add_param("groups", term(terms.CLUSTER), f"FROM {builder.relation(clusters)}")
    place_of = np.full(len(inference.leaders), -1)
    place_of[members] = places
    _write_roles(builder, groups, members, place_of, first_member)
    _write_peptide_lists(builder, groups, place_of + first_member)
    leaders = groups.support.protein_keys[groups.representatives]
    _carry_abundances(builder, pa.table({"heir": group_columns["key"], "protein_key": leaders}))


def _carry_abundances(builder: LayerBuilder, leaders: pa.Table) -> None:
    """A group's abundances pass to the new group that its representative leads.

    Two values of a protein in one channel would be taken as parts of a sum, so only one passes.
    """
    dataset = builder.dataset
    if not dataset.value("SELECT count(group_key) FROM quantities"):
        return
    builder.tables["quantities"] = f"""
        FROM quantities WHERE group_key IS NULL UNION ALL (
            SELECT q.* REPLACE (heir AS group_key) FROM quantities AS q
            JOIN {quantified_leaders(dataset)} USING (group_key)
            JOIN {builder.relation(leaders)} USING (protein_key)
            QUALIFY q.group_key = min(q.group_key) OVER (PARTITION BY heir, channel)
            ORDER BY heir, channel)"""


def _table(columns: Mapping[str, object], scores: Mapping[Score, Floats]) -> pa.Table:
    numbers = {s.column: pa.array(values, mask=np.isnan(values)) for s, values in scores.items()}
    return pa.table({**columns, **numbers})


def _free_key(dataset: Dataset, table: str) -> int:
    """A key that neither the file nor any step has used, so that no old row is taken for a new."""
    used = f"SELECT key FROM {table} UNION ALL SELECT key FROM idx.{table}"
    return int(dataset.value(f"SELECT coalesce(max(key) + 1, 0) FROM ({used})"))


def _write_roles(
    builder: LayerBuilder, groups: Groups, members: Integers, place_of: Integers, first_key: int
) -> None:
    inference = groups.inference
    roles, hosts = inference.roles[members], inference.hosts[members]
    related = [
        " ".join(f"PDH_{place_of[other]}" for other in inference.subsumers.get(member, (host,)))
        for member, host in zip(members.tolist(), hosts.tolist(), strict=True)
    ]
    leading = (roles <= Role.SAME_SET) & (hosts == inference.leaders[members])
    keys = np.arange(len(members)) + first_key
    rows = builder.relation(
        pa.table({"key": keys, "role": roles, "leads": leading, "ids": related})
    )
    selections = {
        terms.REPRESENTATIVE: ("NULL", f"role = {Role.REPRESENTATIVE:d}"),
        terms.LEADING: ("NULL", "leads"),
        terms.NON_LEADING: ("NULL", "NOT leads"),
    } | {accession: ("ids", f"role = {role:d}") for role, accession in _ROLE_TERMS.items()}
    for accession, (value, condition) in selections.items():
        query = f"SELECT key, {value} AS value FROM {rows} WHERE {condition}"
        builder.add_param("hypotheses", term(accession), query)


def _write_peptide_lists(builder: LayerBuilder, groups: Groups, keys: Integers) -> None:
    graph, inference = groups.support.graph, groups.inference
    if inference.unique is None:
        return
    edges = np.flatnonzero(inference.counted)
    owned = pa.table(
        {
            "key": keys[graph.proteins[edges]],
            "name": groups.support.names.take(graph.peptides[edges]),
            "is_unique": inference.unique[edges],
        }
    )
    lists = builder.dataset.arrow(
        "SELECT key, is_unique, array_to_string(list_sort(list(name)), '; ') AS value "
        "FROM owned GROUP BY ALL ORDER BY key",
        owned=owned,
    )
    rows = builder.relation(lists)
    builder.add_param("hypotheses", UNIQUE_PEPTIDES, f"FROM {rows} WHERE is_unique")
    builder.add_param("hypotheses", RAZOR_PEPTIDES, f"FROM {rows} WHERE NOT is_unique")
