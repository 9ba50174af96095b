"""A table of PSMs, as text or Parquet: by its dialect, its usual headers or the user's mapping."""

import functools
import re
from collections.abc import Callable

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.metadata_file import StatedSettings, read_metadata_file
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.notation import LocalNames, parse_listed
from mzidtui.formats.importing.omssa_modifications import omssa_modifications
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.search_settings import (
    database_at,
    one_search,
    protocol_of,
    software_named,
)
from mzidtui.formats.importing.site_probabilities import LOCALISATION_SCORING, PTMPROPHET, has_mass
from mzidtui.formats.names import plain_name
from mzidtui.formats.quantities.kinds import reader_of
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import headers, row_steps
from mzidtui.formats.tables.assembly import PSM_ROWS, Assembly
from mzidtui.formats.tables.dialect import ANY_TABLE, Dialect, dialect_of, refusal_of
from mzidtui.formats.tables.field_columns import (
    SEVERAL_SCANS,
    has_time_without_unit,
    is_own_export,
    plan_columns,
)
from mzidtui.formats.tables.fields import IDENTIFYING, Fields, given_columns
from mzidtui.formats.tables.layout import find_layout
from mzidtui.formats.tables.plan import Plan
from mzidtui.formats.tables.regular_text import large_table
from mzidtui.formats.tables.site_columns import SiteColumns, site_tables
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import Workspace, workspace
from mzidtui.index.database import text_literal
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.files import read_head
from mzidtui.support.imports import load

# Mzid2Csv joins each protein's facts with underscores.
_PACKED_PROTEINS = "proteinaccstartstopprepost"
# Columns of our own export that are worked out again.
_WORKED_OUT = ("length", "missed_cleavages", "specificity", "group", "file")


@importer
def read(reading: Reading) -> Output:
    head = read_head(reading.path)
    named = {plain_name(header) for header in given_columns(reading.options).values()}
    layout = (
        find_layout(head, lambda keys: bool(dialect_of(keys)))
        or (named and find_layout(head, named.issubset))
        or find_layout(head, lambda keys: bool(refusal_of(keys)))
        or headers.any_table(head)
    )
    if not layout:
        raise BadContentError("it has no row of column names near its top.")
    if not named:
        _refuse_by_name({headers.usual_key(name) for name in layout.header}, layout.header)
    title = head_text(head).split("\n")[: layout.line - 1]
    with workspace(reading) as space:
        dialect = dialect_of(set(map(plain_name, layout.header)))
        if dialect and dialect.lists_precursors:
            table = load("mzidtui.formats.dia.large_text:report_table")(space, layout, dialect)
        else:
            table = large_table(space, layout, _field_test(dialect or ANY_TABLE, named))
        yield from _read_table(space, table, "\n".join(title))


@importer
def read_parquet(reading: Reading) -> Output:
    with workspace(reading) as space:
        table = space.parquet_table()
        keys = set(map(plain_name, table.header))
        is_free = not reading.options.table_columns
        if not (of_quantities := is_free and not dialect_of(keys) and reader_of(keys)):
            if is_free:
                _refuse_by_name(set(map(headers.usual_key, table.header)), tuple(table.header))
            yield from _read_table(space, table, "")
            return
    yield from load(of_quantities)(reading)


def _field_test(dialect: Dialect, named: set[str]) -> Callable[[str], bool]:
    """Whether a header may be that of a field, and not just of a score."""
    keys = named | {plain_name(one.header) for some in dialect.columns.values() for one in some}
    usual = {key for some in headers.USUAL_HEADERS.values() for key in some}
    return lambda header: plain_name(header) in keys or headers.usual_key(header) in usual


def _refuse_by_name(usual: set[str], header: tuple[str, ...]) -> None:
    """A table that names peptides and their spectra holds PSMs, whatever else it has."""
    keys = set(map(plain_name, header))
    spectra = {key for field in IDENTIFYING for key in headers.USUAL_HEADERS[field]}
    has_psms = usual & spectra and usual & set(headers.USUAL_HEADERS["peptide"])
    if not has_psms and not dialect_of(keys) and (refusal := refusal_of(keys)):
        raise BadContentError(str(refusal))


