"""Rows of PSMs as the tables of a batch."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.search_settings import run_id
from mzidtui.model.batches import numbered_ids, sorted_ranks
from mzidtui.model.metadata import Param
from mzidtui.model.schema import TEXT, conform
from mzidtui.model.scores import Score

PSM_VALUES = ("charge", "exp_mz", "calc_mz", "calc_mass", "isotope_error")
_ORDER = ("result", "given_rank", "sort_score", "line")


def in_order(rows: pa.Table, size: int) -> Iterator[pa.Table]:
    """The rows by spectrum and rank, about `size` at a time. No spectrum's PSMs are split."""
    # DuckDB takes twice as long to sort rows this wide.
    order = pc.sort_indices(rows, [(name, "ascending") for name in _ORDER]).to_numpy()
    results, rows = rows["result"].to_numpy()[order], rows.combine_chunks()
    cuts = np.unique(np.searchsorted(results, results[::size]))
    return map(rows.take, np.split(order, cuts[1:]) if len(rows) else ())


def psm_tables(
    rows: pa.Table, runs: list[str | None], scores: Sequence[Score], params: Mapping[str, Param]
) -> dict[str, Any]:
    results = rows["result"].to_numpy()
    is_first = np.r_[True, results[1:] != results[:-1]]
    firsts, result_key = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    ordinal = np.arange(len(rows)) - firsts[result_key]
    leading = rows.select(["result", "run", "spectrum_id", "title", "scan", "rt_seconds"])
    leading = leading.take(firsts)
    run_ids = pa.array([run_id(number + 1) for number in range(len(runs))])
    ranks = sorted_ranks(results, rows["sort_score"].fill_null(np.inf).to_numpy())
    evidence = rows["evidence"].combine_chunks()
    tables: dict[str, Any] = {
        "results": {
            "id": numbered_ids("SIR", leading["result"]),
            "run_ref": run_ids.take(pc.index_in(leading["run"], pa.array(runs, TEXT))),
            **{name: leading[name] for name in ("spectrum_id", "title", "scan", "rt_seconds")},
        },
        "psms": {
            "id": numbered_ids("SII", rows["result"], pa.array(ordinal + 1)),
            "result_key": result_key,
            "ordinal": ordinal,
            "peptide_ref": numbered_ids("PEP", rows["form"]),
            "rank": pc.coalesce(rows["given_rank"], pa.array(ranks)),
            "pass_threshold": rows["pass_threshold"].fill_null(True),
            **{name: rows[name] for name in PSM_VALUES},
            **{score.column: rows[score.column] for score in scores},
        },
        "psm_evidence": {
            "psm_key": pc.list_parent_indices(evidence),
            "evidence_ref": numbered_ids("PE", evidence.flatten()),
        },
    }
    if params:
        tables["params"] = pa.concat_tables(psm_params(rows[c], one) for c, one in params.items())
    return tables


def psm_params(values: pa.ChunkedArray, param: Param) -> pa.Table:
    keys = np.flatnonzero(values.is_valid().to_numpy())
    shared = {"owner": "psms", "accession": param.accession, "name": param.name}
    columns = {name: pa.repeat(pa.scalar(text, TEXT), len(keys)) for name, text in shared.items()}
    return conform("params", {**columns, "owner_key": keys, "value": values.take(keys)}, ())
