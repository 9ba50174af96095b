"""The hits in Proteios' columns, and their counts in words."""

from typing import Any, Literal

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.added_tables import stored_rows
from mzidtui.routines.fdr.options import percent
from mzidtui.routines.hits.report import SPOT_COLUMNS, Hits
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted, natural

Unit = Literal["project", "sample", "gel", "plate", "spot"]

# A heading, and the columns that fill it for a protein and for a peptide.
_COLUMNS = (
    ("Spot ID", "spot", "spot"),
    ("e-Value", "e_value", "e_value"),
    ("Score", "score", "score"),
    ("Score type", "score_type", "score_type"),
    ("Protein Id", "accession", "accession"),
    ("Description", "description", "proforma"),
    ("MW", "mass", None),
    ("pI", "pi", None),
    ("Matched peaks", "matched_peaks", None),
    ("RMS error (ppm)", "rms_error_ppm", None),
    ("Total intensity", "total_intensity", "total_intensity"),
    ("Experimental mass (Da)", None, "experimental_mass"),
    ("Charge", None, "charge"),
    ("Delta (Da)", None, "delta"),
    ("Row", "if(is_decoy, 'decoy protein', 'protein')", "'peptide'"),
    ("Engine scores", "engine_scores", None),
    ("p-value", "p_value", None),
    ("q-value", "q_value", None),
    ("Accepted", "accepted", None),
)


def proteios_rows(
    dataset: Dataset, hits: Hits, keys: str, *, decoys: bool, by: Unit | None = None
) -> pa.Table:
    """Each of the hits with these keys, followed by its peptides.

    What the manifest says of the spots comes last, except for `by`, which leads and sorts the rows.
    """
    spots = list(hits.placement.spots().values())
    stated = [name for name in SPOT_COLUMNS if any(spot[name] is not None for spot in spots)]
    if by and by != "spot" and by not in stated:
        raise UsageError(f"No spot has a {by}. Give --spots a manifest with a {by} column.")
    if by:
        order = sorted(range(len(spots)), key=lambda at: _order(spots[at][by]))
        for place, at in enumerate(order):
            spots[at]["_place"] = place
    described = stored_rows(dataset, spots, _place=int, **SPOT_COLUMNS)
    first = [f'{name} AS "{name.title()}"' for name in stated if name == by]
    last = [f'{n} AS "{n.title()}"' for n in stated if n != by and hits.placement.lines]
    proteins, peptides = (
        ", ".join(f'{column[side] or "NULL"} AS "{column[0]}"' for column in _COLUMNS)
        for side in (1, 2)
    )
    return dataset.arrow(f"""
        WITH chosen AS (
            FROM {hits.table.rows(dataset)} WHERE _key IN ({keys}) AND ({decoys} OR NOT is_decoy))
        SELECT {", ".join([*first, "listed.* EXCLUDE (hit, place)", *last])} FROM (
            SELECT _key AS hit, -1 AS place, {proteins} FROM chosen UNION ALL
            SELECT _hit, _key, {peptides} FROM {hits.peptides.rows(dataset)}
            WHERE _hit IN (SELECT _key FROM chosen)) AS listed
        JOIN (SELECT _key AS hit, _spot FROM chosen) USING (hit)
        JOIN {described} AS spots ON spots._key = _spot
        ORDER BY _place, hit, place""")


def _order(name: str | None) -> tuple[bool, list[Any]]:
    return name is None, natural(name or "")


def count_notes(counts: dict[str, Any]) -> list[str]:
    found = f"{counted(counts['hits'], 'hit')} in {counted(counts['spots'], 'spot')}"
    if "accepted" not in counts:
        return [found + "."]
    lines = [f"{found}; {counts['accepted']:,} accepted at {percent(counts['alpha'])} FDR."]
    for cut_off in counts["cut_offs"]:
        limits = " and ".join(
            f"{name} {worst:.4g}" for name, worst in cut_off["worst_scores"].items()
        )
        lines.append(f"Cut-off: {limits} ({counted(cut_off['hits'], 'hit')}).")
    return lines
