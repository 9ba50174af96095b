"""Sage's results, as text or Parquet."""

from mzidtui.chemistry.masses import ISOTOPE_SPACING
from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.search_settings import one_search, software_named
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import headers
from mzidtui.formats.tables.assembly import Assembly
from mzidtui.formats.tables.plan import Plan, mz_of, split
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import Workspace, workspace
from mzidtui.model.scores import Score

_REPORTERS = "reporter_ion_intensity"


@importer
def read(reading: Reading) -> Output:
    with workspace(reading) as space:
        yield from read_table(space, space.engine_table(headers.is_sage), "Sage TSV")


def read_table(space: Workspace, table: Table, format_name: str) -> Output:
    charge = table.whole("charge", required=True)
    spectrum = table.text("scannr", required=True)
    # From an MGF file Sage takes the title, and some versions give a bare scan number.
    is_scan = f"regexp_full_match({spectrum}, '\\d+')"
    isotope_shift = table.number("isotope_error")
    table.ignore("stripped_peptide", "num_proteins", "peptide_len")
    columns = {
        "run": table.text("filename"),
        "spectrum_id": f"CASE WHEN {is_scan} THEN 'scan=' || {spectrum} ELSE {spectrum} END",
        "title": f"CASE WHEN NOT {is_scan} AND NOT regexp_matches({spectrum}, '^\\w+=') "
        f"THEN {spectrum} END",
        "scan": f"CASE WHEN {is_scan} THEN {spectrum} END",
        "rt_seconds": f"{table.number('rt')} * 60",
        "peptide": table.text("peptide", required=True),
        "charge": charge,
        "exp_mz": mz_of(table.number("expmass"), charge),
        "calc_mz": mz_of(table.number("calcmass", required=True), charge),
        "rank": table.whole("rank"),
        "isotope_error": f"try_cast({isotope_shift} / {ISOTOPE_SPACING} AS INTEGER)",
        "is_decoy": f"coalesce({table.flag('is_decoy')}, {table.whole('label')} < 0)",
        "proteins": split(table.text("proteins"), ";"),
    }
    assembly = Assembly(space, table, Plan(columns, "Sage", _reporter_intensities(table)))
    yield from assembly.batches()
    software = [software_named("Sage")]
    yield one_search(format_name, software, assembly.runs.values(), warnings=(*assembly.warnings,))


def _reporter_intensities(table: Table) -> dict[Score, str]:
    """Parquet has them as a list. Each gets a column, as in other engines' tables."""
    count = max((len(cell.split(";")) for cell in table.sample_of(_REPORTERS) if cell), default=0)
    listed = split(table.text(_REPORTERS), ";") if count else ""
    return {
        Score.of("psms", None, f"{_REPORTERS} {number}"): f"try_cast({listed}[{number}] AS DOUBLE)"
        for number in range(1, count + 1)
    }
