"""Several indexes as one, so that nothing downstream need know that there were several files.

Keys run on from one source to the next, ids in the metadata gain the source's number, and proteins
unite by accession.
"""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mzidtui.index.contents import Contents
from mzidtui.index.database import (
    Connection,
    create_from_arrow,
    new_index,
    text_literal,
    write_side_by_side,
)
from mzidtui.index.pairing_ids import separate_pairing_ids
from mzidtui.index.quantity_sources import support_groups
from mzidtui.index.storing import runs_table
from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.schema import INDEX_COLUMNS, KEY_COLUMNS
from mzidtui.model.verdicts import NOTE_PARAM, VERDICT_PARAM
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

# Each source's name, index and contents.
_Parts = Sequence[tuple[str, Path, Contents]]

# Well under any limit on open files.
_OPEN_AT_ONCE = 16
_LISTED = (
    *("software", "contacts", "samples", "runs", "databases", "protocols", "lists", "channels"),
    "records",
)
_METADATA_KEYS = {"run_key": "runs", "list_key": "lists", "channel": "channels"}

# One file may hold an accession twice, as a target and a decoy; those stay two proteins. So do
# those with different sequences, as from two assemblies; one without a sequence joins the first.
_UNITE_PROTEINS = """
    CREATE TABLE memory.united AS
    SELECT key AS old_key, min(key) OVER (PARTITION BY accession, repeat, kind) AS first_key
    FROM (SELECT key, accession, repeat,
              coalesce(residues, arg_min(residues, key) OVER (PARTITION BY accession, repeat))
                  AS kind
          FROM (SELECT key, accession, CASE WHEN accession IS NULL THEN key
                    ELSE row_number() OVER (PARTITION BY source, accession ORDER BY key)
                    END AS repeat,
                    md5_number(nullif(replace(rtrim(upper(sequence), '*'), 'I', 'L'), ''))
                        AS residues
                FROM memory.all_proteins));
    CREATE TABLE memory.protein_keys AS
    SELECT old_key, dense_rank() OVER (ORDER BY first_key) - 1 AS new_key,
        old_key = first_key AS is_first
    FROM memory.united;
    CREATE TABLE proteins AS
    SELECT one.* REPLACE (new_key AS key, known.description AS description,
        known.sequence AS sequence, coalesce(length(known.sequence), known.length)::INT AS length,
        known.is_decoy AS is_decoy)
    FROM (SELECT new_key, min(key) AS key, arg_min(description, key) AS description,
              arg_min(sequence, key) AS sequence, arg_min(length, key) AS length,
              bool_or(is_decoy) AS is_decoy
          FROM memory.all_proteins JOIN memory.protein_keys ON old_key = key GROUP BY 1) AS known
    JOIN memory.all_proteins AS one USING (key) ORDER BY new_key"""


def source_prefix(source: int) -> str:
    """What goes before the ids in a source's metadata."""
    return f"f{source + 1}_"


def write_merged_index(
    parts: _Parts,
    index: Path,
    scratch: Path,
    resources: Resources,
    progress: Progress,
) -> Contents:
    metadata = _merged_metadata([(name, contents.metadata) for name, _, contents in parts])
    scores = {(s.table, s.column): s for *_, c in reversed(parts) for s in reversed(c.scores)}
    ranking = {(s.table, s.column) for *_, c in parts for s in c.scores if s.can_rank}
    scores = {key: dataclasses.replace(s, can_rank=key in ranking) for key, s in scores.items()}
    in_order = dict.fromkeys((s.table, s.column) for *_, c in parts for s in c.scores)
    progress.start("Merging", 2 * len(parts), "files")
    with (
        new_index(resources, scratch, index) as database,
        progress.interruptible(database.interrupt),
    ):
        create_from_arrow(database, "CREATE TABLE runs AS FROM given", runs_table(metadata))
        with _attached(database, parts, range(1)):
            database.execute("CREATE TABLE memory.all_proteins AS FROM p0.proteins LIMIT 0")
            for table, names in INDEX_COLUMNS.items():
                if table not in ("runs", "proteins"):
                    cells = names.split() + [f"0::DOUBLE AS {c}" for t, c in in_order if t == table]
                    select = f"SELECT {', '.join(cells)} FROM p0.{table} LIMIT 0"
                    database.execute(f"CREATE TABLE {table} AS {select}")
        _copy(database, parts, {"proteins": "memory.all_proteins"}, resources.jobs, progress)
        database.execute(_UNITE_PROTEINS)
        others = {table: table for table in INDEX_COLUMNS if table not in ("runs", "proteins")}
        _copy(database, parts, others, resources.jobs, progress)
        if bare := [n for n, (*_, c) in enumerate(parts) if _has_only_groups(c)]:
            support_groups(database, bare)
        separate_pairing_ids(database, [source_prefix(source) for source in range(len(parts))])
        counts = {t: database.execute(f"SELECT count(*) FROM {t}").fetchall()[0][0] for t in others}
    return Contents(metadata, tuple(scores[key] for key in in_order), counts)


def _has_only_groups(contents: Contents) -> bool:
    return bool(contents.row_counts["groups"] and not contents.metadata.lists)


