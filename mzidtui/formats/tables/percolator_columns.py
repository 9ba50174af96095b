"""What the columns of Percolator's and mokapot's tables say of a PSM."""

import re

from mzidtui.formats.tables.mass_kinds import mass_kind, neutral_mass
from mzidtui.formats.tables.plan import mz_of, scan_id, without_flanks
from mzidtui.formats.tables.text_table import TextTable

ID_HEADERS = ("SpecId", "PSMId", "psm_id")

_PROTEIN_HEADERS = ("Proteins", "proteinIds", "protein_list")
_SECONDS_HEADERS = ("RTINSECONDS", "rt_seconds")
_TIME_HEADERS = (*_SECONDS_HEADERS, "rt", "retentiontime", "ret_time")
# Features that mark the input of Sage and MSFragger, which give times in minutes.
_MINUTES_FEATURES = ("ln(hyperscore)", "delta_hyperscore", "log10_evalue")
_CHARGE_HEADER = re.compile(r"(?:charge|z)[ _=]?(\d{1,2})", re.IGNORECASE)
# Each gives the run, the scan, the charge and perhaps the rank.
_CRUX_ID = r"^(?:target|decoy)_(\d+)_(\d+)_(\d{1,2})_(\d{1,4})$"  # it numbers its files
_ID_FORMS = (
    r"^(.*)_SII_\d+_\d+_(\d+)_(\d{1,2})_(\d{1,4})$",  # MS-GF+
    _CRUX_ID,
    r"^(.*)\.0*(\d+)\.\d+\.(\d{1,2})(?:_(\d{1,4}))?$",  # MSFragger
    r"^(.*)-(\d+)-[A-Z\[].*-(\d{1,2})-\d+()$",  # Oktoberfest
    r"^(.*)_(\d+)_(\d{1,2})_(\d{1,4})$",  # Comet
)
# As in `1,4-alpha-glucan`, in a description whose spaces were replaced.
_COMMA_IN_A_NAME = r",[-_]|,\d+['-]"
_COLON_IN_A_NAME = r"(?i)(ENSEMBL|REFSEQ|H-INV|IPI|SWISS-PROT|TREMBL|UniProtKB):|:(reversed)"


def seconds_per_unit(table: TextTable) -> int | None:
    """None if nothing in the table shows the unit. Percolator passes times on unchanged."""
    if table.has(*_SECONDS_HEADERS):
        return 1
    return 60 if table.has(*_MINUTES_FEATURES) and table.has("retentiontime") else None


def has_times(table: TextTable) -> bool:
    return table.has(*_TIME_HEADERS)


def shared_columns(table: TextTable) -> dict[str, str]:
    proteins = _proteins(table)
    id = table.text(*ID_HEADERS, required=not table.has("ScanNr") or table.has(*ID_HEADERS))
    run, scan, charge, rank = _id_parts(table, id)
    # Sage gives the spectrum's id or title where that holds no scan number.
    given = table.identifier("ScanNr", "scan")
    named = f"CASE WHEN NOT regexp_full_match({given}, '-?\\d+') THEN {given} END"
    scan = f"CASE WHEN {named} IS NULL THEN coalesce({given}, {scan}) END"
    native = f"CASE WHEN regexp_matches({id}, '^\\w+=') THEN {id} END"
    columns = without_flanks(table.text("Peptide", required=True))
    # MSFragger writes the charge after the last residue.
    peptide = columns["peptide"]
    columns["peptide"] = rf"""CASE WHEN ({peptide})[-1] BETWEEN '0' AND '9'
        THEN regexp_replace({peptide}, '([A-Za-z\])])\d+$', '\1') ELSE {peptide} END"""
    return columns | {
        "run": f"coalesce({table.text('filename')}, {run})",
        "spectrum_id": f"coalesce({native}, {named}, {scan_id(scan)}, {id})",
        "title": f"CASE WHEN NOT regexp_matches({given}, '^\\w+=') THEN {named} END",
        "scan": scan,
        "rt_seconds": f"{table.number(*_TIME_HEADERS)} * {seconds_per_unit(table) or 1}",
        "charge": f"nullif(try_cast({charge} AS INTEGER), 0)",
        "rank": f"coalesce({table.whole('rank')}, try_cast({rank} AS INTEGER))"
        if table.has("ScanNr")
        else "NULL",
        "match_id": id,
        "is_decoy": _is_decoy(table),
        "proteins": proteins,
    }


