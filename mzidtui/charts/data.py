"""Charts as plain data, which `terminal` and `svg` draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis, number_text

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
    """

    title: str
    kind: Literal["bars", "histogram", "lines", "scatter"]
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

    @property
    def has_bars(self) -> bool:
        return self.kind in ("bars", "histogram")

    @property
    def is_empty(self) -> bool:
        return not any(len(series.y) for series in self.series)

    @property
    def bar_count(self) -> int:
        return max((len(series.y) for series in self.series), default=0) if self.has_bars else 0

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
        if not self.has_bars:
            return Axis.around((y for s in self.series for _, y in self.points(s)), log=self.log_y)
        ends = [end for bar in range(self.bar_count) for _, _, end in self.spans(bar)]
        if not self.log_y:
            return Axis.around([0, *ends])
        # Start below the lowest bar, which would otherwise have no height.
        lowest = min((end for end in ends if end > 0), default=1)
        return Axis.around([lowest / 2, *ends], log=True)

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
