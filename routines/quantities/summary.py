"""The lines about abundances in Stats."""

import numpy as np

from mzidtui.routines.common import presence
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.abundances import measure_of
from mzidtui.routines.quantities.columns import (
    columns_of,
    conditions_of,
    counted_samples,
    usual_level,
)
from mzidtui.routines.quantities.labels import first_few
from mzidtui.routines.quantities.matrix import (
    described_rows,
    flag_counts,
    matrix_of,
    unflagged_rows,
)
from mzidtui.support.text import counted

# A sample with less than this share of the usual number of values has probably failed.
_SPARSE = 0.5


def quantity_summary(context: Context, where: str) -> tuple[list[tuple[str, str]], list[str]]:
    dataset = context.dataset
    if not presence.has_abundances(dataset):
        return [], []
    level = usual_level(dataset)
    columns, rows = columns_of(dataset, level), unflagged_rows(context, level, where)
    samples = [one for one, _ in counted_samples(columns)]
    present = ~np.isnan(matrix_of(dataset, level).of_all(samples)[:, rows])
    seen = int(present.any(axis=0).sum())
    lines = [
        ("Values", measure_of(dataset, level)),
        ("Quantified", f"{counted(seen, level)} in {counted(len(samples), 'sample')}"),
    ]
    if seen and samples[1:]:
        missing = 100 - 100 * present.sum() / (seen * len(samples))
        complete = counted(int(present.all(axis=0).sum()), level)
        lines.append(("Missing", f"{missing:.1f}% of the values; {complete} in every sample"))
    lines.append(("Left out", flag_counts(dataset, described_rows(context, level))))
    sizes = [f"{one.label} ({len(one.replicates)})" for one in conditions_of(columns)]
    lines.append(("Conditions", first_few(sizes) or "none; give them with :design"))
    filled = present.sum(axis=1)
    sparse = [
        one.label
        for one, count in zip(samples, filled, strict=True)
        if count < _SPARSE * np.median(filled)
    ]
    warnings = [f"Under half the usual number of values: {first_few(sparse)}."] if sparse else []
    return [(label, text) for label, text in lines if text], warnings
