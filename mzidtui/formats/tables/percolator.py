"""Percolator's input (pin) and output (pout)."""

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
from mzidtui.formats.tables.mass_kinds import mass_kind, neutral_mass
from mzidtui.formats.tables.plan import Plan, mz_of, scan_id, without_flanks
from mzidtui.formats.tables.text_table import TextTable
from mzidtui.formats.tables.workspace import Workspace, workspace
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score
from mzidtui.support.errors import InputError
from mzidtui.support.text import counted

_CHARGE_HEADER = re.compile(r"(?:charge|z)[ _=]?(\d{1,2})", re.IGNORECASE)
# Each gives the run, the scan, the charge and perhaps the rank.
_ID_FORMS = (
    r"^(.*)_SII_\d+_\d+_(\d+)_(\d{1,2})_(\d{1,4})$",  # MS-GF+
    r"^(?:target|decoy)_(\d+)_(\d+)_(\d{1,2})_(\d{1,4})$",  # Crux, which numbers its files
    r"^(.*)\.0*(\d+)\.\d+\.(\d{1,2})(?:_(\d{1,4}))?$",  # MSFragger
    r"^(.*)-(\d+)-[A-Z\[].*-(\d{1,2})-\d+()$",  # Oktoberfest
    r"^(.*)_(\d+)_(\d{1,2})_(\d{1,4})$",  # Comet
)
_FROM_INPUT = (
    "run",
    "spectrum_id",
    "scan",
    "rt_seconds",
    "charge",
    "exp_mz",
    "calc_mz",
    "calc_mass",
)


@importer
def read_input(reading: Reading) -> Output:
    with workspace(reading) as space:
        table = space.engine_table(headers.is_pin)
        assembly = Assembly(space, table, _plan(table, _input_columns(table), ""))
        yield from assembly.batches()
    yield one_search("Percolator input", [], assembly.runs.values(), warnings=(*assembly.warnings,))


@importer
def read_output(reading: Reading) -> Output:
    with workspace(reading) as space:
        table = space.engine_table(headers.is_pout)
        columns = _shared_columns(table)
        words = re.findall("target|decoy", reading.path.name.lower())
        if not table.has("Label") and set(words) == {"decoy"}:
            columns["is_decoy"] = "true"
            table.warnings.append(
                "Its name says that this file holds decoys, so all are marked so."
            )
        plan = _plan(table, columns, "Percolator")
        plan.scores[psm_score("score", "Percolator")] = table.number("score", required=True)
        assembly = Assembly(space, table, plan)
        given = reading.options.percolator_input
        pin = given or next(iter(percolator_inputs(reading.path)), None)
        yield from assembly.batches(_with_input(space, pin, bool(given), assembly.warnings))
    software = [software_named("Percolator")]
    warnings = tuple(assembly.warnings)
    yield one_search("Percolator output", software, assembly.runs.values(), warnings=warnings)


def _plan(table: TextTable, columns: dict[str, str], engine: str) -> Plan:
    name = "SpecId" if table.has("SpecId") else "PSMId"
    plan = Plan(columns, engine, params={Param(name): columns["match_id"]}, hides_fixed=True)
    if table.has("lnEValue") and not engine:
        # msgf2pin writes minus the logarithm, though the name does not say so.
        score = Score.of("psms", None, "lnEValue", higher_is_better=True)
        plan.scores[score] = table.number("lnEValue")
    if table.has("mokapot score"):
        plan.scores[psm_score("mokapot score", "", True)] = table.number("mokapot score")
    return plan


