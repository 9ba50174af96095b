"""Corrections that need all rows. Each function takes a relation and names a new one."""

import re
from collections.abc import Mapping, Sequence

import pyarrow as pa

from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.dialect import Dialect
from mzidtui.formats.tables.plan import BARE_PEPTIDE, mz_of, split
from mzidtui.formats.tables.protein_lists import NOT_PLAIN, Mention, protein_lists
from mzidtui.index.database import Connection, text_literal

MOST_ALTERNATIVES = 10_000

_LISTS = {
    "proteins": pa.string(),
    "descriptions": pa.string(),
    "starts": pa.int32(),
    "stops": pa.int32(),
    "pres": pa.string(),
    "posts": pa.string(),
}
_PLACES = ("starts", "stops", "pres", "posts")
_RUN_LIKE = re.compile(
    r"file|run|raw|fraction|sample|data.?set|source|experiment|replicate|injection|band", re.I
)


def with_protein_lists(
    connection: Connection, rows: str, dialect: Dialect, *, is_packed: bool = False
) -> str:
    """Takes apart the cells in `proteins`, each distinct list of them once."""
    # Most engines list bare accessions, which SQL splits faster.
    separator = "".join(dialect.protein_separators or ())
    if separator in (";", ",") and not (is_packed or dialect.lists_every_protein):
        cells_text = f"array_to_string(proteins, '{separator}')"
        query = f"FROM {rows} WHERE regexp_matches({cells_text}, {text_literal(NOT_PLAIN)}) LIMIT 1"
        if not connection.execute(query).fetchall():
            listed = split(f"nullif({cells_text}, '')", separator)
            return _replaced(connection, "listed_rows", rows, {"proteins": listed})
    found = connection.sql(f"SELECT DISTINCT proteins FROM {rows}").to_arrow_table()["proteins"]
    rows_cells: list[list[str | None]] = [cells or [] for cells in found.to_pylist()]
    cells = list({cell: None for cells in rows_cells for cell in cells if cell})
    parsed = protein_lists(cells, dialect.protein_separators, is_packed=is_packed)
    by_cell = dict(zip(cells, parsed, strict=True))
    mentions = [[one for cell in cells if cell for one in by_cell[cell]] for cells in rows_cells]
    lists = {
        name: pa.array([_entries(listed, at) for listed in mentions], pa.list_(kind))
        for at, (name, kind) in enumerate(_LISTS.items())
    }
    connection.register("parsed_cells", pa.table({"cells": found, **lists}))
    own = {name: f"own.{name}" for name in ("descriptions", *_PLACES)}
    if dialect.lists_every_protein:
        listed = split("own.descriptions[1]", dialect.alternatives or "; ")
        if not dialect.alternatives:
            listed = f"CASE WHEN len(p.proteins) > 1 THEN {listed} ELSE own.descriptions END"
        own["descriptions"] = listed
    # A description in a column of its own is the fuller one.
    merged = {
        name: f"CASE WHEN list_count({sql}) > 0 THEN {sql} ELSE p.{name} END"
        if name == "descriptions"
        else f"coalesce(p.{name}, {sql})"
        for name, sql in own.items()
        if lists[name].null_count < len(found)
    }
    columns = {"proteins": "p.proteins"} | own | merged
    connection.execute(f"""
        CREATE TABLE protein_cells AS FROM parsed_cells;
        CREATE VIEW listed_rows AS SELECT own.* REPLACE ({_aliased(columns)})
        FROM {rows} AS own LEFT JOIN protein_cells AS p ON own.proteins = p.cells""")
    connection.unregister("parsed_cells")
    return "listed_rows"


def _entries(mentions: Sequence[Mention], at: int) -> list[str | int | None] | None:
    entries: list[str | int | None] = [one[at] for one in mentions]
    return entries if any(entries) else None


def with_alternatives_apart(
    connection: Connection, rows: str, separator: str, extras: Sequence[str], unit: str
) -> str:
    """A row for each of the peptides that a row gives. A list as long as theirs runs parallel."""
    listed = split("peptide", separator)
    query = f"SELECT min(line) FROM {rows} WHERE len({listed}) > {MOST_ALTERNATIVES}"
    if line := connection.execute(query).fetchall()[0][0]:
        raise BadContentError(f"the row has over {MOST_ALTERNATIVES:,} peptides.", line, unit)

    def own(name: str) -> str:
        is_parallel = f"choices > 1 AND len({name}) = choices"
        return f"CASE WHEN {is_parallel} THEN [{name}[choice]] ELSE {name} END"

    columns = {name: own(name) for name in _LISTS}
    columns |= {"peptide": "trim(chosen)", "source_line": "line"}
    columns["line"] = f"line * {MOST_ALTERNATIVES} + choice"
    if "decoy_flags" in extras:
        columns["is_decoy"] = f"list_bool_and({own('decoy_flags')})"
    if "calc_masses" in extras:
        mass = f"({own('calc_masses')})[1]"
        columns |= {"calc_mass": mass, "calc_mz": mz_of(mass, "charge")}
    connection.execute(f"""
        CREATE VIEW alternative_rows AS
        SELECT * EXCLUDE (chosen, choice, choices) REPLACE ({_aliased(columns)}) FROM (
            SELECT *, len({listed}) AS choices, generate_subscripts({listed}, 1) AS choice,
                unnest({listed}) AS chosen
            FROM {rows})""")
    return "alternative_rows"


