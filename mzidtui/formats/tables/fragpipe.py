"""FragPipe's psm.tsv."""

import functools
import re

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.search_settings import one_search, protocol_of, software_named
from mzidtui.formats.importing.site_probabilities import LOCALISATION_SCORING, PTMPROPHET, has_mass
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import headers
from mzidtui.formats.tables.assembly import Assembly
from mzidtui.formats.tables.plan import Plan, mz_of, scan_id, split
from mzidtui.formats.tables.site_columns import SiteColumns, site_tables
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import workspace

# PTMProphet's columns are named after what they place, as in STY:79.9663.
_SITE_HEADER = re.compile(r"[A-Znc]+[:_](-?\d+\.\d+)", re.IGNORECASE)
_REPEATING = (
    *("Spectrum File", "Modified Peptide", "Extended Peptide", "Peptide Length"),
    *("Calculated M/Z", "Protein ID", "Entry Name", "Is Unique"),
)


@importer
def read(reading: Reading) -> Output:
    with workspace(reading) as space:
        table = space.engine_table(headers.is_fragpipe)
        plan = Plan(_columns(table), "FragPipe")
        sites: SiteColumns = {}
        for name in table.header:
            if found := _SITE_HEADER.fullmatch(name):
                plan.columns[f"sites_{len(sites)}"] = table.text(name)
                sites[f"sites_{len(sites)}"] = has_mass(float(found[1]))
        if sites:
            plan.has_sites, plan.details = True, functools.partial(site_tables, sites, PTMPROPHET)
        assembly = Assembly(space, table, plan)
        yield from assembly.batches()
    software = [software_named("FragPipe")]
    protocol = protocol_of(software[0], params=(LOCALISATION_SCORING,) if sites else ())
    warnings = tuple(assembly.warnings)
    yield one_search(
        "FragPipe", software, assembly.runs.values(), None, protocol, warnings=warnings
    )


def _columns(table: Table) -> dict[str, str]:
    spectrum, charge = table.text("Spectrum", required=True), table.whole("Charge", required=True)
    parts = r"'^(.*)\.0*(\d+)\.\d+\.\d+$'"
    scan = f"nullif(regexp_extract({spectrum}, {parts}, 2), '')"
    observed = table.number("Observed M/Z")
    others = split(table.text("Mapped Proteins"), ",")
    table.ignore(*_REPEATING)
    return {
        "run": f"nullif(regexp_extract({spectrum}, {parts}, 1), '')",
        "spectrum_id": f"coalesce({scan_id(scan)}, {spectrum})",
        "title": spectrum,
        "scan": scan,
        "rt_seconds": table.number("Retention"),
        "peptide": table.text("Peptide", required=True),
        "modifications": table.text("Assigned Modifications"),
        "charge": charge,
        "exp_mz": f"coalesce({observed}, {mz_of(table.number('Observed Mass'), charge)})",
        "calc_mz": mz_of(table.number("Calculated Peptide Mass", required=True), charge),
        "is_decoy": table.flag("Is Decoy"),
        "proteins": f"list_prepend({table.text('Protein', required=True)}, {others})",
        "descriptions": f"[{table.text('Protein Description')}]",
        "starts": f"[nullif({table.whole('Protein Start')}, 0)]",
        "stops": f"[nullif({table.whole('Protein End')}, 0)]",
        "pres": f"[{table.text('Prev AA')}]",
        "posts": f"[{table.text('Next AA')}]",
    }
