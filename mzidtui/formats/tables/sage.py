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
    assembly = Assembly(space, table, Plan(columns, "Sage"))
    yield from assembly.batches()
    software = [software_named("Sage")]
    yield one_search(format_name, software, assembly.runs.values(), warnings=(*assembly.warnings,))
