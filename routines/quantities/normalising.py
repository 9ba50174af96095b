"""The `normalise` step: making the samples' medians equal."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.dataset.layer import Layer
from mzidtui.routines.common.context import Context
from mzidtui.routines.quantities.columns import (
    OWNERS,
    Column,
    Level,
    Normalised,
    columns_of,
    conditions_of,
    counted_samples,
)
from mzidtui.routines.quantities.matrix import matrix_of, unflagged_rows
from mzidtui.support.errors import UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_LEVELS: tuple[Level, ...] = ("protein", "peptide")
_FEW_VALUES = 50


@dataclass(frozen=True)
class NormaliseOptions:
    raw: bool = option(
        False, "The engine's own normalisation was switched off, whatever its columns are called."
    )


def normalise(context: Context, options: NormaliseOptions, progress: Progress) -> Layer:
    """Scale each sample so that all have the same median abundance.

    This assumes that most proteins do not change. Abundances are never normalised twice.
    """
    dataset = context.dataset
    if dataset.fact(Normalised):
        raise UsageError("The abundances are already normalised, by an earlier step.")
    cells, done, notes, factors = [], [], list[str](), dict[str, dict[str, float]]()
    for level in _LEVELS:
        columns = columns_of(dataset, level)
        if len(samples := [one for one, _ in counted_samples(columns)]) < 2:
            continue
        channels = [dataset.metadata.channels[key] for one in samples for key in one.channels]
        named = [one.measure_at(level) for one in channels if level in one.normalised]
        if named and not options.raw:
            done.append(named[0] or "the engine's quantity")
            continue
        found = _factors(context, level, samples, notes)
        factors[level] = {one.label: factor for one, factor in found.items()}
        cells += [(level, key, factor) for one, factor in found.items() for key in one.channels]
        # A study variable's own values follow its assays.
        for one in conditions_of(columns):
            own = [found[sample] for sample in one.samples if sample in found]
            cells += [(level, key, float(np.mean(own))) for key in one.channels if own]
    if done and not factors:
        raise UsageError(
            f"The engine has already normalised {' and '.join(dict.fromkeys(done))}, so it is not "
            "done again. If the file has raw values too, open it with --quantity and their name."
        )
    if not factors:
        raise UsageError(f"{dataset.name} has no abundances of two or more samples to normalise.")
    notes += [f"{name} is left as it is, as the engine has normalised it." for name in done]
    table = pa.table(
        dict(zip(("level", "channel", "factor"), zip(*cells, strict=True), strict=True))
    )
    scaled = ", ".join(f"{n} * coalesce(factor, 1) AS {n}" for n in ("value", "stdev", "std_error"))
    rows = f"""
        SELECT q.* REPLACE ({scaled}) FROM quantities AS q LEFT JOIN {dataset.stored(table)} AS f
        ON f.channel = q.channel AND level = if({OWNERS["protein"]} IS NULL, 'peptide', 'protein')
        ORDER BY q.rowid"""
    every = [factor for own in factors.values() for factor in own.values()]
    samples_done = counted(max(map(len, factors.values())), "sample")
    return Layer(
        f"{samples_done} scaled to one median, by factors of {min(every):.3g} to {max(every):.3g}",
        tables={"quantities": rows},
        counts={"factors": factors},
        notes=tuple(notes),
        facts=(Normalised(tuple(factors)),),
    )


def _factors(
    context: Context, level: Level, samples: list[Column], notes: list[str]
) -> dict[Column, float]:
    matrix, rows = matrix_of(context.dataset, level), unflagged_rows(context, level)
    medians, fewest = {}, len(rows)
    for sample in samples:
        values = matrix.of(sample)[rows]
        if (values < 0).any():
            raise UsageError(
                f"{sample.label} has negative abundances. They are probably logarithms, which "
                "cannot be scaled."
            )
        if len(values := values[values > 0]):
            medians[sample], fewest = float(np.median(values)), min(fewest, len(values))
    if not medians:
        raise UsageError(f"Every {level} with an abundance is flagged, so there is no median.")
    if fewest < _FEW_VALUES:
        notes.append(WarningNote(f"A sample's median rests on only {counted(fewest, level)}."))
    target = float(np.median(list(medians.values())))
    return {sample: target / median for sample, median in medians.items()}
