"""Charts as SVG, for reports. Text takes the colour of the page around it."""

import math
from html import escape

from mzidtui.charts.axes import Axis, number_text
from mzidtui.charts.data import Chart
from mzidtui.charts.heat import heat
from mzidtui.support.text import printable

_CHARACTER_WIDTH = 6.5
_LONGEST_NAME, _MOST_BLOCKS = 24, 60
_RULE = 'stroke="currentColor"'


def chart_svg(chart: Chart, width: int = 560, height: int = 320) -> str:
    """A complete `<svg>` element with the chart's title, but not its note."""
    return _Figure(chart.fitted(width - 80), width, height).svg()


def _safe(text: str) -> str:
    return escape(printable(text))


class _Figure:
    def __init__(self, chart: Chart, width: int, height: int) -> None:
        self.chart, self.width, self.height = chart, width, height
        self.left, self.right, self.top = 68, width - 20, 52
        self.names = [
            name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
            for name in chart.short_categories(_LONGEST_NAME)
        ]
        longest = max(map(len, self.names), default=0) * _CHARACTER_WIDTH
        if chart.kind == "heat_map":
            self.left = max(self.left, round(longest) + 12)
        self.slanted = longest * len(chart.categories) > self.right - self.left
        self.bottom = height - 46 - (longest * 0.6 if self.slanted else 0)
        self.values = chart.y_axis()
        self.parts: list[str] = []

    def svg(self) -> str:
        chart = self.chart
        self._text(self.left, 20, chart.title, "start", 'font-size="14" font-weight="bold"')
        if chart.is_empty:
            self._text(self.width / 2, self.height / 2, "No data")
        elif chart.kind == "heat_map":
            self._heat_map()
        elif chart.is_of_samples:
            self._legend(list(dict(zip(chart.groups, chart.group_colours(), strict=False)).items()))
            self._frame()
            self._samples()
        else:
            self._legend(list(zip((s.name for s in chart.series), chart.colours(), strict=True)))
            self._frame()
            self._bars() if chart.has_bars else self._points()
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            f'width="{self.width}" height="{self.height}" role="img" font-family="sans-serif" '
            f'font-size="11" fill="currentColor"><title>{_safe(chart.title)}</title>'
            f"{''.join(self.parts)}</svg>"
        )

    def _x(self, axis: Axis, value: float) -> float:
        return self.left + axis.fraction(value) * (self.right - self.left)

    def _y(self, value: float) -> float:
        return self.bottom - self.values.fraction(value) * (self.bottom - self.top)

    def _text(self, x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> None:
        self.parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{_safe(text)}</text>'
        )

    def _line(self, x1: float, y1: float, x2: float, y2: float, more: str = "") -> None:
        self.parts.append(f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" {_RULE} {more}/>')

    def _legend(self, entries: list[tuple[str, str]]) -> None:
        if len(entries) < 2:
            return
        x: float = self.left
        for name, colour in entries:
            self.parts.append(f'<rect x="{x:.1f}" y="30" width="10" height="10" fill="{colour}"/>')
            self._text(x + 14, 39, name, "start")
            x += 28 + len(name) * _CHARACTER_WIDTH

    def _frame(self) -> None:
        chart, middle = self.chart, (self.top + self.bottom) / 2
        for tick in self.values.ticks(6):
            self._line(self.left, self._y(tick), self.right, self._y(tick), 'opacity=".12"')
            self._text(self.left - 6, self._y(tick) + 4, number_text(tick), "end")
        self._line(self.left, self.bottom, self.right, self.bottom)
        self._text(14, middle, chart.y_label, more=f'transform="rotate(-90 14 {middle:.1f})"')
        self._text((self.left + self.right) / 2, self.height - 8, chart.x_label)
        if chart.kind != "bars" and not chart.is_of_samples:
            axis = chart.x_axis()
            for tick in axis.ticks(8):
                x = self._x(axis, tick)
                self._line(x, self.bottom, x, self.bottom + 4)
                self._text(x, self.bottom + 17, number_text(tick))

    def _category(self, bar: int) -> None:
        """As many are named as have room."""
        slot = (self.right - self.left) / self.chart.bar_count
        if bar % (int(14 / slot) + 1):
            return
        x, y, label = self.left + (bar + 0.5) * slot, self.bottom + 15, self.names[bar]
        if self.slanted:
            self._text(x, y, label, "end", f'transform="rotate(-35 {x:.1f} {y:.1f})"')
        else:
            self._text(x, y, label)

    def _bars(self) -> None:
        chart, colours = self.chart, self.chart.colours()
        slot = (self.right - self.left) / chart.bar_count
        gap = slot * 0.12 if chart.kind == "bars" else 0
        lanes = len(chart.series) if chart.layout == "grouped" else 1
        width = (slot - 2 * gap) / lanes
        for bar in range(chart.bar_count):
            start = self.left + bar * slot
            if chart.kind == "bars":
                self._category(bar)
            for series, low, high in chart.spans(bar):
                if low == high:
                    continue
                top, bottom = sorted((self._y(low), self._y(high)))
                x = start + gap + (series * width if lanes > 1 else 0)
                tip = f"{chart.series[series].name}, {chart.bar_label(bar)}: {high - low:,.10g}"
                self._rectangle(x, top, width, bottom - top, colours[series], tip)

    def _rectangle(
        self, x: float, y: float, width: float, height: float, colour: str, tip: str
    ) -> None:
        self.parts.append(
            f'<rect x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}" '
            f'fill="{colour}"><title>{_safe(tip)}</title></rect>'
        )

    def _samples(self) -> None:
        chart = self.chart
        slot = (self.right - self.left) / chart.bar_count
        for sample, colour in enumerate(chart.group_colours()):
            self._category(sample)
            x, values = self.left + (sample + 0.5) * slot, chart.values_at(sample)
            if math.isnan(values[0]):
                self._text(x, self.bottom - 2, "×")
                continue
            tip, half = f"{chart.categories[sample]}: {chart.reading(sample)}", min(slot * 0.35, 20)
            if chart.kind == "boxes":
                low, first, line, third, high = map(self._y, values)
                self._line(x, low, x, high)
                self._rectangle(x - half, third, 2 * half, first - third, colour, tip)
            else:
                self._rectangle(x - 3, self._y(values[0]) - 3, 6, 6, colour, tip)
                line = self._y(values[1])
            if not math.isnan(line):
                self._line(x - half, line, x + half, line)

    def _heat_map(self) -> None:
        chart, axis, grid = self.chart, self.values, self.chart.blocks(_MOST_BLOCKS)
        width, height = (self.right - self.left) / len(grid), (self.bottom - self.top) / len(grid)
        shades = {f"{chart.y_label} {axis.low:.3f}": 0, f"{axis.high:.3f}": 1}
        self._legend([(name, heat(fraction)) for name, fraction in shades.items()])
        step = (self.bottom - self.top) / chart.bar_count
        for sample, name in enumerate(self.names):
            self._category(sample)
            if sample % (int(12 / step) + 1) == 0:
                self._text(self.left - 6, self.top + (sample + 0.5) * step + 4, name, "end")
        for row, values in enumerate(grid):
            for column, value in enumerate(values):
                if not math.isnan(value):
                    x, y = self.left + column * width, self.top + row * height
                    colour = heat(axis.fraction(value))
                    self._rectangle(x, y, width, height, colour, f"{value:.3f}")

    def _points(self) -> None:
        chart, axis = self.chart, self.chart.x_axis()
        for series, colour in zip(chart.series, chart.colours(), strict=True):
            places = [f"{self._x(axis, x):.1f} {self._y(y):.1f}" for x, y in chart.points(series)]
            if not places:
                continue
            if chart.kind == "lines":
                path, pen = "M" + "L".join(places) + "h0", 'stroke-width="1.8"'
            else:
                path = "".join(f"M{place}h0" for place in dict.fromkeys(places))
                pen = 'stroke-width="3" opacity=".6"'
            self.parts.append(
                f'<path d="{path}" fill="none" stroke="{colour}" stroke-linecap="round" {pen}/>'
            )
