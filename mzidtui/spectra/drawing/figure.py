"""An annotated spectrum as an SVG figure for print: white ground, plain text, no scripts."""

import re
import textwrap
from html import escape

import numpy as np

from mzidtui.charts import palette
from mzidtui.charts.axes import Axis
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.fragments import Ion
from mzidtui.spectra.drawing import wording
from mzidtui.spectra.drawing.errors import error_limit, error_of
from mzidtui.spectra.drawing.ladder import ends_of, link_sites
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.drawing.sticks import Side
from mzidtui.spectra.inspection import Inspection
from mzidtui.support.text import printable

_WIDTH, _LEFT, _RIGHT = 960, 72, 940
_PLOT_HEIGHT, _HEADROOM, _ERROR_HEIGHT, _LADDER_HEIGHT = 270, 34, 70, 62
_INK, _FAINT, _UNMATCHED = "#1a1a1a", "#666666", "#a8a8a8"
_LABEL_HEIGHT, _LETTER_WIDTH = 14, 6.3
# Deeper than on screen, for white paper.
_PRINT_COLOURS = {"b": "#1565c0", "y": "#d32f2f", "a": "#2e7d32", "c": "#00838f"}
Box = tuple[float, float, float, float]


def figure_svg(scene: Scene) -> str:
    return _Figure(scene).svg()


def _safe(text: str) -> str:
    return escape("".join(c for c in printable(text) if c.isprintable()))


def _colour(ion: Ion) -> str:
    return _PRINT_COLOURS.get(ion.role) or palette.colour(ion.role)


def _ion_markup(ion: Ion) -> str:
    """The label with its number lowered and its charge raised."""
    name = ion.tag + (ion.name or ion.kind)
    number = "" if ion.name else str(ion.number)
    rest = ion._replace(charge=1).label[len(name) + len(number) :].replace("-", "−")
    charge = "" if ion.charge == 1 else wording.charge_text(ion.charge)
    # The digits of a formula are lowered too, but not those of an isotope step.
    pieces = [(piece, 3 * piece.isdigit()) for piece in re.split(r"(?<=[HO])(\d)", rest)]
    markup, level = _safe(name), 0
    for text, wanted in ((number, 3), *pieces, (charge, -4)):
        if text:
            size = ' font-size="9"' if wanted else ""
            markup += f'<tspan dy="{wanted - level}"{size}>{_safe(text)}</tspan>'
            level = wanted
    return markup


