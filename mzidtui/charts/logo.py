"""Sequence logos: at each position, letters as tall as their shares, the commonest on top."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.support.text import printable

_CHEMISTRY = {
    "DE": palette.RED,
    "KRH": palette.BLUE,
    "STYCG": palette.GREEN,
    "NQ": palette.PURPLE,
    "P": palette.ORANGE,
}
_COLOURS = {residue: colour for group, colour in _CHEMISTRY.items() for residue in group}
_AXIS = 5  # cells
_WIDEST_SLOT, _MOST_ROWS = 5, 20
# Letters cannot shrink in a terminal, so the rarer ones would hide the motif.
_RAREST_DRAWN = 0.15
# Of a bold sans-serif capital, as a share of the font's size.
_CAP_HEIGHT = 0.72


@dataclass(frozen=True)
class Logo:
    title: str
    columns: Mapping[int, Mapping[str, float]]  # by position, each residue's share

    def ranked(self, position: int) -> list[tuple[str, float]]:
        return sorted(self.columns[position].items(), key=lambda item: (-item[1], item[0]))

    def label(self, position: int) -> str:
        """Positions around a site have a sign."""
        return f"{position:+d}" if position and 0 in self.columns else str(position)


def _colour(residue: str) -> str:
    return _COLOURS.get(residue, palette.OLIVE)


def draw_logo(logo: Logo, width: int, height: int) -> Cells:
    """A letter fills the rows of its share. Dots stand for all the rarer ones."""
    rows = min(max(height - 2, 1), _MOST_ROWS)
    slot = max(min((width - _AXIS) // len(logo.columns), _WIDEST_SLOT), 1)
    cells = Cells(width, rows + 2)
    after = cells.write(0, 0, logo.title, "bold")
    cells.write(after + 3, 0, f"· is all under {_RAREST_DRAWN:.0%}", palette.GREY)
    for row in range(rows):
        tick = {0: "100%", rows // 2: "50%", rows - 1: "0%"}.get(row, "")
        cells.write(0, row + 1, f"{tick:>4}│", palette.GREY)
    thickness, free = max(slot - 1, 1), 0
    for number, position in enumerate(logo.columns):
        left = _AXIS + number * slot + (slot > 1)
        stack: list[str] = []
        reached = 0.0
        for residue, share in logo.ranked(position):
            if share >= _RAREST_DRAWN:
                reached += share
                stack += [residue] * (round(reached * rows) - len(stack))
        for row in range(rows):
            residue = stack[row] if row < len(stack) else ""
            style = f"bold {_colour(residue)}" if residue else palette.GREY
            cells.write(left, row + 1, (residue or "·") * thickness, style)
        label = logo.label(position).center(thickness)
        if left >= free and (len(label) < slot or position % 5 == 0):
            free = cells.write(left, rows + 1, label, palette.GREY) + 1
    return cells


def logo_svg(logo: Logo) -> str:
    left, top, slot, tall = 56, 36, 36, 220
    width, bottom = max(left + slot * len(logo.columns) + 16, 380), top + tall
    title = escape(printable(logo.title))
    parts = [
        f'<text x="{left}" y="20" font-size="14" font-weight="bold">{title}</text>',
        f'<path d="M{left - 4} {top}V{bottom}" stroke="black"/>',
        *(
            f'<text x="{left - 8}" y="{bottom - tall * n / 100 + 4:g}" '
            f'text-anchor="end">{n}%</text>'
            for n in range(0, 101, 25)
        ),
    ]
    for number, position in enumerate(logo.columns):
        middle, base = left + (number + 0.5) * slot, float(top)
        label = logo.label(position)
        parts.append(f'<text x="{middle:g}" y="{bottom + 16}" text-anchor="middle">{label}</text>')
        for residue, share in logo.ranked(position):
            base += share * tall
            stretch = 0.96 * share * tall / (_CAP_HEIGHT * slot)
            parts.append(
                f'<text transform="translate({middle:g} {base:.2f}) scale(1 {stretch:.4f})" '
                f'font-size="{slot}" font-weight="bold" text-anchor="middle" '
                f'fill="{_colour(residue)}">{escape(printable(residue))}</text>'
            )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {bottom + 28}" '
        f'width="{width}" height="{bottom + 28}" role="img" font-size="11" '
        f'font-family="Helvetica, Arial, sans-serif"><title>{title}</title>'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )
