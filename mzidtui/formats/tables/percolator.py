"""Percolator's input (pin) and output (pout), and mokapot's output."""

import dataclasses
import re
from pathlib import Path

from mzidtui.formats.importing.companions import percolator_inputs
from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.search_settings import one_search, software_named
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import headers
from mzidtui.formats.tables.assembly import PSM_ROWS, Assembly
from mzidtui.formats.tables.dialect import ANY_TABLE, Dialect
from mzidtui.formats.tables.percolator_columns import (
    ID_HEADERS,
    has_times,
    input_columns,
    protein_separators,
    seconds_per_unit,
    shared_columns,
)
from mzidtui.formats.tables.plan import Plan
from mzidtui.formats.tables.row_steps import with_protein_lists
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import Workspace, workspace
from mzidtui.model.metadata import Metadata, Param
from mzidtui.model.scores import Score
from mzidtui.support.errors import InputError
from mzidtui.support.text import counted

_FROM_INPUT = (
    *("run", "spectrum_id", "title", "scan", "charge"),
    *("exp_mz", "calc_mz", "calc_mass", "is_decoy"),
)
_NO_MZ = (
    "Percolator's output has no m/z. Name its input with --percolator-input; "
    "`convert` can also take it from the peak file, given with --spectra."
)


@importer
def read_input(reading: Reading) -> Output:
    """mokapot's output is laid out as its input."""
    with workspace(reading) as space:
        table = space.engine_table(headers.is_pin)
        columns = input_columns(table)
        is_mokapot = table.has("mokapot score", "mokapot q-value")
        if is_mokapot:
            columns |= _decoys_by_name(table, reading.path)
        dialect = _dialect(table)
        assembly = Assembly(space, table, _plan(table, columns, ""))
        yield from assembly.batches(with_protein_lists(space.connection, PSM_ROWS, dialect))
        name, program = ("mokapot output", "mokapot") if is_mokapot else ("Percolator input", None)
        yield _metadata(name, program, assembly, table)


@importer
def read_output(reading: Reading) -> Output:
    with workspace(reading) as space:
        table = space.engine_table(headers.is_pout)
        columns = shared_columns(table) | _decoys_by_name(table, reading.path)
        plan = _plan(table, columns, "Percolator")
        plan.scores[psm_score("score", "Percolator")] = table.number("score", required=True)
        dialect = _dialect(table)
        assembly = Assembly(space, table, plan)
        given = reading.options.percolator_input
        path = given or next(iter(percolator_inputs(reading.path)), None)
        pin = _load_input(space, path, bool(given), assembly.warnings)
        rows = _with_input(space, path, pin, assembly.warnings) if path and pin else PSM_ROWS
        yield from assembly.batches(with_protein_lists(space.connection, rows, dialect))
        timed = pin if pin and has_times(pin) else table
        yield _metadata("Percolator output", "Percolator", assembly, timed)


def _dialect(table: TextTable) -> Dialect:
    return dataclasses.replace(ANY_TABLE, protein_separators=protein_separators(table))


def _metadata(name: str, program: str | None, assembly: Assembly, timed: TextTable) -> Metadata:
    return one_search(
        name,
        [software_named(program)] if program else [],
        assembly.runs.values(),
        warnings=tuple(assembly.warnings),
        records=(assembly.record_count(),),
        time_unit_is_stated=not has_times(timed) or bool(seconds_per_unit(timed)),
    )


def _decoys_by_name(table: TextTable, path: Path) -> dict[str, str]:
    """Targets and decoys are in separate files, and without a label only the name shows which."""
    name = path.name.lower()
    parts = [part[:-1] if part.endswith("s") else part for part in name.split(".")]
    kinds = [part for part in parts if part in ("target", "decoy")][-1:]
    if table.has("Label") or set(kinds or re.findall("target|decoy", name)) != {"decoy"}:
        return {}
    table.warnings.append(
        "The file's name says that it holds decoys, so all its PSMs are read as decoys."
    )
    return {"is_decoy": "true"}


def _plan(table: TextTable, columns: dict[str, str], engine: str) -> Plan:
    ids = {Param(name): columns["match_id"] for name in ID_HEADERS if table.has(name)}
    plan = Plan(columns, engine, params=dict(list(ids.items())[:1]))
    if table.has("lnEValue") and not engine:
        # msgf2pin writes minus the logarithm, though the name does not say so.
        score = Score.of("psms", None, "lnEValue", higher_is_better=True)
        plan.scores[score] = table.number("lnEValue")
    if table.has("mokapot score"):
        plan.scores[psm_score("mokapot score", "", True)] = table.number("mokapot score")
    return plan


def _load_input(
    space: Workspace, path: Path | None, is_given: bool, warnings: list[str]
) -> TextTable | None:
    """Make the view `input_rows`. A bad file is an error only if the user named it."""
    if path is None:
        warnings.append(_NO_MZ)
        return None
    try:
        table = space.engine_table(headers.is_pin, path)
        table.load("input_rows", input_columns(table))
    except BadContentError as error:
        if is_given:
            raise InputError(f"{path}{error.place}: as Percolator's input, {error}") from None
        warnings.append(f"{path.name}{error.place} was not used: {error} {_NO_MZ}")
        return None
    return table


def _with_input(space: Workspace, path: Path, pin: TextTable, warnings: list[str]) -> str:
    """The output's rows, with what the input says of the same ids."""
    taken = ", ".join(f"coalesce(i.{name}, o.{name}) AS {name}" for name in _FROM_INPUT)
    space.connection.execute(f"""
        CREATE TABLE joined AS
        SELECT o.* REPLACE ({taken}, i.isotope_error AS isotope_error,
                coalesce(i.rt_seconds, o.rt_seconds * {seconds_per_unit(pin) or 1}) AS rt_seconds),
            i.line IS NULL AS unmatched
        FROM {PSM_ROWS} AS o
        LEFT JOIN (SELECT DISTINCT ON (match_id, peptide) * FROM input_rows ORDER BY line) AS i
            ON o.match_id = i.match_id AND o.peptide = i.peptide""")
    [(unmatched, total)] = space.connection.execute(
        "SELECT count(*) FILTER (unmatched), count(*) FROM joined"
    ).fetchall()
    if space.reading.options.percolator_input and unmatched == total > 0:
        raise BadContentError(f"none of its PSMs is in {path}. Name the input that was rescored.")
    if unmatched:
        warnings.append(
            f"{path.name} lacks {counted(unmatched, 'PSM')}, which have no m/z. {_NO_MZ}"
        )
    return "joined"
