"""The check that every step passes through: it keeps what it was given, or is refused."""

from collections.abc import Iterator
from dataclasses import replace

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.losses import Loss, accept_losses
from mzidtui.support.text import counted

_QUANTIFIED = {"group_key": "protein group", "peptide_key": "peptide"}


def check_step(before: Dataset, after: Dataset) -> Dataset:
    """`after`, whose last step also notes what its option `drop` let it lose."""
    step = after.steps[-1]
    # Rows that the user asked to delete take their abundances with them.
    asked = step.options.get("delete") and "quantities" in step.changed
    losses = [
        *(_abundances(before, after) if "quantities" in step.changed and not asked else ()),
        *(broken_pairs(before, after) if "psms" in step.changed else ()),
    ]
    notes = accept_losses(losses, step.options.get("drop", ()), f"`{step.command}`")
    return replace(after, steps=(*before.steps, replace(step, notes=(*step.notes, *notes))))


def _abundances(before: Dataset, after: Dataset) -> Iterator[Loss]:
    for key, noun in _QUANTIFIED.items():
        sql = f"SELECT count({key}), count(DISTINCT {key}) FROM quantities"
        (values, owners), (values_left, owners_left) = (one.rows(sql)[0] for one in (before, after))
        if values_left < values:
            lost = counted(owners - owners_left, noun)
            yield Loss("abundances", f"the abundances of {lost} (of {owners:,}) that it replaces")


def broken_pairs(before: Dataset, after: Dataset) -> Iterator[Loss]:
    """Half of a cross-link would pass for a linear PSM with the mass of the whole."""
    sql = """SELECT count(*) FROM (SELECT 1 FROM psms WHERE pair_id NOT NULL
        GROUP BY result_key, pair_id HAVING count(*) = 1)"""
    if (count := after.value(sql)) and (count := count - before.value(sql)) > 0:
        yield Loss("cross-links", f"one of the two peptides of {counted(count, 'cross-link')}")