def _read_table(space: Workspace, table: Table, title: str) -> Output:
    reading = space.reading
    stated = read_metadata_file(reading.options.metadata_file)
    fields = _fields(reading, table)
    dialect = fields.dialect
    if dialect.lists_precursors:
        yield from load("mzidtui.formats.dia.reader:read_report")(space, fields)
        return
    found = re.search(dialect.title_line, title) if dialect.title_line else None
    facts = found.groupdict() if found else {}
    if dialect.missing:
        is_missing = f"{table.cell(fields.header('peptide'))} = {text_literal(dialect.missing)}"
        table.skip(is_missing, f"rows whose peptide {dialect.name} left out")
    plan = _plan(reading, fields, stated)
    if not fields.has("run") and not stated.value("Searched spectrum"):
        plan.columns["run"] = _run(reading, fields, plan.columns["run"], facts.get("run"))
    # Once loaded, the table would be read again to answer this.
    time_unit_is_stated = not has_time_without_unit(fields)
    finish = load(dialect.extension)(fields, plan, reading) if dialect.extension else None
    assembly = Assembly(space, table, plan)
    rows, labels = finish() if finish else (_finished_rows(space, fields, plan, assembly), ())
    yield from assembly.batches(rows)
    software = [software_named(plan.engine, facts.get("version"))] if plan.engine else []
    params = (LOCALISATION_SCORING,) if plan.has_sites else ()
    name = dialect.text_format or dialect.name
    if table.unit == "row":
        name = "Parquet table" if dialect is ANY_TABLE else f"{dialect.name} Parquet"
    yield one_search(
        name,
        software if dialect.engine else [],
        assembly.runs.values(),
        database_at(facts.get("database")),
        protocol_of(software[0] if dialect.engine else None, params=params, modifications=labels),
        warnings=tuple(assembly.warnings),
        records=(assembly.record_count(),),
        time_unit_is_stated=time_unit_is_stated,
    )


def _fields(reading: Reading, table: Table) -> Fields:
    given = given_columns(reading.options)
    listing = f"Its columns: {', '.join(filter(None, table.header))}."
    for header in given.values():
        if not table.has(header):
            raise UsageError(f"{reading.path} has no column {header!r}. {listing}")
    fields = Fields(table, dialect_of(set(map(plain_name, table.header))) or ANY_TABLE, given)
    for meaning, kinds in (("peptide", ("peptide",)), ("spectrum", IDENTIFYING)):
        if not fields.has(*kinds) and not fields.dialect.lists_precursors:
            flags = " or ".join(f"{field}=HEADER" for field in kinds)
            raise MissingOptionError(
                f"{reading.path}: which column names the {meaning}? "
                f"Name it with --table-column {flags}. {listing}",
                "table_columns",
            )
    for pattern, what in fields.dialect.unread.items():
        if any(table.any_cell(r"\w", name) for name in fields.matching(pattern)):
            raise BadContentError(
                f"it holds {what}, which are not read from {fields.dialect.name}'s tables. "
                "Open the search's mzIdentML or pepXML instead."
            )
    return fields


