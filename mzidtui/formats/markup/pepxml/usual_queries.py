"""Many spectrum queries of the usual kind, read a column at a time.

The outcome is that of `queries.py`, which is left whatever is not provided for here.
"""

from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry.masses import PROTON
from mzidtui.formats.importing.drafts import PLACES, Draft, Mention
from mzidtui.formats.importing.search_settings import run_id
from mzidtui.formats.markup.node_values import ManyValues, as_floats, require_usual
from mzidtui.formats.markup.pepxml.queries import LAST_POSITION, Listed, is_kept, spectrum_names
from mzidtui.formats.markup.pepxml.usual_peptides import peptide_tables
from mzidtui.formats.markup.pepxml.usual_scores import ScoreColumns
from mzidtui.formats.mzidentml.nodes import Nodes
from mzidtui.model.batches import ordinals
from mzidtui.model.schema import FLAG, INTEGER, TEXT
from mzidtui.support.arrays import for_each_distinct, mapped


def draft_usual_queries(nodes: Nodes, listed: Listed, run: int) -> Draft:
    queries = ManyValues(nodes, np.flatnonzero(nodes.parents < 0))
    found, query_of = queries.children("search_result")
    hits, found_of = found.children("search_hit")
    require_usual(0 < len(hits) == len(nodes.select("search_hit")))
    require_usual(hits.as_written("xlink_type").null_count == len(hits))
    require_usual(not len(nodes.select("xlink")))
    require_usual(not (ranks := hits.whole("hit_rank")).null_count)
    owners = query_of[found_of]

    charges = queries.whole("assumed_charge").take(owners)
    stated = hits.number("calc_neutral_pep_mass")
    scores = ScoreColumns(hits, listed.search.engine, queries.number("ion_mobility").take(owners))
    tables = peptide_tables(hits, as_floats(stated), listed.search)
    tables["results"] = _results(queries, listed.key, run)
    tables["psms"] = {
        "result_key": owners,
        "ordinal": ordinals(owners),
        "rank": ranks,
        "charge": charges,
        "pass_threshold": mapped(is_kept, FLAG, hits.text("is_rejected")),
        "exp_mz": _mz(queries.number("precursor_neutral_mass").take(owners), charges),
        "calc_mz": _mz(stated, charges),
        **{score.column: values for score, values in scores.columns().items()},
    }
    tables["params"] = scores.params()
    lengths = pc.binary_length(tables["peptides"]["sequence"])
    return Draft.of(
        tables,
        list(scores.columns()),
        Counter(),
        np.arange(len(hits)),
        *_places(hits, lengths, listed),
        {run: tables["results"]["spectrum_id"][0]},
    )


def _results(queries: ManyValues, list_key: int, run: int) -> dict[str, Any]:
    native = pc.coalesce(queries.text("spectrumNativeID"), queries.text("native_id"))
    names = (queries.text("spectrum"), native, queries.whole("start_scan"), queries.text("index"))
    ids, titles, scans = zip(*map(spectrum_names, *(one.to_pylist() for one in names)), strict=True)
    return {
        "list_key": np.full(len(queries), list_key),
        "run_ref": pa.repeat(run_id(run), len(queries)),
        "spectrum_id": ids,
        "title": titles,
        "scan": pa.array(scans, INTEGER).cast(TEXT),
        "rt_seconds": queries.number("retention_time_sec"),
    }


def _mz(masses: pa.Array, charges: pa.Array) -> pa.Array:
    charge = as_floats(charges)
    return pa.array((as_floats(masses) + charge * PROTON) / abs(charge), from_pandas=True)


def _places(hits: ManyValues, lengths: pa.Array, listed: Listed) -> tuple[pa.Table, list[Mention]]:
    others, owners = hits.children("alternative_protein")
    rows = np.concatenate([hits.rows, others.rows])
    order = np.argsort(rows, kind="stable")
    places, psms = ManyValues(hits.nodes, rows[order]), np.r_[: len(hits), owners][order]
    names = (places.text("protein"), places.text("protein_descr"))
    proteins, kinds = for_each_distinct(listed.search.protein, *names)
    labels, _, decoy_flags = zip(*proteins, strict=True)
    is_named = np.array(list(map(bool, labels)))
    start = places.whole("peptide_start_pos").cast(pa.int64())
    start = pc.if_else(pc.greater(start, 0), start, None)
    stop = pc.add(start, pc.subtract(lengths.take(psms), 1))
    columns = {
        "psm_key": psms,
        "mention": np.cumsum(is_named)[kinds] - 1,
        "start": start,
        "stop": pc.min_element_wise(stop, LAST_POSITION, skip_nulls=False),
        "pre": places.text("peptide_prev_aa"),
        "post": places.text("peptide_next_aa"),
        "is_decoy": pa.array(decoy_flags, FLAG).take(kinds),
    }
    mentions = [(label, text, listed.database_ref, False) for label, text, _ in proteins if label]
    return pa.table(columns).cast(PLACES).filter(is_named[kinds]), mentions