def input_columns(table: TextTable) -> dict[str, str]:
    columns = shared_columns(table)
    one_hot = {name: found[1] for name in table.header if (found := _CHARGE_HEADER.fullmatch(name))}
    cases = "".join(f"WHEN {table.number(name)} = 1 THEN {z} " for name, z in one_hot.items())
    charge = (
        f"coalesce({table.whole('charge')}, CASE WHEN false THEN 0 {cases} END, "
        f"{columns['charge']}, try_cast(nullif({table.number('z=other')}, 0) AS INTEGER))"
    )
    masses = table.sample_of("CalcMass", "ExpMass")
    rows = zip(table.sample_of("Peptide"), _sampled_charges(table, one_hot), masses, strict=True)
    kind = mass_kind(rows, "MH+")
    observed, calculated = (
        neutral_mass(table.number(name), charge, kind) for name in ("ExpMass", "CalcMass")
    )
    return columns | {
        "charge": charge,
        "exp_mz": mz_of(observed, charge),
        "calc_mz": mz_of(calculated, charge),
        "calc_mass": calculated,
        "isotope_error": f"try_cast({table.number('IsotopeError')} AS INTEGER)",
    }


def _sampled_charges(table: TextTable, one_hot: dict[str, str]) -> list[str]:
    charges = [
        given or next((found[3] for form in _ID_FORMS if (found := re.match(form, id))), "")
        for given, id in zip(table.sample_of("charge"), table.sample_of(*ID_HEADERS), strict=True)
    ]
    for name, z in one_hot.items():
        hot = table.sample_of(name)
        charges = [z if one[:1] == "1" else old for one, old in zip(hot, charges, strict=True)]
    return charges


def _id_parts(table: TextTable, id: str) -> list[str]:
    """The run, scan, charge and rank in the ids. Joined files may come from several engines."""
    shared = next((form for form in _ID_FORMS if table.all_cells(form, *ID_HEADERS)), None)
    if not shared and not table.all_cells("|".join(_ID_FORMS), *ID_HEADERS):
        return ["NULL::VARCHAR"] * 4

    def part(form: str, group: int) -> str:
        found = f"nullif(regexp_extract({id}, '{form}', {group}), '')"
        return f"'file ' || {found}" if (form, group) == (_CRUX_ID, 1) else found

    def by_own_form(group: int) -> str:
        cases = (f"WHEN regexp_matches({id}, '{one}') THEN {part(one, group)}" for one in _ID_FORMS)
        return f"CASE {' '.join(cases)} END"

    return [part(shared, group) if shared else by_own_form(group) for group in range(1, 5)]


def protein_separators(table: TextTable) -> tuple[str, ...]:
    """What separates proteins within a cell. A comma does not, where some row uses tabs."""
    if _has_lists(table) or table.any_cell(_COMMA_IN_A_NAME, *_PROTEIN_HEADERS):
        return (";",)
    return ";", ","


def _proteins(table: TextTable) -> str:
    # mokapot quotes the list, tabs and all.
    listed = f"array_to_string({table.spilling(*_PROTEIN_HEADERS)}, '\t')"
    if _is_parted_by_colons(table) and not _has_lists(table):
        kept = f"regexp_replace({listed}, '{_COLON_IN_A_NAME}', '\\1\t\\2', 'g')"
        return f"list_transform(string_split({kept}, ':'), lambda one: replace(one, '\t', ':'))"
    return f"list_transform(string_split({listed}, '\t'), lambda one: trim(one))"


def _has_lists(table: TextTable) -> bool:
    listed = f"array_to_string({table.spilling(*_PROTEIN_HEADERS)}, ';')"
    return table.any_row(rf"regexp_matches({listed}, '[;\t] *[^;\s]')")


def _is_parted_by_colons(table: TextTable) -> bool:
    """Newer mokapot does so. Elsewhere a part must also occur alone, which a prefix never does."""
    cell = table.cell(*_PROTEIN_HEADERS)
    if not table.any_cell(":", *_PROTEIN_HEADERS) or table.any_cell(" ", *_PROTEIN_HEADERS):
        return False
    if table.has("mokapot_posterior_error_prob"):
        return True
    firsts = f"list(DISTINCT split_part({cell}, ':', 1)) FILTER (contains({cell}, ':'))"
    return bool(table.over_rows(f"list_has_any({firsts}, list(DISTINCT {cell}))")[0])


def _is_decoy(table: TextTable) -> str:
    # mokapot's label says whether the PSM is a target.
    if table.any_cell(r"^\pL", "Label"):
        if table.all_cells("(?i)target|decoy", "Label"):
            return table.flag("Label", required=True)
        return f"NOT {table.flag('Label', required=True)}"
    return f"{table.whole('Label', required=table.has('Label'))} < 1"