@contextmanager
def _attached(database: Connection, parts: _Parts, sources: range) -> Iterator[None]:
    for source in sources:
        database.execute(f"ATTACH {text_literal(str(parts[source][1]))} AS p{source} (READ_ONLY)")
    yield
    for source in sources:
        database.execute(f"DETACH p{source}")


def _copy(
    database: Connection, parts: _Parts, targets: dict[str, str], jobs: int, progress: Progress
) -> None:
    """Append each source's rows of some tables to their targets, a table to a core."""
    offsets = [Counter[str]()]
    for _, _, contents in parts:
        listed = {name: len(getattr(contents.metadata, name)) for name in _METADATA_KEYS.values()}
        offsets.append(offsets[-1] + Counter(contents.row_counts) + Counter(listed))

    def inserts(table: str, sources: range) -> list[str]:
        return [
            f"INSERT INTO {targets[table]} BY NAME "
            + _shifted(table, source, offsets[source], parts[source][2].row_counts)
            for source in sources
            if parts[source][2].row_counts[table]
        ]

    largest_first = sorted(targets, key=lambda table: (table != "psms", -offsets[-1][table]))
    for start in range(0, len(parts), _OPEN_AT_ONCE):
        sources = range(len(parts))[start : start + _OPEN_AT_ONCE]
        scripts = filter(None, (";".join(inserts(table, sources)) for table in largest_first))
        with _attached(database, parts, sources):
            write_side_by_side(
                database, lambda cursor, script: cursor.execute(script), scripts, jobs, progress
            )
        progress.advance(len(sources))


def _shifted(table: str, source: int, offsets: Counter[str], counts: dict[str, int]) -> str:
    """A query for one source's rows, with the keys that they have in the merged index."""
    shifts = (
        {column: name for name, column in KEY_COLUMNS.items()} | _METADATA_KEYS | {"key": table}
    )
    cells = {column: f"{column} + {offsets[name]}" for column, name in shifts.items()}
    cells |= {"source": str(source), "database_ref": f"'{source_prefix(source)}' || database_ref"}
    names, rest = INDEX_COLUMNS[table].split(), ""
    if "protein_key" in names:
        rest = f"LEFT JOIN memory.protein_keys ON old_key = {cells['protein_key']} ORDER BY own.key"
        cells["protein_key"] = "new_key"
    elif table == "params":
        cases = " ".join(f"WHEN '{name}' THEN {offsets[name]}" for name in KEY_COLUMNS)
        cells["owner_key"] = f"coalesce(new_key, owner_key + CASE owner {cases} END)"
        old_key = f"CASE WHEN owner = 'proteins' THEN owner_key + {offsets['proteins']} END"
        rest = f"""LEFT JOIN memory.protein_keys ON old_key = {old_key}
            WHERE (coalesce(is_first, true) OR own.name IN {VERDICT_PARAM, NOTE_PARAM})
                {"" if counts["results"] else "AND owner NOT IN ('results', 'psms')"}
            ORDER BY own.rowid"""
    replaced = ", ".join(f"{cells[name]} AS {name}" for name in names if name in cells)
    return f"SELECT own.* REPLACE ({replaced}) FROM p{source}.{table} AS own {rest}"


def _merged_metadata(parts: Sequence[tuple[str, Metadata]]) -> Metadata:
    renamed = [_renamed(metadata, source) for source, (_, metadata) in enumerate(parts)]
    for source, metadata in enumerate(renamed):
        # With several protocols about, a list can no longer leave its own unsaid.
        lists = tuple(
            dataclasses.replace(one, protocol_ref=protocol.id)
            if (protocol := metadata.protocol_of(key))
            else one
            for key, one in enumerate(metadata.lists)
        )
        renamed[source] = dataclasses.replace(metadata, lists=lists)
    listed: dict[str, Any] = {n: tuple(i for m in renamed for i in getattr(m, n)) for n in _LISTED}
    formats = dict.fromkeys(metadata.format for metadata in renamed)
    versions = {metadata.version for metadata in renamed}
    return Metadata(
        format=", ".join(formats),
        version=versions.pop() if len(versions) == len(formats) == 1 else None,
        protein_detection=next((m.protein_detection for m in renamed if m.protein_detection), None),
        params=tuple(dict.fromkeys(param for metadata in renamed for param in metadata.params)),
        warnings=tuple(f"{name}: {text}" for name, m in parts for text in m.warnings),
        mass_mismatches=sum(metadata.mass_mismatches for metadata in renamed),
        **listed,
    )


def _renamed(value: Any, source: int, name: str = "") -> Any:
    if isinstance(value, tuple):
        return tuple(_renamed(item, source, name) for item in value)
    if isinstance(value, Param) and value.accession == "MS:1003392":
        return dataclasses.replace(value, value=_renamed(value.value, source, "id"))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {key: _renamed(item, source, key) for key, item in vars(value).items()}
        return type(value)(**fields)
    if name == "source":
        return source
    is_id = name == "id" or name.endswith(("_ref", "_refs"))
    return source_prefix(source) + value if is_id and value is not None else value
