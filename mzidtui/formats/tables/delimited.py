"""Any table of PSMs, as text or Parquet: by its usual headers, or by the user's mapping."""

import re

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.search_settings import one_search
from mzidtui.formats.reading import Reading
from mzidtui.formats.saved_text import plain_name
from mzidtui.formats.tables import headers, sage
from mzidtui.formats.tables.assembly import PSM_ROWS, Assembly
from mzidtui.formats.tables.layout import find_layout
from mzidtui.formats.tables.mass_kinds import MassKind, mass_kind, neutral_mass
from mzidtui.formats.tables.plan import Plan, mz_of, scan_id, split, without_flanks
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import Workspace, workspace
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.files import read_head
from mzidtui.support.text import counted

# Mzid2Csv joins each protein's facts with underscores, and the proteins with semicolons.
_PACKED_PROTEINS = "proteinacc_start_stop_pre_post_;"
_PACKED = r"^(.*)_([^_]*)_([^_]*)_([^_]*)_([^_]*)$"
_BRACKETED_FLANKS = r"^\[([A-Z-])[A-Z-]*\]\.(.+)\.\[([A-Z-])[A-Z-]*\]$"
_MSGF_FLANKS = r"\(pre=.,post=.\)"
_TARGET_OR_DECOY = {"", "t", "d", "c", "target", "decoy", "target+decoy"}

# The headers that a field may have, best first.
Fields = dict[str, list[str]]


@importer
def read(reading: Reading) -> Output:
    head = read_head(reading.path)
    named = {plain_name(header) for header in _given_columns(reading).values()}
    layout = (named and find_layout(head, named.issubset)) or headers.any_table(head)
    if not layout:
        raise BadContentError("it has no row of column names near its top.")
    with workspace(reading) as space:
        yield from _read_table(space, space.text_table(layout), "Delimited table")


@importer
def read_parquet(reading: Reading) -> Output:
    with workspace(reading) as space:
        table = space.parquet_table()
        if headers.is_sage(set(map(plain_name, table.header))):
            yield from sage.read_table(space, table, "Sage Parquet")
        else:
            yield from _read_table(space, table, "Parquet table")


def _given_columns(reading: Reading) -> dict[str, str]:
    given = {}
    for pair in reading.options.table_columns:
        field, _, header = (part.strip() for part in pair.partition("="))
        field = field.lower().replace("-", "_")
        if field not in headers.USUAL_HEADERS or not header:
            raise UsageError(
                f"--table-column takes FIELD=HEADER, not {pair!r}. "
                f"Fields: {', '.join(headers.USUAL_HEADERS)}."
            )
        given[field] = header
    return given


def _read_table(space: Workspace, table: Table, format_name: str) -> Output:
    given = _given_columns(space.reading)
    fields = _fields(space.reading, table, given)
    columns = _spectrum_columns(table, fields) | _peptide_columns(table, fields)
    columns |= _mass_columns(table, fields, given) | _protein_columns(table, fields)
    engine = read_metadata_file(space.reading.options.metadata_file).term("Software name")
    plan = Plan(columns, engine.name if engine else "", hides_fixed=True, row_per_protein=True)
    for field, higher_is_better in (("score", True), ("low_score", False)):
        if field in given:
            name = table.header[table.find(given[field]) or 0]
            plan.scores[psm_score(name, plan.engine, higher_is_better)] = table.number(name)
    if not table.has(*fields["rt_seconds"], *fields["rt_minutes"]):
        table.warnings += [
            f"{name!r} names no unit, so it is not read as the retention time. "
            f'Add --table-column "rt_seconds={name}" or "rt_minutes={name}".'
            for name in table.header
            if plain_name(name) in ("rt", "retentiontime", "retention")
        ]
    assembly = Assembly(space, table, plan)
    yield from assembly.batches()
    if not table.has(*fields["run"]) and (count := _spectra_in_doubt(space)):
        spectra = counted(count, "spectrum", "spectra")
        assembly.warnings.append(
            f"Rows of one spectrum differ in m/z or time, for {spectra}. "
            "If the table holds several runs, name their column with --table-column run=HEADER."
        )
    yield one_search(format_name, [], assembly.runs.values(), warnings=tuple(assembly.warnings))


def _spectra_in_doubt(space: Workspace) -> int:
    return space.connection.execute(f"""
        SELECT count(DISTINCT spectrum_id) FROM (
            SELECT spectrum_id FROM {PSM_ROWS} GROUP BY spectrum_id, charge
            HAVING max(exp_mz) - min(exp_mz) > 0.1 OR max(rt_seconds) - min(rt_seconds) > 1)
        """).fetchall()[0][0]


def _fields(reading: Reading, table: Table, given: dict[str, str]) -> Fields:
    listing = f"Its columns: {', '.join(filter(None, table.header))}."
    for header in given.values():
        if not table.has(header):
            raise UsageError(f"{reading.path} has no column {header!r}. {listing}")
    taken = set(map(plain_name, given.values()))
    fields = {
        field: [given[field]] if field in given else [n for n in usual.split() if n not in taken]
        for field, usual in headers.USUAL_HEADERS.items()
    }
    # What the user maps wins over a usual header for a field that says the same.
    identifying = ("spectrum", "index", "scan")
    for rivals in (
        identifying,
        ("mz", "mass"),
        ("calc_mz", "calc_mass"),
        ("rt_seconds", "rt_minutes"),
    ):
        if given.keys() & set(rivals):
            fields |= {field: [] for field in rivals if field not in given}
    for meaning, kinds in (("peptide", ("peptide",)), ("spectrum", (*identifying, "title"))):
        if not any(table.has(*fields[field]) for field in kinds):
            flags = " or ".join(f"{field}=HEADER" for field in kinds)
            raise MissingOptionError(
                f"{reading.path}: which column names the {meaning}? "
                f"Say so with --table-column {flags}. {listing}",
                "table_columns",
            )
    return fields