class _Figure:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.window = scene, scene.view
        self.parts: list[str] = []
        self.y = 8.0

    def svg(self) -> str:
        scene = self.scene
        upper, *lower = scene.sides
        self._heading(scene.shown)
        for text in scene.warnings:
            for line in textwrap.wrap(text, 140):
                self.y += 15
                self._text(_LEFT, self.y, _safe(line), "start", _PRINT_COLOURS["y"])
        self._ladders(upper)
        height = _PLOT_HEIGHT * (0.7 if lower else 1)
        self.y += height + _HEADROOM
        self._sticks(upper, -height)
        middle = self.y - (0 if lower else height / 2)
        self._turned(middle, "Relative intensity (%)" + ", square-root scale" * scene.root_scale)
        if lower:
            self._sticks(lower[0], height)
            self.y += height + _HEADROOM
        elif upper.annotation.chains:
            self._errors(upper)
        self._mz_axis()
        if lower and scene.mirrored:
            self._ladders(lower[0])
            self._heading(scene.mirrored)
        self._caption()
        size = f'viewBox="0 0 {_WIDTH} {self.y:.0f}" width="{_WIDTH}" height="{self.y:.0f}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} role="img" font-size="12" '
            'font-family="Helvetica, Arial, Liberation Sans, sans-serif">\n'
            f"<title>{_safe(scene.shown.name)}</title>\n"
            '<rect width="100%" height="100%" fill="white"/>\n'
            + "\n".join(self.parts)
            + "\n</svg>\n"
        )

    def _x(self, mz: float) -> float:
        return _LEFT + self.window.fraction(mz) * (_RIGHT - _LEFT)

    def _text(
        self,
        x: float,
        y: float,
        markup: str,
        anchor: str = "middle",
        fill: str = _INK,
        more: str = "",
    ) -> None:
        self.parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}"{more}>'
            f"{markup}</text>"
        )

    def _turned(self, y: float, text: str) -> None:
        self._text(22, y, text, more=f' transform="rotate(-90 22 {y:.1f})"')

    def _path(self, steps: str, stroke: str = _INK, width: float = 1, more: str = "") -> None:
        self.parts.append(
            f'<path d="{steps}" fill="none" stroke="{stroke}" stroke-width="{width}"{more}/>'
        )

    def _heading(self, shown: Inspection) -> None:
        assert shown.annotation
        name = shown.name + " (decoy)" * bool(shown.match and shown.match.is_decoy)
        for line in textwrap.wrap(name, 80):
            self.y += 20
            self._text(
                _LEFT, self.y, _safe(line), "start", more=' font-size="15" font-weight="bold"'
            )
        facts = wording.spectrum_facts(shown.annotation.spectrum, with_charge=not shown.match)
        self.y += 17
        self._text(_LEFT, self.y, _safe(" · ".join(facts)), "start", _FAINT)
        self._text(_RIGHT, self.y, _safe(" · ".join(wording.match_facts(shown))), "end", _FAINT)

    def _ladders(self, side: Side) -> None:
        for chain in side.annotation.chains:
            lines = -(-len(chain.sequence) // 42)
            per_line = -(-len(chain.sequence) // lines)
            for start in range(0, len(chain.sequence), per_line):
                self._ladder(side, chain, range(start, start + per_line))
                self.y += _LADDER_HEIGHT

    def _ladder(self, side: Side, chain: Chain, indexes: range) -> None:
        slot = min((_RIGHT - _LEFT) / len(indexes), 32)
        left, middle = (_LEFT + _RIGHT - slot * len(indexes)) / 2, self.y + 38
        bonds, modified = side.annotation.broken_bonds(chain), chain.modified()
        if chain.tag:
            self._text(left - 10, middle + 5, _safe(chain.tag), fill=_FAINT, more=' font-size="15"')
        for place, residue in enumerate(chain.sequence[indexes.start : indexes.stop]):
            index, x = indexes.start + place, left + (place + 0.5) * slot
            if index in link_sites(chain):
                self.parts.append(f'<circle cx="{x:.1f}" cy="{middle:.1f}" r="10" fill="#ffe082"/>')
            fill = "#7b1fa2" if index in modified else _INK
            marked = ' text-decoration="underline"' * (index in modified)
            font = f' font-size="17" font-weight="bold"{marked}'
            self._text(x, middle + 6, _safe(residue), fill=fill, more=font)
            for ion, sign in zip(ends_of(bonds.get(index + 1, ())), (1, -1), strict=True):
                if ion:
                    bond = x + slot / 2
                    self._path(
                        f"M{bond:.1f} {middle:.1f}v{12 * sign}h{-8 * sign}", _colour(ion), 1.4
                    )
                    name = _ion_markup(Ion(ion.kind, ion.number, 1, ion.mz))
                    y = middle + (23 if sign > 0 else -18)
                    self._text(bond - 5 * sign, y, name, fill=_colour(ion), more=' font-size="11"')

    def _sticks(self, side: Side, reach: float) -> None:
        """`reach` is the signed length of the tallest stick; SVG's y grows downwards."""
        annotation, power = side.annotation, 0.5 if self.scene.root_scale else 1
        spectrum, base = annotation.spectrum, self.y
        lengths = self.window.heights(spectrum) ** power * reach
        peaks = [peak for peak in self.window.peaks(spectrum) if lengths[peak]]
        xs = _LEFT + (spectrum.mz - self.window.low) / self.window.span * (_RIGHT - _LEFT)

        def stick(peak: int) -> str:
            return f"M{xs[peak]:.2f} {base:.1f}v{lengths[peak]:.1f}"

        if unmatched := [peak for peak in peaks if peak not in annotation.by_peak]:
            self._path("".join(map(stick, unmatched)), _UNMATCHED, 0.9)
        matched = sorted(set(peaks) & annotation.by_peak.keys(), key=lambda p: -abs(lengths[p]))
        ions = {}
        for peak in matched:
            found = [match.ion for match in annotation.by_peak[peak]]
            ions[peak] = next((ion for ion in found if ion in side.deciding), found[0])
            self._path(stick(peak), _colour(ions[peak]), 1.5)
        boxes: list[Box] = [(xs[p] - 1, xs[p] + 1, 0, abs(lengths[p])) for p in matched]
        for peak in sorted(matched, key=lambda peak: ions[peak] not in side.deciding):
            ion = ions[peak]
            self._label(ion, xs[peak], abs(lengths[peak]), reach, boxes, ion in side.deciding)
        self._path(f"M{_LEFT} {base + reach:.1f}V{base:.1f}H{_RIGHT}")
        for percent in range(0 if reach < 0 else 25, 101, 25):
            y = base + reach * (percent / 100) ** power
            self._path(f"M{_LEFT} {y:.1f}h-5")
            self._text(_LEFT - 8, y + 4, str(percent), "end")

    def _label(
        self, ion: Ion, x: float, length: float, reach: float, boxes: list[Box], deciding: bool
    ) -> None:
        width = (len(ion.label.replace("^", "")) + deciding + (ion.charge != 1)) * _LETTER_WIDTH
        highest = min(length + (110 if ion.is_backbone else 70), abs(reach) + _HEADROOM)
        box = _free_place(x, length, width, highest, boxes)
        if box is None:
            return
        left, right, low, high = box
        boxes += [box, (x - 0.5, x + 0.5, length, low)]
        sign = 1 if reach > 0 else -1
        if low - length > 6:
            line = f"M{x:.2f} {self.y + sign * (length + 2):.1f}v{sign * (low - length - 3):.1f}"
            self._path(line, _colour(ion), 0.5, ' stroke-dasharray="1.5 1.5"')
        more = ' font-weight="bold"' if deciding else ' font-size="10"' * (not ion.is_backbone)
        centre, middle = (left + right) / 2, self.y + sign * (low + high) / 2
        if abs(right - left - width) > 0.01:
            more += f' transform="rotate(-90 {centre:.1f} {middle:.1f})"'
        markup = "*" * deciding + _ion_markup(ion)
        self._text(centre, middle + 3.5, markup, fill=_colour(ion), more=more)

    def _errors(self, side: Side) -> None:
        annotation, reach = side.annotation, _ERROR_HEIGHT / 2
        middle, limit = self.y + 20 + reach, error_limit(annotation)
        self._path(f"M{_LEFT} {middle:.1f}H{_RIGHT}", _UNMATCHED, 0.8, ' stroke-dasharray="4 3"')
        self._path(f"M{_LEFT} {middle - reach:.1f}v{_ERROR_HEIGHT + 6}")
        for sign in (1, 0, -1):
            self._path(f"M{_LEFT} {middle - sign * reach:.1f}h-5")
            label = f"{sign * limit:.3g}".replace("-", "−")
            self._text(_LEFT - 8, middle - sign * reach + 4, label, "end")
        self._turned(middle, f"Error ({annotation.settings.tolerance.unit})")
        heights = self.window.heights(annotation.spectrum)
        for match in annotation.labels:
            if self.window.holds(match.mz):
                y = middle - error_of(match, annotation) / limit * reach
                radius = 1.8 + 2.5 * heights[match.peak] ** 0.5
                self.parts.append(
                    f'<circle cx="{self._x(match.mz):.1f}" cy="{y:.1f}" fill-opacity="0.8" '
                    f'r="{radius:.1f}" fill="{_colour(match.ion)}"/>'
                )
        self.y = middle + reach + 6

    def _mz_axis(self) -> None:
        self._path(f"M{_LEFT} {self.y:.1f}H{_RIGHT}")
        for tick in Axis(self.window.low, self.window.high).ticks(12):
            self._path(f"M{self._x(tick):.1f} {self.y:.1f}v5")
            self._text(self._x(tick), self.y + 18, f"{tick:.10g}")
        self.y += 36
        self._text((_LEFT + _RIGHT) / 2, self.y, "m/z", more=' font-style="italic" font-size="13"')

    def _caption(self) -> None:
        shown = self.scene.shown
        assert shown.annotation
        parts = [shown.run, shown.annotation.spectrum.id, shown.match.id if shown.match else ""]
        if shown.match:
            settings = shown.annotation.settings
            own = shown.annotation.recorded
            parts.append("ions as recorded" if own else f"tolerance ±{settings.tolerance}")
        parts.append(self.scene.site_evidence().replace("◆", "*"))
        self.y += 6
        for line in textwrap.wrap(" · ".join(filter(None, parts)), 165):
            self.y += 13
            self._text(_LEFT, self.y, _safe(line), "start", _FAINT, ' font-size="10"')
        self.y += 12


def _free_place(
    x: float, length: float, width: float, highest: float, boxes: list[Box]
) -> Box | None:
    """The lowest room for a label over a stick, level or upright. Heights are from the axis."""
    near = [box for box in boxes if box[0] < x + width and x - width < box[1]]
    labels = [box for box in near if box[1] - box[0] > 3]
    half = _LABEL_HEIGHT / 2
    for low in np.arange(length + 2, highest - _LABEL_HEIGHT, 3).tolist():
        places = [
            (left, left + width, low, low + _LABEL_HEIGHT)
            for left in (x - width / 2, x - 4, x - width + 4)
        ]
        for place in (places[0], (x - half, x + half, low, low + width), *places[1:]):
            inside = place[0] >= _LEFT and place[1] <= _WIDTH and place[3] <= highest
            if inside and not _overlaps(place, near):
                return place
        # A line that leads to a label must not cross another.
        if _overlaps((x - 0.5, x + 0.5, low, low + 3), labels):
            break
    return None


def _overlaps(box: Box, others: list[Box]) -> bool:
    left, right, low, high = box
    return any(a < right and left < b and c < high and low < d for a, b, c, d in others)