def with_places_of_every_protein(connection: Connection, rows: str) -> str:
    """One value applies to all proteins. A list of another length is ambiguous, and dropped."""
    count = "len(proteins)"
    columns = {
        name: f"""CASE WHEN len({name}) = {count} OR {count} = 1 THEN {name}[:{count}]
            WHEN len({name}) = 1 THEN list_transform(proteins, lambda _: {name}[1]) END"""
        for name in ("descriptions", *_PLACES)
    }
    return _replaced(connection, "spread_rows", rows, columns)


def with_both_ends(connection: Connection, rows: str) -> str:
    """Where a table gives only starts or only stops, the peptide's length gives the other."""
    query = f"SELECT bool_or(list_count(starts) > 0), bool_or(list_count(stops) > 0) FROM {rows}"
    [(has_starts, has_stops)] = connection.execute(query).fetchall()
    if bool(has_starts) == bool(has_stops):
        return rows
    given, lacking, sign = ("starts", "stops", "+") if has_starts else ("stops", "starts", "-")
    place = f"try((place {sign} (length({BARE_PEPTIDE}) - 1))::INTEGER)"
    columns = {lacking: f"list_transform({given}, lambda place: {place})"}
    return _replaced(connection, "ended_rows", rows, columns)


def with_ranks_across_charges(connection: Connection, rows: str) -> str:
    """A spectrum that was searched at several charges has several of each rank, so it gets none."""
    connection.execute(f"""
        CREATE TABLE several_charges AS SELECT run, spectrum_id FROM {rows}
        GROUP BY ALL HAVING min(charge) < max(charge);
        CREATE VIEW ranked_rows AS
        SELECT own.* REPLACE (CASE WHEN s.spectrum_id IS NULL THEN rank END AS rank)
        FROM {rows} AS own LEFT JOIN several_charges AS s
            ON own.spectrum_id = s.spectrum_id AND own.run IS NOT DISTINCT FROM s.run""")
    return "ranked_rows"


def without_blank_times(connection: Connection, rows: str) -> str:
    """Engines write 0 throughout when the peak file has no times."""
    [(latest,)] = connection.execute(f"SELECT max(abs(rt_seconds)) FROM {rows}").fetchall()
    blank = {"rt_seconds": "NULL::DOUBLE"}
    return _replaced(connection, "timeless_rows", rows, blank) if latest == 0 else rows


def with_runs_apart(
    connection: Connection, rows: str, others: Mapping[str, str], warnings: list[str]
) -> str:
    """In a table without runs, one scan at two times is two spectra. `others` may show the run."""
    if not (clash := _first_clash(connection, rows, "run")):
        return rows
    for header, column in others.items():
        if _RUN_LIKE.search(header) and not _first_clash(connection, rows, column):
            warnings.append(
                f"Scans repeat at other times or m/z, so {header!r} is read as the run."
            )
            run = rf"regexp_replace({column}::VARCHAR, '^(\d+)\.0$', '\1')"
            return _replaced(connection, "run_rows", rows, {"run": run})
    # A chimeric spectrum has several precursors, but only one time.
    if clash := _first_clash(connection, rows, "run", by_time_alone=True):
        raise BadContentError(
            f"rows of the spectrum {clash!r} differ in time, so the table holds several runs. "
            "Name their column with --table-column run=HEADER, or add one."
        )
    warnings.append(
        "Rows of one spectrum differ in m/z, so it is read as having several precursors. If the "
        "table holds several runs, name their column with --table-column run=HEADER."
    )
    return rows


def _first_clash(
    connection: Connection, rows: str, run: str, *, by_time_alone: bool = False
) -> str | None:
    found = connection.execute(f"""
        SELECT spectrum_id FROM (
            SELECT {run} AS run, spectrum_id, min(line) AS line, min(rt_seconds) AS early,
                max(rt_seconds) AS late, max(exp_mz) - min(exp_mz) AS spread
            FROM {rows} GROUP BY 1, 2, charge)
        GROUP BY run, spectrum_id
        HAVING max(late) - min(early) > 1 OR (max(spread) > 0.1 AND {not by_time_alone})
        ORDER BY min(line) LIMIT 1""").fetchall()
    return found[0][0] if found else None


def _replaced(connection: Connection, name: str, rows: str, columns: Mapping[str, str]) -> str:
    connection.execute(f"CREATE VIEW {name} AS SELECT * REPLACE ({_aliased(columns)}) FROM {rows}")
    return name


def _aliased(columns: Mapping[str, str]) -> str:
    return ", ".join(f"{sql} AS {name}" for name, sql in columns.items())
