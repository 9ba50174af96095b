"""OMSSA's CSV, which is also the table that Csv2mzid reads: a row for each PSM and protein."""

import functools

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.notation import LocalNames, parse_listed
from mzidtui.formats.importing.omssa_modifications import omssa_modifications
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.search_settings import one_search, software_named
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import headers
from mzidtui.formats.tables.assembly import Assembly
from mzidtui.formats.tables.plan import Plan, mz_of
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import workspace

# Ursgal renames the columns, and adds the flanking residues to this one.
_URSGAL_DEFLINE = "proteinacc_start_stop_pre_post_;"
_WITH_FLANKS = "^(.*)_([A-Z-]?)_([A-Z-]?)$"


@importer
def read(reading: Reading) -> Output:
    stated = read_metadata_file(reading.options.metadata_file)
    engine = term.name if (term := stated.term("Software name")) else "OMSSA"
    names = {one.name.lower(): one.searched() for one in omssa_modifications(reading).values()}
    parse = functools.partial(_parse, names | dict(stated.named_modifications))
    with workspace(reading) as space:
        table = space.engine_table(headers.is_omssa)
        plan = Plan(_columns(table), engine, parse=parse, hides_fixed=True, row_per_protein=True)
        plan.scores = {
            psm_score("E-value", engine): table.number("E-value", "OMSSA:evalue", required=True)
        }
        assembly = Assembly(space, table, plan)
        yield from assembly.batches()
    software = [software_named(engine)]
    yield one_search("OMSSA CSV", software, assembly.runs.values(), warnings=(*assembly.warnings,))


def _parse(names: LocalNames, sequence: str, listed: str | None) -> Peptide:
    # Modified residues are in lower case, which must not be taken for a notation.
    return parse_listed(sequence.upper(), listed, names)


def _columns(table: Table) -> dict[str, str]:
    charge = table.whole("Charge", required=True)
    peptide = table.text("Peptide", "Sequence", required=True)
    mass = table.number("Theo Mass", "Calc m/z")
    accession, defline = table.text("Accession"), table.text("Defline", _URSGAL_DEFLINE)
    start, stop = table.whole("Start"), table.whole("Stop")
    flanks = {}
    if table.has(_URSGAL_DEFLINE):
        parts = [f"nullif(regexp_extract({defline}, '{_WITH_FLANKS}', {n}), '')" for n in (1, 2, 3)]
        defline = f"coalesce({parts[0]}, {defline})"
        flanks = {"pres": f"[{parts[1]}]", "posts": f"[{parts[2]}]"}
        start = f"{stop} - length({peptide}) + 1"
    # In a database formatted without parsing ids, the accession is only the entry's number.
    unparsed = (
        f"coalesce(regexp_matches({accession}, '^\\d+$|BL_ORD_ID'), true) AND {defline} <> ''"
    )
    first_word = f"split_part({defline}, ' ', 1)"
    number = table.whole("Spectrum number", "Spectrum ID", required=True)
    table.ignore("gi")
    return flanks | {
        "spectrum_id": f"'index=' || {number}",
        "title": table.text("Filename/id", "Spectrum Title"),
        "rt_seconds": table.number("Retention Time (s)"),
        "peptide": peptide,
        "modifications": table.text("Mods", "Modifications"),
        "charge": charge,
        "exp_mz": mz_of(table.number("Mass", "Exp m/z"), charge),
        "calc_mz": mz_of(mass, charge),
        "calc_mass": mass,
        "is_decoy": table.flag("Is decoy"),
        "proteins": f"[CASE WHEN {unparsed} THEN {first_word} ELSE {accession} END]",
        "descriptions": f"[CASE WHEN {unparsed} "
        f"THEN nullif(regexp_replace({defline}, '^\\S+\\s*', ''), '') ELSE {defline} END]",
        "starts": f"[{start}]",
        "stops": f"[{stop}]",
    }
