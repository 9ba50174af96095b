"""A table's fields as the columns of a plan."""

from mzidtui.chemistry.masses import ISOTOPE_SPACING
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.fields import IDENTIFYING, Fields
from mzidtui.formats.tables.mass_kinds import MassKind, mass_kind, neutral_mass
from mzidtui.formats.tables.plan import mass_of, mz_of, scan_id, split, without_flanks
from mzidtui.index.database import text_literal

Columns = dict[str, str]

_NATIVE_ID = r"'^\w+='"
# PEAKS puts the fraction first, and lists all the scans that it merged.
SEVERAL_SCANS = r"^\d+;\s*\d|^F\d+:\d+[\s;]"
_SCAN_IN_TEXT = r"'^(?:F\d+:(\d+)(?:[\s;].*)?|(\d+)(?:;[\d;\s]*)?|\w+=.*)$'"
# Proteome Discoverer brackets the flanks, and lists those of all proteins together.
_BRACKETED_FLANKS = r"^\[([A-Z-]*)\]\.(.+)\.\[([A-Z-]*)\]$"
# PEAKS leaves out the flank at a protein's end.
_ONE_FLANK = r"^[A-Z]\.[A-Z].*[^.].$|^.[^.].*[A-Z)]\.[A-Z]$"
_DECOY_WORDS = ("d", "decoy")
_TARGET_WORDS = ("t", "target", "c", "contaminant", "target+decoy")
_MASS_FIELDS: dict[str, dict[str, MassKind]] = {
    "exp_mz": {"mz": "m/z", "mass": "neutral", "mh": "MH+"},
    "calc_mz": {"calc_mz": "m/z", "calc_mass": "neutral", "calc_mh": "MH+"},
}
_PLACE_FIELDS = {"starts": "start", "stops": "stop", "pres": "pre", "posts": "post"}


def plan_columns(fields: Fields) -> tuple[Columns, Columns]:
    """The plan's columns and its extras. `proteins` and `descriptions` hold each cell whole."""
    extras: Columns = {}
    columns = _spectrum_columns(fields) | _peptide_columns(fields) | _protein_columns(fields)
    columns |= _decoy_columns(fields, extras) | _mass_columns(fields, extras)
    return columns, extras


def _first_of(fields: Fields, field: str, *, required: bool) -> str:
    """The first of a field's columns that has a value in the row."""
    sources = fields.sources(field)
    texts = [fields.text_at(field, one, required and one is sources[-1]) for one in sources]
    return f"coalesce({', '.join(texts)})" if texts else "NULL::VARCHAR"


def _spectrum_columns(fields: Fields) -> Columns:
    first = next(filter(fields.has, IDENTIFYING))
    read = _first_of if fields.is_named("spectrum") else Fields.text
    spectrum = read(fields, "spectrum", required=first == "spectrum")
    index = fields.whole("index", required=first == "index")
    title = fields.text("title", required=first == "title")
    scan, native_id, fraction = _scan(fields, required=first == "scan")
    has_own_words = f"NOT regexp_matches({spectrum}, '^\\w+=|^[\\d;]+$')"
    ids = (spectrum, f"'index=' || {index}", native_id, scan_id(scan), title)
    times = (fields.number("rt_seconds"), f"{fields.number('rt_minutes')} * 60")
    if has_time_without_unit(fields):
        times = (fields.number("rt"), "NULL")
    return {
        "run": f"coalesce({fields.text('run')}, {fraction})",
        "spectrum_id": f"coalesce({', '.join(ids)})",
        "title": f"coalesce({title}, CASE WHEN {has_own_words} THEN {spectrum} END)",
        # MS-GF+ writes -1 where the peak file has no scan numbers.
        "scan": scan if first == "scan" else f"nullif({scan}, -1)",
        "rt_seconds": f"coalesce({', '.join(times)})",
    }


def has_time_without_unit(fields: Fields) -> bool:
    if fields.has("rt_seconds", "rt_minutes") or not fields.has("rt"):
        return False
    return fields.table.all_cells(r"(?i)[-+\d.,e ]+|nan?|n/a|null|none", fields.header("rt"))


def _scan(fields: Fields, *, required: bool) -> tuple[str, str, str]:
    """The scan number, the native id that contains it, and its fraction."""
    table = fields.table
    is_plain = not fields.has("scan") or fields.sources("scan")[0].part
    if is_plain or not table.any_cell(r"^F\d+:|^\w+=|^\d+;", fields.header("scan")):
        return fields.whole("scan", required=required), "NULL", "NULL"
    text = fields.text("scan", required=required)
    is_bad = f"NOT regexp_matches({text}, {_SCAN_IN_TEXT})"
    table.check(is_bad, fields.header("scan"), "{column} holds {value}, which is not a scan.")
    digits = rf"regexp_replace({text}, {_SCAN_IN_TEXT}, '\1\2')"
    native_id = f"CASE WHEN regexp_matches({text}, {_NATIVE_ID}) THEN {text} END"
    fraction = rf"nullif(regexp_extract({text}, '^(F\d+):', 1), '')"
    return f"try_cast({digits} AS BIGINT)", native_id, fraction


