"""The spots of the gels, each with its best protein."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from mzidtui.charts.spot_map import MappedSpot, SpotMap, Standing
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import stored_rows, table_of
from mzidtui.routines.hits.report import SPOT_COLUMNS, Hits
from mzidtui.support.errors import UsageError


@dataclass(frozen=True)
class GelSpots:
    table: Table  # `_key` is `_spot` in the table of hits, and `_map` a name in `maps`
    maps: dict[str, SpotMap]


def gel_spots(dataset: Dataset, hits: Hits) -> GelSpots:
    placement = hits.placement
    if not any(line.point for line in placement.lines):
        raise UsageError("A spot map needs coordinates: give --spots a manifest with x and y.")
    # The hits of a spot are in order, best first.
    best = dataset.dicts(f"""
        SELECT _spot, accession, description, score, q_value, accepted, count(*) OVER own AS hits
        FROM {hits.table.rows(dataset)} WHERE NOT is_decoy WINDOW own AS (PARTITION BY _spot)
        QUALIFY _key = min(_key) OVER own""")
    of_spots = {row["_spot"]: row for row in best}
    searched = {pick.spot for pick in placement.of_runs}
    gel_of = {spot: name for name, spots in placement.gels().items() for spot in spots}
    marks: dict[str, list[MappedSpot]] = {name: [] for name in placement.gels()}
    rows, unplaced = [], Counter[str | None]()
    for key, (spot, cells) in enumerate(placement.spots().items()):
        hit = of_spots.get(key, {"hits": 0})
        standing = _standing(hit, spot in searched, "accepted" in hits.counts)
        rows.append(cells | hit | {"status": standing, "_map": gel_of.get(spot)})
        if cells["x"] is None:
            unplaced[gel_of.get(spot)] += 1
        else:
            protein = (hit.get("accession") or "", hit.get("description") or "")
            mark = MappedSpot(key, spot.name, cells["x"], cells["y"], standing, *protein)
            marks[gel_of[spot]].append(mark)
    types = {"spot": str, "status": str, "accession": str, "description": str, "hits": int}
    types |= {"score": float, "q_value": float, "_map": str}
    stored = stored_rows(dataset, rows, **(types | SPOT_COLUMNS))
    maps = {name: SpotMap(name, tuple(own), unplaced[name]) for name, own in marks.items()}
    return GelSpots(table_of("spots", stored), maps)


def _standing(hit: dict[str, Any], is_searched: bool, has_fdr: bool) -> Standing:
    if not hit["hits"]:
        return "no hit" if is_searched else "no results"
    return "accepted" if hit["accepted"] else "not accepted" if has_fdr else "hit, no FDR"
