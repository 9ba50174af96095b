"""Sage's tmt.tsv: reporter ions by spectrum, which mean something only with the search's PSMs."""

import dataclasses
import re

import pyarrow as pa

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.quantities import kinds
from mzidtui.formats.quantities.precursors import quantity_batches
from mzidtui.formats.quantities.samples import (
    Measure,
    SampleColumn,
    amounts,
    channels_of,
    choose_measure,
)
from mzidtui.formats.quantities.wide import unfolded
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables import reader
from mzidtui.formats.tables.workspace import Workspace, workspace
from mzidtui.index.database import Connection
from mzidtui.model.metadata import Metadata
from mzidtui.model.schema import Batch
from mzidtui.model.scores import q_value_score

_REPORTER = re.compile(r"(?i)(?:tmt|user)[_ .]?(\d+)")
_MOST_Q_VALUE = 0.01


@importer
def read(reading: Reading) -> Output:
    """A precursor's abundance in a run is the sum over its spectra that Sage accepts."""
    if not (beside := kinds.sage_results(reading.path)):
        raise BadContentError(
            "this is Sage's table of reporter ions, which names no peptides. "
            "Put the search's results.sage.tsv in the same folder."
        )
    with workspace(reading) as space:
        measure, connection = _load_reporters(space), space.connection
        metadata = None
        connection.execute("""CREATE TABLE identified (run_ref VARCHAR, spectrum VARCHAR,
            form BIGINT, charge INTEGER, q_value DOUBLE)""")
        for item in reader.read(dataclasses.replace(reading, path=beside[0])):
            if isinstance(item, Metadata):
                metadata = item
                continue
            if "psms" in item.tables:
                _keep_best_psms(connection, item, beside[0].name)
            yield item
        assert metadata
        width = len(measure.columns)
        firsts = {
            "run_ref": pa.array([run.id for run in metadata.runs], pa.string()),
            "run": pa.array([run.location for run in metadata.runs], pa.string()),
            "first": pa.array(range(0, width * len(metadata.runs), width), pa.int32()),
        }
        connection.register("runs", pa.table(firsts))
        connection.execute("""
            CREATE TABLE joined AS
            FROM identified JOIN runs USING (run_ref) JOIN reporter_rows USING (run, spectrum)""")
        if not connection.execute("FROM joined LIMIT 1").fetchall():
            raise BadContentError(
                f"none of its spectra is in {beside[0].name}. Are both from one search?"
            )
        accepted = f"(FROM joined WHERE q_value <= {_MOST_Q_VALUE})"
        values = f"""(SELECT * REPLACE (first + channel AS channel)
            FROM {unfolded(accepted, "form, charge, first", width)})"""
        yield from quantity_batches(connection, values)
        runs = {run.location: [run] for run in metadata.runs}
        samples = (SampleColumn("", run, one.label) for run in runs for one in measure.columns)
        yield dataclasses.replace(
            metadata, format=kinds.SAGE_TMT, channels=channels_of(measure, samples, runs)
        )


def _load_reporters(space: Workspace) -> Measure:
    table = space.any_table(kinds.is_sage_tmt)
    found = filter(None, map(_REPORTER.fullmatch, table.header))
    offered = Measure("tmt", [SampleColumn(one[0], "", one[1]) for one in found])
    measure = choose_measure(table, [offered], space.reading.options.quantity)
    spectrum = table.identifier("scannr", required=True)
    columns = {
        "run": table.text("filename", required=True),
        "spectrum": f"regexp_replace({spectrum}, '^(\\d+)$', 'scan=\\1')",
        "amounts": amounts(table, measure),
    }
    table.load("reporter_rows", columns)
    return measure


def _keep_best_psms(connection: Connection, batch: Batch, name: str) -> None:
    q_value = q_value_score(batch.scores, "psm")
    if not q_value:
        raise BadContentError(f"{name} has no column 'spectrum_q', which is needed.")
    psms = batch.tables["psms"]
    spectra = batch.tables["results"].take(psms["result_key"])
    for column in ("run_ref", "spectrum_id"):
        psms = psms.append_column(column, spectra[column])
    connection.register("given", psms)
    connection.execute(f"""
        INSERT INTO identified
        SELECT run_ref, spectrum_id, peptide_ref[5:]::BIGINT, charge, {q_value.column}
        FROM given WHERE ordinal = 0""")