def _peptide_columns(fields: Fields) -> Columns:
    # Some programs leave the modified sequence empty where there is no modification.
    peptide = _first_of(fields, "peptide", required=True)
    if fields.dialect.has_unsigned_shifts:
        peptide = rf"regexp_replace({peptide}, '\[(\d)', '[+\1', 'g')"
    names = [source.header for source in fields.sources("peptide")]
    if any(fields.table.any_cell(_BRACKETED_FLANKS, name) for name in names):
        columns = _bracketed_flanks(peptide)
    elif any(fields.table.any_cell(_ONE_FLANK, name) for name in names):
        both = rf"regexp_replace({peptide}, '^([A-Z]\..*[^.].)$', '\1.-')"
        columns = without_flanks(rf"regexp_replace({both}, '^(.[^.].*\.[A-Z])$', '-.\1')")
    else:
        columns = without_flanks(peptide)
    error = fields.number("isotope_error")
    if fields.has("isotope_shift"):
        error = f"{fields.number('isotope_shift')} / {ISOTOPE_SPACING}"
    return columns | {
        "modifications": fields.text("modifications"),
        "rank": fields.whole("rank"),
        "pass_threshold": fields.flag("passes"),
        "isotope_error": f"try_cast({error} AS INTEGER)",
    }


def _bracketed_flanks(peptide: str) -> Columns:
    columns = without_flanks(rf"regexp_replace({peptide}, '{_BRACKETED_FLANKS}', '\2')")
    for name, group in (("pres", 1), ("posts", 3)):
        # Which of several residues belongs to which protein is not said.
        flank = f"regexp_extract({peptide}, '{_BRACKETED_FLANKS}', {group})"
        columns[name] = f"CASE WHEN length({flank}) = 1 THEN [{flank}] ELSE {columns[name]} END"
    return columns


def _decoy_columns(fields: Fields, extras: Columns) -> Columns:
    table, flags = fields.table, []
    if fields.has("decoy"):
        name = fields.header("decoy")
        if separator := fields.dialect.alternatives:
            marks = split(f"lower({fields.text('decoy')})", separator)
            is_bad = f"NOT list_has_all({[*_DECOY_WORDS, *_TARGET_WORDS, 'y', 'n']}, {marks})"
            table.check(is_bad, name, "{column} holds {value}, which is neither target nor decoy.")
            extras["decoy_flags"] = (
                f"list_transform({marks}, lambda mark: mark IN {(*_DECOY_WORDS, 'y')})"
            )
            return {}
        # Under a header such as Target/Decoy, T is no short form of true.
        if "target" in name.lower() and _holds_words(fields, name):
            flags.append(f"lower({fields.text('decoy')}) IN {_DECOY_WORDS}")
        else:
            flags.append(fields.flag("decoy"))
    elif fields.has("target"):
        flags.append(f"NOT {fields.flag('target')}")
    if fields.has("label") and (fields.is_named("label") or not flags):
        name = fields.header("label")
        if not fields.is_named("label") and table.all_cells("(?i)target|decoy", name):
            flags.append(f"lower({fields.text('label')}) = 'decoy'")
        elif fields.is_named("label") or table.all_cells(r"[-+]?1(\.0*)?", name):
            flags.append(f"{fields.whole('label')} < 0")
    return {"is_decoy": f"coalesce({', '.join(flags)})"} if flags else {}


def _holds_words(fields: Fields, name: str) -> bool:
    words = {cell.lower() for cell in fields.table.distinct(name)}
    return words <= {*_DECOY_WORDS, *_TARGET_WORDS}


def _mass_columns(fields: Fields, extras: Columns) -> Columns:
    written = rf"regexp_extract({fields.text('peptide')}, '/\+?(-?\d+)(\[[^\]]*\])?$', 1)"
    charge = f"coalesce({fields.whole('charge')}, try_cast({written} AS INTEGER))"
    columns = {"charge": charge}
    for column, kinds in _MASS_FIELDS.items():
        present = list(filter(fields.has, kinds))
        if not present:
            for field in kinds:
                fields.number(field)  # raises if the dialect needs it
            continue
        if present == ["calc_mass"] and (listed := _listed_masses(fields)):
            extras["calc_masses"] = listed
            continue
        masses, mzs = [], []
        for field in present if fields.is_named(present[0]) else present[:1]:
            value, kind = fields.number(field), _kind(fields, field, kinds[field])
            masses.append(neutral_mass(value, charge, kind))
            mzs.append(value if kind == "m/z" else mz_of(masses[-1], charge))
        columns[column] = f"coalesce({', '.join(mzs)})"
        if column == "calc_mz":
            columns["calc_mass"] = f"coalesce({', '.join(masses)})"
    if (
        not fields.has("charge")
        and fields.has("mz")
        and fields.has("calc_mass")
        and "calc_mz" in columns
    ):
        columns |= _implied_charge(columns, fields.number("calc_mass"))
    return columns


