"""An annotated spectrum as an SVG figure for print."""

import re

import numpy as np

from mzidtui.charts import palette
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.fragments import Ion
from mzidtui.spectra.drawing import wording
from mzidtui.spectra.drawing.dia_peak import peak_figure
from mzidtui.spectra.drawing.errors import error_limit, error_of
from mzidtui.spectra.drawing.ladder import ends_of, link_sites
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.drawing.sticks import Side
from mzidtui.spectra.drawing.svg import (
    ALARM,
    FAINT,
    INK,
    LEFT,
    RIGHT,
    UNMATCHED,
    WIDTH,
    Sheet,
    safe,
    x_of,
)
from mzidtui.spectra.inspection import Inspection

_PLOT_HEIGHT, _HEADROOM, _ERROR_HEIGHT, _LADDER_HEIGHT = 270, 34, 70, 62
_LABEL_HEIGHT, _LETTER_WIDTH = 14, 6.3
# Deeper than on screen, for white paper.
_PRINT_COLOURS = {"b": "#1565c0", "y": "#d32f2f", "a": "#2e7d32", "c": "#00838f"}
Box = tuple[float, float, float, float]


def figure_svg(scene: Scene) -> str:
    return _Figure(scene).svg()


def _colour(ion: Ion) -> str:
    return _PRINT_COLOURS.get(ion.role) or palette.colour(ion.role)


def _ion_markup(ion: Ion) -> str:
    """The label with its number lowered and its charge raised."""
    name = ion.tag + (ion.name or ion.kind)
    number = "" if ion.name else str(ion.number)
    rest = ion._replace(charge=1).label[len(name) + len(number) :].replace("-", "−")
    charge = "" if ion.charge == 1 else wording.charge_text(ion.charge)
    # The digits of a formula are lowered too, but not those of an isotope step.
    pieces = [(piece, 3 * piece.isdigit()) for piece in re.split(r"(?<=[A-Z])(\d+)", rest)]
    markup, level = safe(name), 0
    for text, wanted in ((number, 3), *pieces, (charge, -4)):
        if text:
            size = ' font-size="9"' if wanted else ""
            markup += f'<tspan dy="{wanted - level}"{size}>{safe(text)}</tspan>'
            level = wanted
    return markup