def _plan(reading: Reading, fields: Fields, stated: StatedSettings) -> Plan:
    table, dialect = fields.table, fields.dialect
    engine = dialect.engine
    # Csv2mzid reads any engine's results in OMSSA's layout.
    if (not engine or dialect.has_omssa_names) and (term := stated.term("Software name")):
        engine = term.name
    columns, extras = plan_columns(fields)
    plan = Plan(columns, engine, extras=extras, row_per_protein=dialect.row_per_protein)
    for field, higher_is_better in (("score", True), ("low_score", False)):
        if fields.has(field):
            score = psm_score(fields.header(field), engine, higher_is_better)
            plan.scores[score] = fields.number(field)
    if fields.has("scan") and table.any_cell(SEVERAL_SCANS, fields.header("scan")):
        # The first identifies the spectrum, and this keeps the others.
        plan.params[Param(fields.header("scan"))] = table.text(fields.header("scan"))
    if has_time_without_unit(fields):
        # The index leaves out times whose unit it cannot find.
        plan.scores[Score.of("psms", None, fields.header("rt"))] = fields.number("rt")
    if dialect.named_score and all(map(table.has, dialect.named_score)):
        _add_named_scores(plan, table, *dialect.named_score)
    if is_own_export(fields):
        if all(map(table.has, _WORKED_OUT)):
            table.ignore(*_WORKED_OUT)
        # In our own export, a modification on the first residue is not the terminus's.
        local = dict(stated.named_modifications)
        plan.parse = functools.partial(parse_listed, names=local, exact_sites=True)
    if dialect.has_omssa_names:
        names = {one.name.lower(): one.searched() for one in omssa_modifications(reading).values()}
        plan.parse = functools.partial(_parse_omssa, names | dict(stated.named_modifications))
    sites: SiteColumns = {}
    for name in table.header if dialect.site_headers else ():
        if found := re.fullmatch(dialect.site_headers or "", name, re.IGNORECASE):
            plan.extras[f"sites_{len(sites)}"] = table.text(name)
            sites[f"sites_{len(sites)}"] = has_mass(float(found[1]))
    if sites:
        plan.has_sites, plan.details = True, functools.partial(site_tables, sites, PTMPROPHET)
    return plan


def _add_named_scores(plan: Plan, table: Table, value: str, name: str, direction: str) -> None:
    for kind in sorted(table.distinct(name)):
        is_kind = f"{table.cell(name)} = {text_literal(kind)}"
        is_higher = table.any_row(f"{is_kind} AND lower({table.cell(direction)}) IN ('true', '1')")
        chosen = (
            f"CASE WHEN {table.text(name)} = {text_literal(kind)} THEN {table.number(value)} END"
        )
        plan.scores[psm_score(kind, plan.engine, is_higher)] = chosen
        table.ignore(direction)


def _parse_omssa(names: LocalNames, sequence: str, listed: str | None) -> Peptide:
    # Modified residues are in lower case, which must not be taken for a notation.
    return parse_listed(sequence.upper(), listed, names)


def _run(reading: Reading, fields: Fields, otherwise: str, titled: str | None) -> str:
    """The run of a table that has no column for it."""
    table, dialect = fields.table, fields.dialect
    if dialect.run_in_title and titled and isinstance(table, TextTable):
        # A remark may come between the engine's line and the header.
        is_own = f"starts_with({table.title_cell(0)}, {text_literal(dialect.name)})"
        cell = table.title_cell(dialect.run_in_title)
        return f"CASE WHEN {is_own} THEN {cell} ELSE {text_literal(titled)} END"
    found = re.match(dialect.run_in_name, reading.path.name, re.I) if dialect.run_in_name else None
    return text_literal(found[1].encode(errors="replace").decode()) if found else otherwise


def _finished_rows(space: Workspace, fields: Fields, plan: Plan, assembly: Assembly) -> str:
    connection, dialect, rows = space.connection, fields.dialect, PSM_ROWS
    if fields.has("rt_seconds", "rt_minutes", "rt"):
        rows = row_steps.without_blank_times(connection, rows)
    named = connection.execute(f"SELECT 1 FROM {rows} WHERE run IS NOT NULL LIMIT 1").fetchall()
    has_runs = fields.has("run") and named
    # OMSSA numbers the spectra of one search itself.
    if not has_runs and "index" not in dialect.columns:
        others, warnings = assembly.other_columns, assembly.warnings
        rows = row_steps.with_runs_apart(connection, rows, others, warnings)
    if dialect.ranks_per_charge:
        rows = row_steps.with_ranks_across_charges(connection, rows)
    is_packed = fields.has("protein") and plain_name(fields.header("protein")) == _PACKED_PROTEINS
    rows = row_steps.with_protein_lists(connection, rows, dialect, is_packed=is_packed)
    if separator := dialect.alternatives:
        extras, unit = list(plan.extras), fields.table.unit
        rows = row_steps.with_alternatives_apart(connection, rows, separator, extras, unit)
    if dialect.lists_every_protein:
        rows = row_steps.with_places_of_every_protein(connection, rows)
    return row_steps.with_both_ends(connection, rows)