def _implied_charge(columns: Columns, mass: str) -> Columns:
    """A table without charges may give both a precursor's m/z and the peptide's mass."""
    mz = columns["exp_mz"]
    nearest = f"try_cast({mass} / nullif({mass_of(mz, '1')}, 0) AS INTEGER)"
    fits = f"abs({mass_of(mz, nearest)} - {mass}) < 0.1"
    charge = f"coalesce({columns['charge']}, CASE WHEN {fits} THEN {nearest} END)"
    return {"charge": charge, "calc_mz": f"coalesce({columns['calc_mz']}, {mz_of(mass, charge)})"}


def _listed_masses(fields: Fields) -> str | None:
    """The masses of a row's alternatives, if any row has several."""
    name, separator = fields.header("calc_mass"), fields.dialect.alternatives
    if not separator or not fields.table.any_cell(f"[{separator}]|[a-z] [a-z]", name):
        return None
    listed = split(f"replace({fields.text('calc_mass')}, ',', '.')", separator)
    masses = f"list_transform({listed}, lambda mass: try_cast(mass AS DOUBLE))"
    problem = "{column} holds {value}, which is not a mass."
    fields.table.check(f"list_count({masses}) < len({masses})", name, problem)
    return masses


def _kind(fields: Fields, field: str, stated: MassKind) -> MassKind:
    """A usual header, and a mass that the user names, may not be the kind of value it says."""
    if fields.is_named(field) and (field not in fields.given or stated != "neutral"):
        return stated
    table, name = fields.table, fields.header(field)
    peptides = table.sample_of(fields.header("peptide"))
    charges = [peptide.rpartition("/")[2] for peptide in peptides]
    if fields.has("charge"):
        charges = table.sample_of(fields.header("charge"))
    kind = mass_kind(zip(peptides, charges, table.sample_of(name), strict=True), stated)
    if kind != stated:
        table.warnings.append(f"The values of {name!r} fit as {kind}, and are read as {kind}.")
    return kind


def _protein_columns(fields: Fields) -> Columns:
    dialect = fields.dialect
    cell, description = fields.text("protein"), fields.text("description")
    if dialect.no_accession:
        is_none = f"regexp_matches({cell}, {text_literal(dialect.no_accession)})"
        gives_way = f"coalesce({is_none}, true) AND {description} IS NOT NULL"
        cell = f"CASE WHEN {gives_way} THEN {description} ELSE {cell} END"
        description = f"CASE WHEN NOT ({gives_way}) THEN {description} END"
    cells = f"[{cell}, {fields.text('other_proteins')}]"
    columns = {"proteins": cells, "descriptions": f"[{description}]"}
    places = {
        name: _places(fields, field) for name, field in _PLACE_FIELDS.items() if fields.has(field)
    }
    if is_own_export(fields):
        # Its one place may be in any of the listed proteins.
        places = {
            name: f"CASE WHEN len({place}) > 1 OR NOT contains({cell}, ';') THEN {place} END"
            for name, place in places.items()
        }
    return columns | places


def is_own_export(fields: Fields) -> bool:
    return plain_name(fields.header("peptide")) == "proforma"


def _places(fields: Fields, field: str) -> str:
    """Positions or flanks, as a list beside the proteins."""
    source, separator = fields.sources(field)[0], fields.dialect.alternatives or ";"
    is_position = field in ("start", "stop")
    if source.part:
        listed = f"regexp_extract_all({fields.cell(source)}, {text_literal(source.part)}, 1)"
    elif is_position and not fields.table.any_cell(f"[{separator}]", source.header):
        return f"[nullif({fields.whole(field)}, 0)]"
    else:
        listed = split(fields.text(field), separator)
    if is_position:
        entry = f"nullif(try(entry::INTEGER + {int(fields.counts_from_zero(field))}), 0)"
    else:
        # OpenMS marks a protein's ends with brackets.
        entry = "CASE WHEN entry IN ('[', ']') THEN '-' ELSE nullif(trim(entry), '') END"
    return f"list_transform({listed}, lambda entry: {entry})"
