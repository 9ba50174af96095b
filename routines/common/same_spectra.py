"""Finding which results of different searches are the same spectrum, and the same peptide."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.index.database import Connection
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.search_kinds import PRECURSOR_TOLERANCE
from mzidtui.spectra.peaks.identifiers import scan_of_title

# Each way to name a spectrum, with its column and whether the name holds only within its run.
# Where two pair as many spectra, the earlier is taken.
_NAMES = {
    "id": ("id", True),
    "scan number": ("scan", True),
    "title": ("title", True),
    "title alone": ("title", False),
    "place in the peak file": ("place", False),
}
# Engines escape titles, change their spacing, and add the retention time.
_PLAIN_TITLE = r"""nullif(regexp_replace(regexp_replace(coalesce(try(url_decode(title)), title),
    '\s*RTINSECONDS=.*', ''), '[\s+\\]+', '', 'g'), '')"""
_SCAN = r"nullif(coalesce(scan, regexp_extract(spectrum_id, '\bscan=(\d+)', 1)), '')"
_APART = f"greatest(a.low - b.high, b.low - a.high) > {PRECURSOR_TOLERANCE}"
_LINKED = pa.schema({"own": pa.int64(), "place": pa.string(), "scan": pa.string()})

Sides = tuple[int, int]


class _Overlap(NamedTuple):
    """Of the spectra that two sides call by one name."""

    shared: int
    apart: int  # whose precursors differ
    unchecked: int  # without precursors
    retitled: int  # whose titles differ

    @property
    def fitting(self) -> int:
        return self.shared - self.apart if self.apart <= self.shared / 2 else 0


@dataclass(frozen=True)
class Pairing:
    spectra: str  # a table of results: key, and as `spectrum` the first of the same spectrum
    paired_by: dict[Sides, str]  # for each two sides that share spectra, the earlier side first
    # For those that do not: the share of equal ids or scan numbers that have other precursors.
    misnumbered: dict[Sides, float]


def pair_spectra(
    context: Context, sides: Sequence[str], runs: Sequence[int], *, must_be_alike: bool
) -> Pairing:
    """`sides` are conditions on `results`. `runs` gives the runs of one peak file one number.

    With `must_be_alike`, the sides may be other samples, and a spectrum's PSMs are paired only if
    they are of one precursor.
    """
    dataset = context.dataset
    side = " ".join(f"WHEN {where} THEN {number}" for number, where in enumerate(sides))
    with dataset.cursor() as cursor:
        cursor.execute(f"""
            CREATE TEMP TABLE members AS
            SELECT key, CASE {side} END AS side, run_key, spectrum_id, title, scan, min(key) OVER (
                PARTITION BY side, run_key, spectrum_id, if(spectrum_id != '', NULL, key)) AS own
            FROM results WHERE side NOT NULL;

            CREATE TEMP TABLE named AS
            SELECT own, own AS spectrum, side, ({list(runs)}::BIGINT[])[min(run_key) + 1] AS run,
                nullif(min(spectrum_id), '') AS id, min({_SCAN}) AS scan,
                min(title) AS full_title, min({_PLAIN_TITLE}) AS title, NULL::VARCHAR AS place,
                min(low) AS low, max(high) AS high
            FROM members LEFT JOIN (
                SELECT result_key AS key, min(nullif(exp_mz, 0)) AS low, max(exp_mz) AS high
                FROM psms WHERE exp_mz != 0 GROUP BY 1) USING (key) GROUP BY own, side""")
        overlaps = _overlaps(cursor, must_be_alike)
        if _many_are_left(cursor, overlaps):
            _add_names(cursor, context)
            overlaps = _overlaps(cursor, must_be_alike)
        chosen = {pair: name for pair, found in overlaps.items() if (name := _best(found))}
        _unite(cursor, chosen, must_be_alike)
        spectra = cursor.sql("SELECT key, spectrum FROM members JOIN named USING (own)")
        table = dataset.stored(spectra.to_arrow_table())
    misnumbered = {
        pair: one.apart / one.shared
        for pair, found in overlaps.items()
        if pair not in chosen and (one := found.get("id") or found.get("scan number"))
    }
    return Pairing(table, chosen, misnumbered)


def _pairs(name: str) -> str:
    """SQL for the spectra `a` and `b` of two sides that have one name, as no other there has."""
    column, within_run = _NAMES[name]
    unique = f"""(FROM named WHERE {column} NOT NULL
        QUALIFY count(*) OVER (PARTITION BY side, {column}{", run" * within_run}) = 1)"""
    return f"""{unique} AS a JOIN {unique} AS b ON a.{column} = b.{column} AND a.side < b.side
        {"AND a.run IS NOT DISTINCT FROM b.run" * within_run}"""


def _overlaps(cursor: Connection, must_be_alike: bool) -> dict[Sides, dict[str, _Overlap]]:
    found: dict[Sides, dict[str, _Overlap]] = defaultdict(dict)
    for name in _NAMES:
        for first, second, *counts in cursor.execute(f"""
            SELECT a.side, b.side, count(*), count(*) FILTER ({_APART}),
                count(*) FILTER (a.low IS NULL OR b.low IS NULL),
                count(*) FILTER (a.title != b.title)
            FROM {_pairs(name)} GROUP BY 1, 2""").fetchall():
            overlap = _Overlap(*counts)
            # Titles such as "Spectrum 1" are in the runs of any sample.
            is_doubtful = overlap.unchecked or overlap.apart > overlap.shared / 10
            if not (name == "title alone" and must_be_alike and is_doubtful):
                found[first, second][name] = overlap
    return found


def _best(found: dict[str, _Overlap]) -> str | None:
    """Engines count from 0 or from 1, and neighbours can have like precursors. Titles show that."""
    most = max(one.fitting for one in found.values())
    titled = max((one.fitting for name, one in found.items() if "title" in name), default=0)
    fitting = {
        name: one.fitting
        for name, one in found.items()
        if titled < most / 2 or one.retitled <= one.shared / 2
    }
    return max(fitting, key=fitting.__getitem__) if most else None


def _many_are_left(cursor: Connection, overlaps: dict[Sides, dict[str, _Overlap]]) -> bool:
    """Whether two sides searched the same peak files, but pair under half of their spectra."""
    rows = cursor.execute("""
        WITH sizes AS (SELECT side, run, count(*) AS size FROM named GROUP BY ALL)
        SELECT a.side, b.side, sum(least(a.size, b.size))
        FROM sizes AS a JOIN sizes AS b ON a.run = b.run AND a.side < b.side GROUP BY 1, 2""")
    return any(
        max((one.fitting for one in overlaps.get((a, b), {}).values()), default=0) < possible / 2
        for a, b, possible in rows.fetchall()
    )


def _add_names(cursor: Connection, context: Context) -> None:
    """What the peak files and the titles say, which takes longer to find out."""
    library, progress = context.spectra, context.dataset.progress
    titles = cursor.execute("SELECT own, full_title FROM named WHERE scan IS NULL").fetchall()
    scans = {own: scan_of_title(title) for own, title in titles if title}
    places = {}
    if any(library.store(key, progress) for key in range(len(context.dataset.metadata.runs))):
        for key, _, link in library.linked_results(progress):
            if link.header and link.store and link.store.path and link.usable:
                # A copy of a peak file may lie beside each result.
                places[key] = f"{link.header.position} {link.store.path.name}"
                scans[key] = scans.get(key) if link.header.scan is None else link.header.scan
    rows = [
        {"own": key, "place": places.get(key), "scan": None if scan is None else str(scan)}
        for key, scan in scans.items()
    ]
    cursor.register("linked", pa.Table.from_pylist(rows, _LINKED))
    cursor.execute("""
        UPDATE named SET place = linked.place, scan = coalesce(named.scan, linked.scan)
        FROM linked WHERE named.own = linked.own""")


def _unite(cursor: Connection, chosen: dict[Sides, str], must_be_alike: bool) -> None:
    """Two sides that share no name may each share one with a third."""
    cursor.execute("CREATE TEMP TABLE edges (one BIGINT, other BIGINT)")
    for name in set(chosen.values()):
        sides = [list(pair) for pair, own in chosen.items() if own == name]
        cursor.execute(f"""
            INSERT INTO edges SELECT unnest([a.own, b.own]), unnest([b.own, a.own])
            FROM {_pairs(name)} WHERE [a.side, b.side] IN (SELECT unnest({sides}))
                AND ({must_be_alike} AND {_APART}) IS NOT true""")
    lower = """
        UPDATE named SET spectrum = lowest FROM (
            SELECT one, min(spectrum) AS lowest FROM edges JOIN named ON own = other GROUP BY 1)
        WHERE own = one AND lowest < spectrum"""
    while cursor.execute(lower).fetchall()[0][0]:
        pass


def peptide_forms(dataset: Dataset) -> str:
    """A table of peptides: key, and as `form` the first with the same masses in the same places.

    Engines name modifications differently, and put terminal ones on the residue or beside it.
    """
    return dataset.derived("""
        WITH sites AS (
            SELECT peptide_key AS key, least(greatest(location, 1), length(sequence)) AS site,
                coalesce(round(sum(mass), 1)::VARCHAR, min(coalesce(accession, name))) AS shift
            FROM modifications JOIN peptides ON peptides.key = peptide_key GROUP BY 1, 2),
        shifts AS (SELECT key, list_sort(list((site, shift))) AS shifts FROM sites GROUP BY 1)
        SELECT key, min(key) OVER (PARTITION BY sequence, shifts) AS form
        FROM peptides LEFT JOIN shifts USING (key)""")
