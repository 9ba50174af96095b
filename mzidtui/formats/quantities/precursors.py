"""Tables with a row for each peptide or precursor, and no spectra."""

from collections.abc import Callable, Iterator, Sequence

from mzidtui.formats.importing.importer import Output, importer
from mzidtui.formats.quantities import kinds, stated
from mzidtui.formats.quantities.proteins import DIANN_ANNOTATIONS
from mzidtui.formats.quantities.samples import (
    Measure,
    amounts,
    choose_measure,
    fragpipe_measures,
    other_columns,
)
from mzidtui.formats.quantities.wide import unfolded, wide_metadata
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables.assembly import PSM_ROWS, Assembly
from mzidtui.formats.tables.layout import HeaderTest
from mzidtui.formats.tables.plan import Plan, split
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import workspace
from mzidtui.index.database import Connection, text_literal
from mzidtui.model.batches import make_batch
from mzidtui.model.schema import Batch

_BATCH_VALUES = 2_000_000
_Columns = tuple[Plan, Sequence[Measure]]


def _fragpipe(table: Table) -> _Columns:
    """combined_ion, or the tables of peptides, which sum over charges."""
    first = f"split_part({table.text('Protein', required=True)}, ' ', 1)"
    others = f"replace({table.text('Mapped Proteins')}, ',', ';')"
    is_of_ions = table.has("M/Z", "Charge")
    sequences = ("Modified Sequence", *(() if is_of_ions else ("Peptide Sequence",)))
    columns = {
        "peptide": table.text(*sequences, required=True),
        "charge": table.whole("Charge", required=is_of_ions),
        "proteins": split(f"concat_ws(';', {first}, {others})", ";"),
        "descriptions": f"[{table.text('Protein Description')}]",
        "starts": f"[{table.whole('Start')}]",
        "stops": f"[{table.whole('End')}]",
        "pres": f"[{table.text('Prev AA')}]",
        "posts": f"[{table.text('Next AA')}]",
    }
    return Plan(columns, extras={"towards": first}), fragpipe_measures(table)


def _sage(table: Table) -> _Columns:
    samples = other_columns(table, "peptide charge proteins qvalue score spectralangle")
    charge = table.whole("charge")
    columns = {
        "peptide": table.text("peptide", required=True),
        "charge": f"CASE WHEN {charge} > 0 THEN {charge} END",
        "proteins": split(table.text("proteins", required=True), ";"),
    }
    plan = Plan(columns, extras={"peak_q_value": table.number("q_value", required=True)})
    return plan, [Measure("LFQ intensity", samples)]


def _diann(table: Table) -> _Columns:
    own = " proteotypic strippedsequence modifiedsequence precursorcharge precursorid"
    samples = other_columns(table, DIANN_ANNOTATIONS + own)
    group = table.text("Protein.Group")
    columns = {
        "peptide": table.text("Modified.Sequence", required=True),
        "charge": table.whole("Precursor.Charge", required=True),
        "proteins": split(f"concat_ws(';', {group}, {table.text('Protein.Ids')})", ";"),
        "descriptions": f"[{table.text('First.Protein.Description')}]",
    }
    measure = Measure("Precursor.Normalised", samples, is_normalised=True)
    return Plan(columns, extras={"towards": group}), [measure]


def with_forms(rows: str) -> str:
    """Rows with the number that `Assembly.batches` has given their peptide."""
    return f"""(
        SELECT own.*, form FROM {rows} AS own JOIN forms ON own.peptide = forms.peptide
            AND own.modifications IS NOT DISTINCT FROM forms.modifications)"""


def quantity_batches(connection: Connection, values: str) -> Iterator[Batch]:
    """From `form`, `charge`, `channel` and `value`. The rows of one precursor add up."""
    query = f"""
        SELECT 'PEP_' || form AS peptide_ref, charge, channel, sum(value ORDER BY line) AS value
        FROM {values} GROUP BY form, charge, channel ORDER BY form, charge, channel"""
    [(repeats,)] = connection.execute(
        f"SELECT count(*) - count(DISTINCT (form, charge, channel)) FROM {values}"
    ).fetchall()
    if not repeats:
        query = f"""
            SELECT 'PEP_' || form AS peptide_ref, charge, channel, value
            FROM {values} ORDER BY form, charge, channel"""
    for chunk in connection.sql(query).to_arrow_reader(_BATCH_VALUES):
        yield make_batch({"quantities": dict(zip(chunk.schema.names, chunk.columns, strict=True))})


def with_peptide_params(
    connection: Connection, batches: Iterator[Batch], extras: Sequence[str], rows: str = PSM_ROWS
) -> Iterator[Batch]:
    """Gives the peptides what the columns `towards` and `peak_q_value` say of them."""
    peak = f"{text_literal(stated.PEAK_Q_VALUE)} || coalesce(charge, 0)"
    queries = {
        "towards": f"{text_literal(stated.COUNTS_TOWARDS)} AS name, arg_min(towards, line)",
        "peak_q_value": f"{peak} AS name, min(peak_q_value)::VARCHAR",
    }
    parts = [
        f"SELECT form, {queries[name]} AS value FROM {with_forms(rows)} GROUP BY ALL"
        for name in extras
        if name in queries
    ]
    # Only one query can be read at a time, and the peptides' own is still open.
    held = []
    for batch in batches:
        if "peptides" in batch.tables:
            held.append(batch)
        else:
            yield batch
    connection.execute(f"CREATE TABLE peptide_params AS {' UNION ALL '.join(parts)}")
    first = 1
    for batch in held:
        count = len(batch.tables["peptides"])
        params = connection.sql(f"""
            SELECT 'peptides' AS owner, form - {first} AS owner_key, name, value
            FROM peptide_params WHERE form >= {first} AND form < {first + count} AND value NOT NULL
            ORDER BY form, name""").to_arrow_table()
        batch.tables |= make_batch({"params": params}).tables
        first += count
        yield batch


def _reader(
    name: str, is_header: HeaderTest, columns_of: Callable[[Table], _Columns]
) -> Callable[[Reading], Output]:
    @importer
    def read(reading: Reading) -> Output:
        with workspace(reading) as space:
            table, connection = space.any_table(is_header), space.connection
            plan, measures = columns_of(table)
            measure = choose_measure(table, measures, reading.options.quantity)
            plan.extras["amounts"] = amounts(table, measure)
            table.ignore(*table.header)
            assembly = Assembly(space, table, plan)
            yield from with_peptide_params(connection, assembly.batches(), list(plan.extras))
            values = unfolded(with_forms(PSM_ROWS), "form, charge", len(measure.columns))
            yield from quantity_batches(connection, values)
            yield wide_metadata(name, table, measure, "quantified peptides")

    return read


fragpipe = _reader(kinds.COMBINED_ION, kinds.is_combined_ion, _fragpipe)
sage = _reader("Sage lfq", kinds.is_sage_lfq, _sage)
diann = _reader(kinds.PR_MATRIX, kinds.is_pr_matrix, _diann)
