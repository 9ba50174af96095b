"""What the figures for print share: white ground, plain text, no scripts."""

import textwrap
from html import escape

from mzidtui.charts.axes import Axis
from mzidtui.spectra.drawing.window import Window
from mzidtui.support.text import printable

WIDTH, LEFT, RIGHT = 960, 72, 940
INK, FAINT, UNMATCHED, ALARM = "#1a1a1a", "#666666", "#a8a8a8", "#d32f2f"


def safe(text: str) -> str:
    return escape("".join(c for c in printable(text) if c.isprintable()))


class Sheet:
    """Filled from the top down. `y` is how far it has come."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.y = 8.0

    def document(self, title: str) -> str:
        size = f'viewBox="0 0 {WIDTH} {self.y:.0f}" width="{WIDTH}" height="{self.y:.0f}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" font-size="12" '
            'font-family="Helvetica, Arial, Liberation Sans, sans-serif">\n'
            f"<title>{safe(title)}</title>\n"
            '<rect width="100%" height="100%" fill="white"/>\n'
            + "\n".join(self.parts)
            + "\n</svg>\n"
        )

    def text(
        self,
        x: float,
        y: float,
        markup: str,
        anchor: str = "middle",
        fill: str = INK,
        more: str = "",
    ) -> None:
        self.parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}"{more}>'
            f"{markup}</text>"
        )

    def turned(self, y: float, text: str) -> None:
        self.text(22, y, text, more=f' transform="rotate(-90 22 {y:.1f})"')

    def path(self, steps: str, stroke: str = INK, width: float = 1, more: str = "") -> None:
        self.parts.append(
            f'<path d="{steps}" fill="none" stroke="{stroke}" stroke-width="{width}"{more}/>'
        )

    def shade(self, left: float, right: float, top: float, bottom: float) -> None:
        self.parts.append(
            f'<rect x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" '
            f'height="{bottom - top:.1f}" fill="#f1f1f1"/>'
        )

    def title(self, text: str) -> None:
        for line in textwrap.wrap(text, 80):
            self.y += 20
            self.text(LEFT, self.y, safe(line), "start", more=' font-size="15" font-weight="bold"')

    def paragraph(self, text: str, fill: str = INK) -> None:
        for line in textwrap.wrap(text, 140):
            self.y += 15
            self.text(LEFT, self.y, safe(line), "start", fill)

    def caption(self, parts: list[str]) -> None:
        self.y += 6
        for line in textwrap.wrap(" · ".join(filter(None, parts)), 165):
            self.y += 13
            self.text(LEFT, self.y, safe(line), "start", FAINT, ' font-size="10"')
        self.y += 12

    def x_axis(self, window: Window, name: str, more: str = "") -> None:
        self.path(f"M{LEFT} {self.y:.1f}H{RIGHT}")
        for tick in Axis(window.low, window.high).ticks(12):
            self.path(f"M{x_of(window, tick):.1f} {self.y:.1f}v5")
            self.text(x_of(window, tick), self.y + 18, f"{tick:.10g}")
        self.y += 36
        self.text((LEFT + RIGHT) / 2, self.y, name, more=f'{more} font-size="13"')


def x_of(window: Window, value: float) -> float:
    return LEFT + window.fraction(value) * (RIGHT - LEFT)
