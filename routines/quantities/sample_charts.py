"""Charts that compare samples, to show one that has failed or been swapped."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.target_decoy import Floats
from mzidtui.routines.quantities.abundances import has_only_technical_replicates, spread
from mzidtui.routines.quantities.columns import (
    Column,
    columns_of,
    conditions_of,
    counted_samples,
    usual_level,
)
from mzidtui.routines.quantities.labels import first_few
from mzidtui.routines.quantities.matrix import matrix_of, quietly, unflagged_rows
from mzidtui.support.errors import UsageError
from mzidtui.support.text import counted, telling_parts

_PERCENTILES = {"5%": 5, "25%": 25, "median": 50, "75%": 75, "95%": 95}
_MOST_CORRELATED, _FEWEST_SHARED = 1000, 3
_MOST_SERIES = 8
_CV_EDGES = range(0, 101, 5)


@dataclass(frozen=True)
class _Samples:
    noun: str
    names: list[str]
    conditions: list[str]  # empty texts if there are none
    values: Floats  # by sample and unflagged row


def _samples(context: Context, where: str) -> _Samples:
    dataset = context.dataset
    level = usual_level(dataset)
    samples = counted_samples(columns_of(dataset, level))
    rows = unflagged_rows(context, level, where)
    values = matrix_of(dataset, level).of_all([one for one, _ in samples])[:, rows]
    if np.isnan(values).all():
        raise UsageError(f"No selected {level} has an abundance.")
    return _Samples(level, [one.label for one, _ in samples], [name for _, name in samples], values)


def _logarithms(values: Floats) -> tuple[Floats, str]:
    """Values of both signs are logarithms already."""
    if (values < 0).any():
        return values, "abundance"
    with quietly():
        return np.where(values > 0, np.log2(values), np.nan), "log2 abundance"


def _listed(chosen: Sequence[str], names: Sequence[str]) -> str:
    short = telling_parts(names) if max(map(len, names)) > 16 else {}
    return first_few(short.get(name, name) for name in chosen)


def profile(title: str, columns: Sequence[Column], row: Mapping[str, Any]) -> Chart:
    """One row of a table of abundances: each sample, and a line at each condition's value."""
    samples = counted_samples(columns)
    conditions = [name for _, name in samples]
    cells = [[row[one.label] for one, _ in samples], [row.get(name) for name in conditions]]
    (own, means), unit = _logarithms(np.array(cells, float))
    return Chart(
        title,
        "profile",
        [Series("sample", own.tolist()), Series("mean", means.tolist())],
        y_label=unit,
        categories=[one.label for one, _ in samples],
        groups=conditions,
    )


def abundance_by_sample(context: Context, where: str) -> Chart:
    found = _samples(context, where)
    values, unit = _logarithms(found.values)
    with quietly():
        levels = np.nanpercentile(values, list(_PERCENTILES.values()), axis=1)
    return Chart(
        "Abundance by sample",
        "boxes",
        [Series(name, one.tolist()) for name, one in zip(_PERCENTILES, levels, strict=True)],
        y_label=unit,
        categories=found.names,
        groups=found.conditions,
        note=f"Median, quartiles, 5% and 95% of {counted(values.shape[1], found.noun)}.",
    )


def missing_by_sample(context: Context, where: str) -> Chart:
    found = _samples(context, where)
    missing = np.isnan(found.values[:, ~np.isnan(found.values).all(axis=0)])
    shares = (100 * missing.mean(axis=1)).tolist()
    series = [
        Series(
            name or "missing",
            [share * (own == name) for share, own in zip(shares, found.conditions, strict=True)],
        )
        for name in dict.fromkeys(found.conditions)
    ]
    return Chart(
        "Missing values",
        "bars",
        series if len(series) <= _MOST_SERIES else [Series("missing", shares)],
        y_label="% missing",
        categories=found.names,
        note=f"Of {counted(missing.shape[1], found.noun)} with a value in any sample.",
    )


def cv_by_condition(context: Context, where: str) -> Chart:
    dataset = context.dataset
    level = usual_level(dataset)
    conditions = [one for one in conditions_of(columns_of(dataset, level)) if one.samples[1:]]
    if not conditions:
        raise UsageError("A CV needs replicates. Give the samples' conditions with `design`.")
    matrix, rows = matrix_of(dataset, level), unflagged_rows(context, level, where)
    is_technical = has_only_technical_replicates(conditions)
    series, medians = [], []
    for one in conditions[:_MOST_SERIES]:
        cvs = spread(matrix, one, is_technical)[2][rows]
        if len(cvs := cvs[~np.isnan(cvs)]):
            counts = np.histogram(np.minimum(cvs, _CV_EDGES[-1]), _CV_EDGES)[0]
            series.append(Series(one.label, counts.tolist()))
            medians.append(f"{one.label} {np.median(cvs):.1f}%")
    if not series:
        raise UsageError(f"No selected {level} has two values in one condition.")
    first = f" The first {_MOST_SERIES} of {len(conditions)}." * (len(conditions) > _MOST_SERIES)
    return Chart(
        "CV by condition",
        "histogram",
        series,
        "CV % (the last bar has all above it)",
        f"{level}s",
        edges=list(_CV_EDGES),
        layout="grouped",
        note=f"Median: {', '.join(medians)}.{first}",
    )


def correlations(values: Floats) -> Floats:
    """Pearson's r of each pair of rows, over the columns in which both have a value."""
    with quietly():
        present = (~np.isnan(values)).astype(float)
        centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
        count, sums = present @ present.T, centred @ present.T
        variance = centred**2 @ present.T - sums**2 / count
        found = (centred @ centred.T - sums * sums.T / count) / np.sqrt(variance * variance.T)
    is_known = (count >= _FEWEST_SHARED) & np.isfinite(found)
    return np.where(is_known, np.clip(found, -1, 1), np.nan)


def sample_correlation(context: Context, where: str) -> Chart:
    found = _samples(context, where)
    if not 2 <= len(found.names) <= _MOST_CORRELATED:
        raise UsageError(f"A correlation is drawn for 2 to {_MOST_CORRELATED:,} samples.")
    values, unit = _logarithms(found.values)
    pairs = correlations(values)
    np.fill_diagonal(pairs, np.nan)
    if np.isnan(pairs).all():
        raise UsageError(f"No two samples share {_FEWEST_SHARED} {found.noun}s with values.")
    note = f"Pearson's r of {unit}s."
    if strays := _closer_to_another_condition(pairs, found):
        note += f" Closer to another condition: {_listed(strays, found.names)}."
    return Chart(
        "Sample correlation",
        "heat_map",
        [Series(name, row.tolist()) for name, row in zip(found.names, pairs, strict=True)],
        y_label="r",
        categories=found.names,
        groups=found.conditions,
        note=note,
    )


def _closer_to_another_condition(pairs: Floats, found: _Samples) -> list[str]:
    """By the median r with each condition's other samples."""
    conditions = np.array(found.conditions)
    with quietly():
        medians = {
            name: np.nanmedian(pairs[:, conditions == name], axis=1)
            for name in set(found.conditions)
        }
    return [
        name
        for place, (name, own) in enumerate(zip(found.names, found.conditions, strict=True))
        if not math.isnan(medians[own][place])
        and any(other[place] > medians[own][place] for other in medians.values())
    ]
