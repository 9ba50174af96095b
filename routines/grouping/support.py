"""Reading from a dataset the graph of proteins and peptides that some PSMs support."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.derived import best_of, members
from mzidtui.model.scores import Score
from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.routines.grouping.graph import Graph


@dataclass(frozen=True)
class Support:
    graph: Graph
    protein_keys: Integers
    names: pa.Array  # of the peptides
    folded: Integers  # each peptide's number when isoleucine and leucine are taken as one
    edge_places: Integers  # how many forms and positions each edge stands for
    edge_scores: Floats  # of each edge's best PSM
    # The same for each place where a form of a peptide lies in a protein, with that protein.
    place_scores: Floats
    place_proteins: Integers


def links(psm_keys: str) -> str:
    """SQL for the chosen PSMs' evidence: psm_key, evidence_key, protein_key, start."""
    return f"""(
        SELECT psm_key, evidence_key, protein_key, start
        FROM psm_evidence JOIN evidence ON evidence.key = evidence_key
        WHERE protein_key IS NOT NULL AND psm_key IN ({psm_keys}))"""


def quantified_leaders(dataset: Dataset) -> str:
    """SQL for the representatives of the groups that have abundances: group_key, protein_key."""
    return f"""(
        SELECT group_key, protein_key FROM {members(dataset)}
        WHERE is_representative AND protein_key NOT NULL
            AND group_key IN (SELECT group_key FROM quantities))"""


def read_support(
    dataset: Dataset, psm_keys: str, score: Score, peptide: str, protein_order: str
) -> Support | None:
    """`peptide` is the column of `psms` that names one. None if no PSM has a protein."""
    with dataset.cursor() as cursor:
        cursor.execute(f"""
            CREATE TEMP TABLE places AS
            SELECT protein_key, {peptide} AS name, {best_of(score)} AS score
            FROM {links(psm_keys)} JOIN psms ON psms.key = psm_key WHERE {peptide} IS NOT NULL
            GROUP BY protein_key, name, proforma, start""")
        places = cursor.sql("FROM places").to_arrow_table()
        keys = cursor.sql(f"""
            SELECT key FROM proteins WHERE key IN (SELECT protein_key FROM places)
            ORDER BY {protein_order}, key""").to_arrow_table()["key"]
    if not len(places):
        return None
    proteins = pc.index_in(places["protein_key"], keys).to_numpy().astype(np.int64)
    names, peptides = _numbered(places["name"].combine_chunks())
    _, folded = _numbered(pc.replace_substring(names, "I", "L"))
    scores = places["score"].to_numpy()
    pairs = proteins * len(names) + peptides
    order = np.argsort(pairs)
    starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    best = np.fmax if score.higher_is_better else np.fmin
    graph = Graph(proteins[order[starts]], peptides[order[starts]])
    edge_scores = best.reduceat(scores[order], starts)
    edge_places = np.diff(starts, append=len(order))
    return Support(
        graph, keys.to_numpy(), names, folded, edge_places, edge_scores, scores, proteins
    )


def _numbered(texts: pa.Array) -> tuple[pa.Array, Integers]:
    encoded = texts.dictionary_encode()
    return encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)
