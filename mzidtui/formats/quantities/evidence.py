"""MaxQuant's evidence.txt: a row is a feature in a run. Its best spectrum, if any, is a PSM."""

import dataclasses
import re

import pyarrow as pa

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.search_settings import (
    one_search,
    protocol_of,
    run_at,
    software_named,
)
from mzidtui.formats.quantities import kinds
from mzidtui.formats.quantities.precursors import quantity_batches, with_forms, with_peptide_params
from mzidtui.formats.quantities.samples import (
    SampleColumn,
    amounts,
    channels_of,
    choose_measure,
    maxquant_measures,
)
from mzidtui.formats.quantities.wide import unfolded
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import maxquant
from mzidtui.formats.tables.assembly import PSM_ROWS, Assembly
from mzidtui.formats.tables.plan import Plan, mz_of, scan_id, split
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import workspace
from mzidtui.model.metadata import Run

_TRANSFERRED = "features without a spectrum"
_UNUSED = re.compile(
    r"(?i)reporter.*intensity.*|intensity [LMH]|.* IDs?|id|sequence|length|m/z|best MS/MS"
)


@importer
def read(reading: Reading) -> Output:
    with workspace(reading) as space:
        table, connection = space.any_table(kinds.is_evidence), space.connection
        measures = [one for one in maxquant_measures(table) if not one.is_normalised]
        measure = choose_measure(table, measures, reading.options.quantity)
        plan = _plan(table)
        plan.extras["amounts"] = amounts(table, measure)
        finish = maxquant.complete(table, plan, reading)
        table.ignore(*filter(_UNUSED.fullmatch, table.header))
        assembly = Assembly(space, table, plan)
        try:
            rows, labels = finish()
        except BadContentError:
            if read_metadata_file(reading.options.metadata_file).modifications:
                raise
            rows, labels = PSM_ROWS, ()
            table.warnings.append(
                "This table does not name its labels, so the peptides are shown without them. "
                "To annotate spectra, open MaxQuant's whole folder, or use --metadata-file."
            )
        yield from with_peptide_params(connection, assembly.batches(rows), ["towards"])

        runs, by_experiment = dict(assembly.runs), dict[str, list[Run]]()
        for experiment, run in connection.execute(
            f"SELECT experiment, run FROM {PSM_ROWS} GROUP BY ALL ORDER BY ALL"
        ).fetchall():
            runs.setdefault(run, run_at(len(runs) + 1, run, None))
            by_experiment.setdefault(experiment, []).append(runs[run])
        width = len(measure.columns)
        firsts = {
            "experiment": pa.array(by_experiment, pa.string()),
            "first": pa.array(range(0, width * len(by_experiment), width), pa.int32()),
        }
        connection.register("experiments", pa.table(firsts))
        placed = f"(FROM {with_forms(PSM_ROWS)} JOIN experiments USING (experiment))"
        values = f"""(SELECT * REPLACE (first + channel AS channel)
            FROM {unfolded(placed, "form, charge, first", width)})"""
        yield from quantity_batches(connection, values)

        samples = (SampleColumn("", e, one.label) for e in by_experiment for one in measure.columns)
        count, software = assembly.record_count(), software_named("MaxQuant")
        skipped = dict(count.skipped)
        no_psms = {_TRANSFERRED: skipped.pop("no spectrum", 0)}
        yield one_search(
            kinds.EVIDENCE,
            [software],
            runs.values(),
            protocol=protocol_of(software, modifications=labels),
            channels=channels_of(measure, samples, by_experiment),
            warnings=tuple(assembly.warnings),
            records=(dataclasses.replace(count, skipped=skipped, no_psms=no_psms),),
        )


def _plan(table: Table) -> Plan:
    run, charge = table.text("Raw file", required=True), table.whole("Charge", required=True)
    if not table.has("MS/MS scan number"):
        table.whole("MS/MS scan number", required=True)
    is_transferred = f"upper({table.text('Type')}) LIKE '%MATCH%'"
    number = table.whole("MS/MS scan number")
    scan = f"CASE WHEN ({is_transferred}) IS NOT true AND {number} >= 0 THEN {number} END"
    razor = table.text("Leading razor protein")
    mass = table.number("Mass", required=True)
    columns = {
        "run": run,
        "scan": scan,
        "spectrum_id": scan_id(f"({scan})"),
        "rt_seconds": f"{table.number('Retention time')} * 60",
        "peptide": table.text("Modified sequence", required=True),
        "modifications": table.text("Modifications"),
        "charge": charge,
        "calc_mass": mass,
        "calc_mz": mz_of(mass, charge),
        "is_decoy": f"coalesce({table.flag('Reverse', 'Decoy')}, false)",
        # A decoy has no `Proteins`.
        "proteins": split(f"coalesce({table.text('Proteins')}, {razor})", ";"),
    }
    experiment = f"coalesce({table.identifier('Experiment')}, {run})"
    return Plan(columns, "MaxQuant", extras={"experiment": experiment, "towards": razor})