class _Figure(Sheet):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self.scene, self.window = scene, scene.view

    def svg(self) -> str:
        scene = self.scene
        upper, *lower = scene.sides
        self._heading(scene.shown)
        if scene.is_trial:
            self.paragraph(scene.trial_verdict().replace("◆", "*"))
        for text in scene.warnings:
            self.paragraph(text, ALARM)
        if scene.peak:
            peak_figure(self, scene.peak)
        self._ladders(upper)
        height = _PLOT_HEIGHT * (0.7 if lower else 1)
        self.y += height + _HEADROOM
        self._sticks(upper, -height)
        middle = self.y - (0 if lower else height / 2)
        self.turned(middle, "Relative intensity (%)" + ", square-root scale" * scene.root_scale)
        if lower:
            self._sticks(lower[0], height)
            self.y += height + _HEADROOM
        elif upper.annotation.chains:
            self._errors(upper)
        self.x_axis(self.window, "m/z", ' font-style="italic"')
        if lower and scene.mirrored:
            self._ladders(lower[0])
            self._heading(scene.mirrored)
        self._caption()
        return self.document(scene.shown.name)

    def _heading(self, shown: Inspection) -> None:
        assert shown.annotation
        name = shown.name + " (decoy)" * bool(shown.match and shown.match.is_decoy)
        self.title(name + " (tried)" * shown.is_tried)
        facts = wording.spectrum_facts(shown)
        if error := self.scene.precursor_text(shown):
            facts = [error] if shown is self.scene.mirrored else [*facts, error]
        self.y += 17
        self.text(LEFT, self.y, safe(" · ".join(facts)), "start", FAINT)
        self.text(RIGHT, self.y, safe(" · ".join(wording.match_facts(shown))), "end", FAINT)

    def _ladders(self, side: Side) -> None:
        for chain in side.annotation.chains:
            lines = -(-len(chain.sequence) // 42)
            per_line = -(-len(chain.sequence) // lines)
            for start in range(0, len(chain.sequence), per_line):
                self._ladder(side, chain, range(start, start + per_line))
                self.y += _LADDER_HEIGHT

    def _ladder(self, side: Side, chain: Chain, indexes: range) -> None:
        slot = min((RIGHT - LEFT) / len(indexes), 32)
        left, middle = (LEFT + RIGHT - slot * len(indexes)) / 2, self.y + 38
        bonds, modified = side.annotation.broken_bonds(chain), chain.modified()
        if chain.tag:
            self.text(left - 10, middle + 5, safe(chain.tag), fill=FAINT, more=' font-size="15"')
        for place, residue in enumerate(chain.sequence[indexes.start : indexes.stop]):
            index, x = indexes.start + place, left + (place + 0.5) * slot
            if index in link_sites(chain):
                self.parts.append(f'<circle cx="{x:.1f}" cy="{middle:.1f}" r="10" fill="#ffe082"/>')
            fill = "#7b1fa2" if index in modified else INK
            marked = ' text-decoration="underline"' * (index in modified)
            font = f' font-size="17" font-weight="bold"{marked}'
            self.text(x, middle + 6, safe(residue), fill=fill, more=font)
            for ion, sign in zip(ends_of(bonds.get(index + 1, ())), (1, -1), strict=True):
                if ion:
                    bond = x + slot / 2
                    self.path(
                        f"M{bond:.1f} {middle:.1f}v{12 * sign}h{-8 * sign}", _colour(ion), 1.4
                    )
                    name = _ion_markup(Ion(ion.kind, ion.number, 1, ion.mz))
                    y = middle + (23 if sign > 0 else -18)
                    self.text(bond - 5 * sign, y, name, fill=_colour(ion), more=' font-size="11"')

    def _sticks(self, side: Side, reach: float) -> None:
        """`reach` is the signed length of the tallest stick; SVG's y grows downwards."""
        annotation, power = side.annotation, 0.5 if self.scene.root_scale else 1
        spectrum, base = annotation.spectrum, self.y
        lengths = self.window.heights(spectrum) ** power * reach
        peaks = [peak for peak in self.window.peaks(spectrum) if lengths[peak]]
        xs = LEFT + (spectrum.mz - self.window.low) / self.window.span * (RIGHT - LEFT)

        def stick(peak: int) -> str:
            return f"M{xs[peak]:.2f} {base:.1f}v{lengths[peak]:.1f}"

        if unmatched := [peak for peak in peaks if peak not in annotation.by_peak]:
            self.path("".join(map(stick, unmatched)), UNMATCHED, 0.9)
        matched = sorted(set(peaks) & annotation.by_peak.keys(), key=lambda p: -abs(lengths[p]))
        ions = {}
        for peak in matched:
            found = [match.ion for match in annotation.by_peak[peak]]
            ions[peak] = next((ion for ion in found if ion in side.deciding), found[0])
            self.path(stick(peak), _colour(ions[peak]), 1.5)
        boxes: list[Box] = [(xs[p] - 1, xs[p] + 1, 0, abs(lengths[p])) for p in matched]
        for peak in sorted(matched, key=lambda peak: ions[peak] not in side.deciding):
            ion = ions[peak]
            self._label(ion, xs[peak], abs(lengths[peak]), reach, boxes, ion in side.deciding)
        self.path(f"M{LEFT} {base + reach:.1f}V{base:.1f}H{RIGHT}")
        for percent in range(0 if reach < 0 else 25, 101, 25):
            y = base + reach * (percent / 100) ** power
            self.path(f"M{LEFT} {y:.1f}h-5")
            self.text(LEFT - 8, y + 4, str(percent), "end")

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
            self.path(line, _colour(ion), 0.5, ' stroke-dasharray="1.5 1.5"')
        more = ' font-weight="bold"' if deciding else ' font-size="10"' * (not ion.is_backbone)
        centre, middle = (left + right) / 2, self.y + sign * (low + high) / 2
        if abs(right - left - width) > 0.01:
            more += f' transform="rotate(-90 {centre:.1f} {middle:.1f})"'
        markup = "*" * deciding + _ion_markup(ion)
        self.text(centre, middle + 3.5, markup, fill=_colour(ion), more=more)

    def _errors(self, side: Side) -> None:
        annotation, reach = side.annotation, _ERROR_HEIGHT / 2
        middle, limit = self.y + 20 + reach, error_limit(annotation)
        self.path(f"M{LEFT} {middle:.1f}H{RIGHT}", UNMATCHED, 0.8, ' stroke-dasharray="4 3"')
        self.path(f"M{LEFT} {middle - reach:.1f}v{_ERROR_HEIGHT + 6}")
        for sign in (1, 0, -1):
            self.path(f"M{LEFT} {middle - sign * reach:.1f}h-5")
            label = f"{sign * limit:.3g}".replace("-", "−")
            self.text(LEFT - 8, middle - sign * reach + 4, label, "end")
        self.turned(middle, f"Error ({annotation.settings.tolerance.unit})")
        heights = self.window.heights(annotation.spectrum)
        for match in annotation.labels:
            if self.window.holds(match.mz):
                y = middle - error_of(match, annotation) / limit * reach
                x = x_of(self.window, match.mz)
                radius = 1.8 + 2.5 * heights[match.peak] ** 0.5
                self.parts.append(
                    f'<circle cx="{x:.1f}" cy="{y:.1f}" fill-opacity="0.8" '
                    f'r="{radius:.1f}" fill="{_colour(match.ion)}"/>'
                )
        self.y = middle + reach + 6

    def _caption(self) -> None:
        shown = self.scene.shown
        assert shown.annotation
        parts = [shown.run, shown.annotation.spectrum.id, shown.match.id if shown.match else ""]
        if shown.match:
            settings = shown.annotation.settings
            own, origin = shown.annotation.recorded, settings.tolerance_origin
            measured = f", {origin}" * origin.startswith("measured")
            parts.append(
                "ions as recorded" if own else f"tolerance ±{settings.tolerance}{measured}"
            )
        parts.append(self.scene.site_evidence().replace("◆", "*"))
        self.caption(parts)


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
            inside = place[0] >= LEFT and place[1] <= WIDTH and place[3] <= highest
            if inside and not _overlaps(place, near):
                return place
        # A line that leads to a label must not cross another.
        if _overlaps((x - 0.5, x + 0.5, low, low + 3), labels):
            break
    return None


def _overlaps(box: Box, others: list[Box]) -> bool:
    left, right, low, high = box
    return any(a < right and left < b and c < high and low < d for a, b, c, d in others)