def _shared_columns(table: TextTable) -> dict[str, str]:
    proteins = table.spilling("Proteins", "proteinIds")
    id = table.text("SpecId", "PSMId", required=True)
    ids = table.sample_of("SpecId", "PSMId")
    form = next((one for one in _ID_FORMS if all(re.match(one, text) for text in ids)), None)
    run, scan, charge, rank = (
        f"nullif(regexp_extract({id}, '{form}', {group}), '')" if form else "NULL"
        for group in range(1, 5)
    )
    if form == _ID_FORMS[1]:
        run = f"'file ' || {run}"
    scan = f"coalesce({table.text('ScanNr', 'scan')}, {scan})"
    is_native = f"regexp_matches({id}, '^\\w+=')"
    columns = without_flanks(table.text("Peptide", required=True))
    # MSFragger writes the charge after the last residue.
    peptide = columns["peptide"]
    columns["peptide"] = rf"""CASE WHEN ({peptide})[-1] BETWEEN '0' AND '9'
        THEN regexp_replace({peptide}, '([A-Za-z\])])\d+$', '\1') ELSE {peptide} END"""
    return columns | {
        "run": f"coalesce({table.text('filename')}, {run})",
        "spectrum_id": f"CASE WHEN {is_native} THEN {id} ELSE coalesce({scan_id(scan)}, {id}) END",
        "scan": scan,
        "rt_seconds": f"coalesce({table.number('rt')}, {table.number('retentiontime')} * 60)",
        "charge": f"nullif(try_cast({charge} AS INTEGER), 0)",
        "rank": f"coalesce({table.whole('rank')}, try_cast({rank} AS INTEGER))"
        if table.has("ScanNr")
        else "NULL",
        "match_id": id,
        "is_decoy": _is_decoy(table),
        "proteins": f"string_split(replace(array_to_string({proteins}, ';'), '\t', ';'), ';')",
    }


def _is_decoy(table: TextTable) -> str:
    # mokapot's label says whether the PSM is a target.
    if any(cell.lower() in ("true", "false") for cell in table.sample_of("Label")):
        return f"NOT {table.flag('Label', required=True)}"
    return f"{table.whole('Label', required=table.has('Label'))} < 0"


def _input_columns(table: TextTable) -> dict[str, str]:
    columns = _shared_columns(table)
    one_hot = {name: found[1] for name in table.header if (found := _CHARGE_HEADER.fullmatch(name))}
    cases = "".join(f"WHEN {table.number(name)} = 1 THEN {z} " for name, z in one_hot.items())
    charge = (
        f"coalesce({table.whole('charge')}, CASE WHEN false THEN 0 {cases} END, "
        f"{columns['charge']}, try_cast(nullif({table.number('z=other')}, 0) AS INTEGER))"
    )
    charges = table.sample_of("charge")
    for name, z in one_hot.items():
        hot = table.sample_of(name)
        charges = [
            z if is_hot[:1] == "1" else old for is_hot, old in zip(hot, charges, strict=True)
        ]
    masses = table.sample_of("CalcMass", "ExpMass")
    kind = mass_kind(zip(table.sample_of("Peptide"), charges, masses, strict=True), "MH+")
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


def _with_input(space: Workspace, pin: Path | None, given: bool, warnings: list[str]) -> str:
    """The output's rows, with what the input says of the same ids."""
    needed = (
        "Percolator's output has no m/z. Name its input with --percolator-input; "
        "`convert` can also take it from the peak file, given with --spectra."
    )
    if pin is None:
        warnings.append(needed)
        return PSM_ROWS
    try:
        table = space.engine_table(headers.is_pin, pin)
        table.load("input_rows", _input_columns(table))
    except BadContentError as error:
        if given:
            raise InputError(f"{pin}{error.place}: as Percolator's input, {error}") from None
        warnings.append(f"{pin.name}{error.place} was not used: {error} {needed}")
        return PSM_ROWS
    taken = ", ".join(f"coalesce(i.{name}, o.{name}) AS {name}" for name in _FROM_INPUT)
    space.connection.execute(f"""
        CREATE TABLE joined AS
        SELECT o.* REPLACE ({taken}, coalesce(i.is_decoy, o.is_decoy) AS is_decoy,
            i.isotope_error AS isotope_error), i.line IS NULL AS unmatched
        FROM {PSM_ROWS} AS o
        LEFT JOIN (SELECT DISTINCT ON (match_id, peptide) * FROM input_rows ORDER BY line) AS i
            ON o.match_id = i.match_id AND o.peptide = i.peptide""")
    [(unmatched, total)] = space.connection.execute(
        "SELECT count(*) FILTER (unmatched), count(*) FROM joined"
    ).fetchall()
    if given and unmatched == total > 0:
        raise BadContentError(f"none of its PSMs is in {pin}. Name the input that was rescored.")
    if unmatched:
        warnings.append(
            f"{pin.name} lacks {counted(unmatched, 'PSM')}, which have no m/z. {needed}"
        )
    return "joined"
