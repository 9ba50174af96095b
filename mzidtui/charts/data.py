"""Charts as plain data, which `terminal` and `svg` draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from typing import Literal

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text
from mzidtui.support.text import telling_parts

Layout = Literal["stacked", "overlaid", "grouped"]


@dataclass(frozen=True)
class Series:
    """One height per bar, or the points (`x`, `y`) of a line or scatter.

    Its colour is the palette's for `role`, else for `name`, else the next free one.
    """

    name: str
    y: Sequence[float]
    x: Sequence[float] = ()
    role: str = ""


@dataclass(frozen=True)
class Chart:
    """Bars have `categories`; a histogram has `edges`, one more than its bars and evenly spaced
    (by ratio if `log_x`).

    A bar can name the rows of `table` behind it: by its entry in `filters`, or for a histogram by
    `column`, the SQL expression that was binned.

    The last three kinds have samples as `categories`, their conditions as `groups`, and NaN where
    a value is missing. Their series are: for a profile, the value and its condition's; for boxes,
    five quantiles from low to high; for a heat map, its rows.
    """

    title: str
    kind: Literal["bars", "histogram", "lines", "scatter", "profile", "boxes", "heat_map"]
    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    categories: Sequence[str] = ()
    edges: Sequence[float] = ()
    layout: Layout = "stacked"
    log_x: bool = False
    log_y: bool = False
    note: str = ""
    table: str = "psms"
    filters: Sequence[str] = ()
    column: str = ""
    groups: Sequence[str] = ()

    @property
    def is_of_samples(self) -> bool:
        return self.kind in ("profile", "boxes", "heat_map")

    @property
    def has_bars(self) -> bool:
        return self.kind in ("bars", "histogram")

    @property
    def is_empty(self) -> bool:
        return not any(len(series.y) for series in self.series)

    @property
    def bar_count(self) -> int:
        """Of bars or samples: what a cursor can be on."""
        if not self.has_bars and not self.is_of_samples:
            return 0
        return max((len(series.y) for series in self.series), default=0)

    def short_categories(self, most: int) -> list[str]:
        """If any is longer than `most`, only what tells them apart."""
        if max(map(len, self.categories), default=0) <= most:
            return list(self.categories)
        short = telling_parts(self.categories)
        return [short[name] for name in self.categories]

    def group_colours(self) -> list[str]:
        """One for each sample."""
        groups = self.groups or [""] * self.bar_count
        places = {name: place for place, name in enumerate(dict.fromkeys(groups))}
        return [palette.CYCLE[places[name] % len(palette.CYCLE)] for name in groups]

    def values_at(self, sample: int) -> list[float]:
        return [series.y[sample] for series in self.series]

    def reading(self, sample: int) -> str:
        """What the chart shows of a sample, in words."""
        known = {n: one for n, one in enumerate(self.values_at(sample)) if not math.isnan(one)}
        if not known or (self.kind == "profile" and 0 not in known):
            return "no value"
        if self.kind == "heat_map":
            best = max(known, key=known.__getitem__)
            middle, name = median(known.values()), self.short_categories(16)[best]
            return f"median {middle:.3f}, best {known[best]:.3f} with {name}"
        if self.kind == "boxes":
            return f"median {known[2]:.2f}, quartiles {known[1]:.2f} and {known[3]:.2f}"
        return f"{known[0]:.2f}" + (f", mean {known[1]:.2f}" if 1 in known else "")

    def blocks(self, most: int) -> list[list[float]]:
        """A heat map's cells, in at most so many rows. A block shows the lowest of its cells."""
        count = self.bar_count
        size = min(count, max(most, 1))
        grid = [[math.nan] * size for _ in range(size)]
        for row, series in enumerate(self.series):
            cells = grid[row * size // count]
            for column, value in enumerate(series.y):
                if not math.isnan(value) and not cells[column * size // count] < value:
                    cells[column * size // count] = value
        return grid

    def colours(self) -> list[str]:
        fixed = [palette.ROLES.get((s.role or s.name).lower()) for s in self.series]
        free = [colour for colour in palette.CYCLE if colour not in fixed] or palette.CYCLE
        return [
            colour or free[fixed[:position].count(None) % len(free)]
            for position, colour in enumerate(fixed)
        ]

    def heights(self, bar: int) -> list[float]:
        """Each series' value at a bar, with 0 for one that is missing or not finite."""
        values = (series.y[bar] if bar < len(series.y) else None for series in self.series)
        return [value if value is not None and math.isfinite(value) else 0 for value in values]

    def spans(self, bar: int) -> list[tuple[int, float, float]]:
        """(series, from, to) for each piece of a bar; a later piece covers an earlier one."""
        heights = list(enumerate(self.heights(bar)))
        if self.layout == "overlaid":
            heights.sort(key=lambda pair: -abs(pair[1]))
        if self.layout != "stacked":
            return [(series, 0, height) for series, height in heights]
        pieces: list[tuple[int, float, float]] = []
        reached = {True: 0.0, False: 0.0}
        for series, height in heights:
            start = reached[height >= 0]
            reached[height >= 0] += height
            pieces.append((series, start, start + height))
        return pieces

    def points(self, series: Series) -> list[tuple[float, float]]:
        """The points of a series that the axes can show."""

        def fits(value: float | None, log: bool) -> bool:
            return value is not None and math.isfinite(value) and (value > 0 or not log)

        pairs = zip(series.x, series.y, strict=True)
        return [(x, y) for x, y in pairs if fits(x, self.log_x) and fits(y, self.log_y)]

    def x_axis(self) -> Axis:
        if self.kind == "histogram":
            return Axis.around(self.edges, log=self.log_x)
        return Axis.around((x for s in self.series for x, _ in self.points(s)), log=self.log_x)

    def y_axis(self) -> Axis:
        if self.is_of_samples:
            return self._axis_of_samples
        if not self.has_bars:
            return Axis.around((y for s in self.series for _, y in self.points(s)), log=self.log_y)
        ends = [end for bar in range(self.bar_count) for _, _, end in self.spans(bar)]
        if not self.log_y:
            return Axis.around([0, *ends])
        # Start below the lowest bar, which would otherwise have no height.
        lowest = min((end for end in ends if end > 0), default=1)
        return Axis.around([lowest / 2, *ends], log=True)

    @cached_property
    def _axis_of_samples(self) -> Axis:
        values = [y for series in self.series for y in series.y if math.isfinite(y)] or [1]
        low, high = min(values), max(values)
        # Not too short, or noise would look like a change: fourfold in log2, or 0.01 in r.
        if self.kind == "heat_map":
            return Axis(min(low, high - 0.01), high)
        margin = max(2 - high + low, 0) / 2
        return Axis(low - margin, high + margin)

    def bar_label(self, bar: int) -> str:
        if self.kind == "histogram":
            return f"{number_text(self.edges[bar])} to {number_text(self.edges[bar + 1])}"
        return self.categories[bar]

    def bar_filter(self, bar: int) -> str:
        """The filter for the rows behind a bar; empty if the chart names none."""
        if self.kind == "histogram" and self.column:
            below = "<=" if bar == self.bar_count - 1 else "<"
            low, high = float(self.edges[bar]), float(self.edges[bar + 1])
            return f"{self.column} >= {low!r} and {self.column} {below} {high!r}"
        return self.filters[bar] if self.filters else ""

    def fitted(self, most_bars: int) -> "Chart":
        """A histogram with neighbouring bins summed until at most `most_bars` remain."""
        count = self.bar_count
        if self.kind != "histogram" or count <= most_bars:
            return self
        step = math.ceil(count / max(most_bars, 1))
        groups = [range(start, min(start + step, count)) for start in range(0, count, step)]
        heights = [self.heights(bar) for bar in range(count)]
        return replace(
            self,
            series=[
                replace(series, y=[sum(heights[bar][position] for bar in bars) for bars in groups])
                for position, series in enumerate(self.series)
            ],
            edges=[*(self.edges[bars.start] for bars in groups), self.edges[-1]],
            filters=[" or ".join(f"({self.filters[bar]})" for bar in bars) for bars in groups]
            if self.filters
            else (),
        )
