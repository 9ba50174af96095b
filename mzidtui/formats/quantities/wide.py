"""What the readers of wide tables share."""

from dataclasses import replace

from mzidtui.formats.importing.search_settings import one_search, software_named
from mzidtui.formats.quantities.samples import Measure, channels_of, runs_of
from mzidtui.formats.tables.table import Table
from mzidtui.model.metadata import Metadata


def unfolded(rows: str, owner: str, channels: int) -> str:
    """SQL for `line`, the columns `owner`, and each channel that has a value in `amounts`."""
    return f"""(
        FROM (SELECT line, {owner}, unnest(range({channels}))::INTEGER AS channel,
            unnest(amounts) AS value FROM {rows})
        WHERE value > 0)"""


def wide_metadata(name: str, table: Table, measure: Measure, rows: str) -> Metadata:
    """`name` starts with the engine's. `rows` says what the rows became."""
    runs = runs_of(measure)
    return one_search(
        name,
        [software_named(name.split()[0])],
        runs.values(),
        channels=channels_of(measure, measure.columns, {n: [run] for n, run in runs.items()}),
        warnings=tuple(table.warnings),
        records=(replace(table.record_count(), no_psms={rows: table.row_count}),),
    )
