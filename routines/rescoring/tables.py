"""The tables `rescoring` and `rescoring_weights`."""

import dataclasses

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.added_tables import stored_rows, table_of
from mzidtui.routines.common.context import Context
from mzidtui.routines.rescoring.record import Level, Record
from mzidtui.support.errors import UsageError


def _record(dataset: Dataset) -> Record:
    if record := Record.of(dataset):
        return record
    raise UsageError(f"{dataset.name} has no record of a rescoring. Run rescore first.")


def rescoring(context: Context) -> Table:
    rows = [dataclasses.asdict(level) for level in _record(context.dataset).levels]
    types = {field.name: field.type for field in dataclasses.fields(Level)}
    return table_of("rescoring", stored_rows(context.dataset, rows, **types))


def rescoring_weights(context: Context) -> Table:
    weights = _record(context.dataset).weights
    rows = [{"feature": name, "weight": weight} for name, weight in weights.items()]
    return table_of(
        "rescoring_weights", stored_rows(context.dataset, rows, feature=str, weight=float)
    )
