"""A report with one row for each precursor in a run, and its distinct precursors and samples."""

from dataclasses import dataclass

import pyarrow as pa

from mzidtui.formats.dia import fragments
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.tables.assembly import PSM_ROWS
from mzidtui.formats.tables.plan import ROW_COLUMNS, Plan
from mzidtui.index.database import Connection
from mzidtui.model import dia
from mzidtui.model.scores import Score

_PRECURSOR = "peptide, modifications, charge, is_decoy, channel"
# A kind is a precursor with its proteins, and a sample is a run with a channel.
KIND = f"hash({_PRECURSOR}, group_cell, protein_cell)"
SAMPLE = "hash(run, channel)"


@dataclass(frozen=True)
class Report:
    rows: str  # in the file's order
    count: int
    scores: list[Score]
    # By `sample`: its place among the channels, run_number, run, channel, condition and replicate.
    samples: pa.Table
    is_summed: bool  # the quantities are sums of fragments


def as_precursors(connection: Connection, plan: Plan, unit: str, loaded: int) -> Report:
    """Also makes the table `kinds`, and from it the view `kind_rows` for an assembly."""
    rows, count, scores = PSM_ROWS, loaded, list(plan.scores)
    is_summed = "used_area" in plan.extras and dia.QUANTITY not in scores
    if is_summed or _has_repeats(connection):
        rows, count = _collapsed(connection, plan, unit, is_summed)
        scores += [dia.QUANTITY] * is_summed
    samples = connection.sql(f"""
        SELECT {SAMPLE} AS sample,
            (row_number() OVER (ORDER BY first, channel) - 1)::INTEGER AS place,
            dense_rank() OVER (ORDER BY first) AS run_number, * EXCLUDE (line, first)
        FROM (SELECT *, min(line) OVER (PARTITION BY run) AS first FROM (
            SELECT run, channel, min(line) AS line, min(condition) AS condition,
                min(replicate) AS replicate
            FROM {rows} GROUP BY 1, 2))
        ORDER BY sample""").to_arrow_table()
    has_channels = len(samples["channel"].unique()) > 1
    _make_kinds(connection, rows, has_channels)
    return Report(rows, count, scores + [dia.CHANNEL] * has_channels, samples, is_summed)


def _has_repeats(connection: Connection) -> bool:
    keys = connection.sql(f"SELECT hash(run, {_PRECURSOR}) FROM {PSM_ROWS}").to_arrow_table()[0]
    ordered = keys.to_numpy().copy()
    ordered.sort()
    return bool((ordered[1:] == ordered[:-1]).any())


def _collapsed(connection: Connection, plan: Plan, unit: str, is_summed: bool) -> tuple[str, int]:
    """Reports repeat a precursor for each of its fragments, proteins or sites."""
    lists = [name for name in fragments.LISTS if name in plan.extras]
    quantity = dia.QUANTITY.column
    varying = ["rt_seconds", *([quantity] if dia.QUANTITY in plan.scores else [])]
    differs = " OR ".join(f"min({name}) < max({name})" for name in varying)
    # A fragment too may be repeated, for each protein or site.
    first_of_each = f"""SELECT * FROM {PSM_ROWS} SEMI JOIN (
        SELECT min(line) AS line FROM {PSM_ROWS}
        GROUP BY run, {_PRECURSOR}, {", ".join([*varying, *lists])}) USING (line)"""
    gathered = [f"flatten(list({name} ORDER BY line)) AS {name}" for name in lists]
    gathered += [f"nullif(sum(used_area), 0) AS {quantity}"] * is_summed
    connection.execute(f"""
        CREATE TABLE gathered AS
        SELECT min(line) AS line, CASE WHEN {differs} THEN max(line) END AS clash
            {"".join(f", {sql}" for sql in gathered)}
        FROM ({first_of_each}) GROUP BY run, {_PRECURSOR}""")
    clash = connection.execute(f"""
        SELECT clash, line, peptide, run FROM gathered JOIN {PSM_ROWS} USING (line)
        WHERE clash IS NOT NULL ORDER BY line LIMIT 1""").fetchone()
    if clash:
        raise BadContentError(
            f"{quoted(clash[2])} in the run {quoted(clash[3])} has another time or quantity than "
            f"on {unit} {clash[1]}. If these are two runs of one name, say which column tells "
            "them apart, with --table-column run=HEADER or channel=HEADER.",
            clash[0],
            unit,
        )
    own = f"own.* EXCLUDE ({', '.join(lists)})" if lists else "own.*"
    connection.execute(f"""
        CREATE TABLE precursor_rows AS SELECT {own}, gathered.* EXCLUDE (line, clash)
        FROM {PSM_ROWS} AS own JOIN gathered USING (line) ORDER BY line""")
    [(count,)] = connection.execute("SELECT count(*) FROM gathered").fetchall()
    return "precursor_rows", count


def _listed(cell: str) -> str:
    parts = f"list_transform(string_split({cell}, ';'), lambda one: trim(one))"
    return f"coalesce(list_filter({parts}, lambda one: one <> ''), [])"


def _make_kinds(connection: Connection, rows: str, has_channels: bool) -> None:
    channel = "' ' || channel" if has_channels else "NULL"
    listed = "' ' || replace(modifications, chr(9), ' ')"
    connection.execute(f"""
        CREATE TABLE kinds AS
        SELECT *, {KIND} AS kind, {_listed("group_cell")} AS members,
            concat(trim(peptide, '_'), '/', charge, {listed}, {channel},
                CASE WHEN is_decoy THEN ' decoy' END) AS label
        FROM (
            SELECT {_PRECURSOR}, group_cell, protein_cell, min(line) AS line,
                any_value(description) AS description, any_value(gene) AS gene,
                any_value(organism) AS organism
            FROM {rows} GROUP BY ALL)""")
    # Where groups hold entry names and the other column accessions, each protein would count twice.
    others = _listed("protein_cell")
    [(is_shared,)] = connection.execute(
        f"SELECT avg((members = [] OR list_has_any(members, {others}))::INTEGER) > 0.5 FROM kinds"
    ).fetchall()
    others = others if is_shared else f"CASE WHEN members = [] THEN {others} END"
    described = "string_split(description, ';')"
    given = {
        "peptide": "peptide",
        # A peptide has a record for each of its groups, so that its evidence leads to only one.
        "modifications": "concat(modifications, chr(10), group_cell)",
        "is_decoy": "is_decoy",
        "spectrum_id": "kind::VARCHAR",
        "proteins": f"list_concat(members, {others})",
        "descriptions": f"""CASE WHEN len({described}) = len(members) THEN {described}
            WHEN len(members) = 1 OR len({described}) = 1 THEN [description] END""",
    }
    columns = (f"({given.get(n, 'NULL')})::{kind} AS {n}" for n, kind in ROW_COLUMNS.items())
    connection.execute(f"CREATE VIEW kind_rows AS SELECT line, {', '.join(columns)} FROM kinds")