def _spectrum_columns(table: Table, fields: Fields) -> dict[str, str]:
    first = next(f for f in ("spectrum", "index", "scan", "title") if table.has(*fields[f]))
    spectrum, title = (table.text(*fields[f], required=f == first) for f in ("spectrum", "title"))
    index = table.whole(*fields["index"], required=first == "index")
    scan = table.whole(*fields["scan"], required=first == "scan")
    has_own_words = f"NOT regexp_matches({spectrum}, '^\\w+=|^\\d+$')"
    minutes = table.number(*fields["rt_minutes"])
    return {
        "run": table.text(*fields["run"]),
        "spectrum_id": f"coalesce({spectrum}, 'index=' || {index}, {scan_id(scan)}, {title})",
        "title": f"coalesce({title}, CASE WHEN {has_own_words} THEN {spectrum} END)",
        "scan": scan,
        "rt_seconds": f"coalesce({table.number(*fields['rt_seconds'])}, {minutes} * 60)",
    }


def _peptide_columns(table: Table, fields: Fields) -> dict[str, str]:
    present = [name for name in fields["peptide"] if table.has(name)]
    # Some programs leave the modified sequence empty where there is no modification.
    texts = [table.text(name, required=name == present[-1]) for name in present]
    peptide = f"coalesce({', '.join(texts)})"
    # Proteome Discoverer brackets the flanks, and lists those of all proteins.
    if any(re.match(_BRACKETED_FLANKS, cell) for name in present for cell in table.sample_of(name)):
        peptide = rf"regexp_replace({peptide}, '{_BRACKETED_FLANKS}', '\1.\2.\3')"
    return without_flanks(peptide) | {
        "modifications": table.text(*fields["modifications"]),
        "rank": table.whole(*fields["rank"]),
        "pass_threshold": table.flag(*fields["passes"]),
        "isotope_error": f"try_cast({table.number('isotope_error')} AS INTEGER)",
        "is_decoy": _is_decoy(table, fields["decoy"]),
    }


def _is_decoy(table: Table, names: list[str]) -> str:
    if (at := table.find(*names)) is None:
        has_labels = set(table.sample_of("label")) <= {"1", "-1"}
        return f"{table.whole('label')} < 0" if has_labels else "NULL"
    # Under a header such as Target/Decoy, T is no short form of true.
    kinds = {cell.lower() for cell in table.sample_of(*names)}
    if "target" in table.header[at].lower() and kinds <= _TARGET_OR_DECOY:
        return f"lower({table.text(*names)}) IN ('d', 'decoy')"
    return table.flag(*names)


def _mass_columns(table: Table, fields: Fields, given: dict[str, str]) -> dict[str, str]:
    written = f"regexp_extract({table.text(*fields['peptide'])}, '/(\\d+)$', 1)"
    charge = f"coalesce({table.whole(*fields['charge'])}, try_cast({written} AS INTEGER))"
    columns = {"charge": charge}
    for column, mz, mass in (("exp_mz", "mz", "mass"), ("calc_mz", "calc_mz", "calc_mass")):
        field = mz if table.has(*fields[mz]) else mass
        kind: MassKind = "m/z" if field == mz else "neutral"
        if field == mass or field not in given:
            cells = (table.sample_of(*fields[name]) for name in ("peptide", "charge", field))
            stated, kind = kind, mass_kind(zip(*cells, strict=True), kind)
            if kind != stated:
                name = table.header[table.find(*fields[field]) or 0]
                table.warnings.append(f"The values of {name!r} fit as {kind}, and are read so.")
        value = table.number(*fields[field])
        neutral = neutral_mass(value, charge, kind)
        columns[column] = value if kind == "m/z" else mz_of(neutral, charge)
    return columns | {"calc_mass": neutral}


def _protein_columns(table: Table, fields: Fields) -> dict[str, str]:
    if table.has(_PACKED_PROTEINS) and not table.has(*fields["protein"]):
        packed = split(table.text(_PACKED_PROTEINS), ";")
        parts = (
            f"list_transform({packed}, lambda one: "
            f"nullif(nullif(regexp_extract(one, '{_PACKED}', {group}), ''), 'null'))"
            for group in range(1, 6)
        )
        columns = dict(zip(("proteins", "starts", "stops", "pres", "posts"), parts, strict=True))
        return columns | {n: f"try_cast({columns[n]} AS INTEGER[])" for n in ("starts", "stops")}
    cells, listed = table.sample_of(*fields["protein"]), table.text(*fields["protein"])
    if any(re.search(_MSGF_FLANKS, cell) for cell in cells):
        cells, listed = [], f"regexp_replace({listed}, '{_MSGF_FLANKS}', '', 'g')"
    # Commas part accessions, but not the words of a description.
    by_comma = any("," in cell for cell in cells) and not any(
        re.search(r";|[^,\s] ", cell) for cell in cells
    )
    columns = {
        "proteins": split(listed, "," if by_comma else ";"),
        "descriptions": f"[{table.text(*fields['description'])}]",
    }
    for name, field in (("starts", "start"), ("stops", "stop")):
        is_list = any(";" in cell for cell in table.sample_of(*fields[field]))
        columns[name] = (
            f"try_cast({split(table.text(*fields[field]), ';')} AS INTEGER[])"
            if is_list
            else f"[{table.whole(*fields[field])}]"
        )
    flanks = {"pres": fields["pre"], "posts": fields["post"]}
    return columns | {
        name: split(table.text(*names), ";") for name, names in flanks.items() if table.has(*names)
    }
