"""A whole annotated spectrum as terminal cells, fitted to the room there is."""

import functools
import textwrap
from dataclasses import dataclass
from typing import Any

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.annotation.annotation import (
    Annotation,
    Match,
    deciding_ions,
    differ_only_in_sites,
    telling_ions,
)
from mzidtui.spectra.annotation.gaps import explain_gap
from mzidtui.spectra.drawing import wording
from mzidtui.spectra.drawing.dia_peak import draw_titled_peak
from mzidtui.spectra.drawing.errors import draw_errors, error_of
from mzidtui.spectra.drawing.ladder import draw_ladder, ladder_height
from mzidtui.spectra.drawing.sticks import DECIDING_MARK, PEAK_ROWS, Side, draw_sticks, ion_style
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.linking.link import Status
from mzidtui.spectra.precursors.dia import DiaEvidence
from mzidtui.support.text import counted, printable

Words = list[tuple[str, str]]
_GREY = palette.GREY
_DOT = " · "
_LEAST_PLOT_ROWS = 4
# With the axis and its numbers.
_ROOMY_PLOT_ROWS = PEAK_ROWS + 2
_COMPACT_HEIGHT = _ROOMY_PLOT_ROWS + 2
_CLEAR_RATIO = 4
_PEAK_SHARE, _LEAST_PEAK_WIDTH, _MOST_PEAK_WIDTH = 0.44, 26, 64
_PEAK_GAP = 2


@dataclass(frozen=True)
class Scene:
    """`cursor` and `anchor` are peaks of `shown`. No `window` means the whole spectrum."""

    shown: Inspection
    mirrored: Inspection | None = None
    window: Window | None = None
    cursor: int | None = None
    anchor: int | None = None
    root_scale: bool = False
    errors: bool | None = None
    """Whether to plot mass errors; None does if there is plenty of room."""
    peak: DiaEvidence | None = None
    """The chromatograms of a DIA precursor, which go beside its spectrum."""
    hides_peak: bool = False

    def spectrum_width(self, width: int) -> int:
        room = min(int(width * _PEAK_SHARE), _MOST_PEAK_WIDTH)
        is_shown = (
            self.peak and not (self.hides_peak or self.mirrored) and room >= _LEAST_PEAK_WIDTH
        )
        return width - room - _PEAK_GAP if is_shown else width

    @functools.cached_property
    def sides(self) -> list[Side]:
        upper = self.shown.annotation
        lower = self.mirrored.annotation if self.mirrored else None
        if upper is None or lower is None:
            return [Side(upper, (), self.cursor, self.anchor)] if upper else []
        marked = telling_ions if self.is_trial else deciding_ions
        return [
            Side(upper, marked(upper, lower), self.cursor, self.anchor),
            Side(lower, marked(lower, upper)),
        ]

    @classmethod
    def of_trial(cls, shown: Inspection, tried: Inspection, **more: Any) -> "Scene":
        """A spectrum that has no peptide leaves its place to the one that is tried."""
        has_peptide = shown.match and shown.match.chains
        return cls(shown, tried, **more) if has_peptide else cls(tried, **more)

    @property
    def is_trial(self) -> bool:
        return (self.mirrored or self.shown).is_tried

    def precursor_text(self, shown: Inspection) -> str:
        error = shown.precursor_error if self.is_trial else None
        return f"precursor {error}" if error else ""

    def telling_matches(self) -> list[list[Match]]:
        """For each side, one match of each peak that only its peptide explains."""
        return [
            list(
                {
                    m.peak: m for m in side.annotation.matches[::-1] if m.ion in side.deciding
                }.values()
            )[::-1]
            for side in self.sides
        ]

    @property
    def whole(self) -> Window:
        return Window.around(side.annotation.spectrum for side in self.sides)

    @property
    def view(self) -> Window:
        return self.window or self.whole

    @property
    def warnings(self) -> list[str]:
        below = self.mirrored.warnings if self.mirrored else ()
        others = [f"Mirror: {text}" for text in below if text not in self.shown.warnings]
        return [*(self.peak or self.shown).warnings, *others]

    def shows_errors(self, height: int) -> bool:
        return height >= 26 and not self.mirrored if self.errors is None else self.errors

    def site_evidence(self) -> str:
        """How many peaks tell the two sides apart; empty unless such peaks are marked."""
        if len(self.sides) < 2 or not (self.is_trial or any(s.deciding for s in self.sides)):
            return ""
        if not any(side.deciding for side in self.sides):
            return "No fragment ion can tell these two apart"
        above, below = map(len, self.telling_matches())
        by_site = differ_only_in_sites(*(side.annotation for side in self.sides))
        what = "ions that decide the site" if by_site else "peaks that only one explains"
        return f"{DECIDING_MARK} {what}: {above} above, {below} below"

    def trial_verdict(self) -> str:
        """What the precursor and the telling peaks say for the peptide that was tried."""
        tried, own = self.mirrored or self.shown, self.shown.precursor_error
        error = tried.precursor_error
        is_worse = error and not (self.mirrored and own and abs(error.ppm) < abs(own.ppm) + 20)
        if error and not error.fits and is_worse:
            how = "light" if error.da > 0 else "heavy"
            return f"The tried peptide is {abs(error.da):.4f} Da too {how} for the precursor."
        if not (self.mirrored and any(side.deciding for side in self.sides)):
            return ""
        ours, theirs = (sum(m.intensity for m in some) for some in self.telling_matches())
        if not ours + theirs:
            return "No peak tells them apart: this spectrum cannot decide."
        if min(ours, theirs) > max(ours, theirs) / _CLEAR_RATIO:
            return "Each has peaks of its own: this spectrum does not decide."
        whose = "PSM's" if ours > theirs else "tried"
        if len(self.telling_matches()[ours < theirs]) == 1:
            return f"Only one peak favours the {whose} peptide, and it could be chance."
        share = max(ours, theirs) / (ours + theirs)
        reason = f"it has {share:.0%} of the {DECIDING_MARK} intensity"
        return f"The peaks favour the {whose} peptide: {reason}."


def draw_scene(scene: Scene, width: int, height: int, hint: str = "") -> Cells:
    """`hint` follows the explanation when there are no peaks."""
    cells = Cells(width, height)
    if width < 24 or height < 6:
        cells.write(0, 0, "Too small for a spectrum", _GREY)
        return cells
    _heading(cells, 0, scene, scene.shown)
    if not scene.sides:
        _explanation(cells, [*scene.shown.warnings[:1], hint])
        return cells
    top, bottom = _warnings(cells, scene), height
    # Under a table on a small screen, a warning takes the footing's row and not one of the peaks'.
    if top == 1 or height > _COMPACT_HEIGHT or scene.cursor is not None or scene.mirrored:
        bottom -= 1
        _footing(cells, scene)
    if len(scene.sides) > 1 and scene.mirrored and bottom - top > _LEAST_PLOT_ROWS + 1:
        bottom -= 1
        _heading(cells, bottom, scene, scene.mirrored, "▼ ")
    plot = Cells(scene.spectrum_width(width), bottom - top)
    _draw_spectrum(plot, scene, has_errors=scene.shows_errors(height))
    cells.paste(plot, 0, top)
    if scene.peak and plot.width < width and plot.height > _LEAST_PLOT_ROWS:
        left = plot.width + _PEAK_GAP
        cells.paste(draw_titled_peak(scene.peak, width - left, plot.height), left, top)
    return cells


def _draw_spectrum(cells: Cells, scene: Scene, *, has_errors: bool) -> None:
    upper, lower = scene.sides[0], scene.sides[1] if len(scene.sides) > 1 else None
    top, bottom = 0, cells.height
    if has_errors and upper.annotation.chains and bottom - top >= _LEAST_PLOT_ROWS + 3:
        rows = 7 if bottom - top >= 32 else 5 if bottom - top >= 13 else 3
        draw_errors(cells, range(bottom - rows, bottom), scene.view, upper.annotation)
        bottom -= rows
    top, bottom = _ladders(cells, top, bottom, scene.sides)
    draw_sticks(cells, range(top, bottom), scene.view, upper, lower, root=scene.root_scale)
    if not len(upper.annotation.spectrum.mz):
        cells.write(cells.width // 2 - 12, (top + bottom) // 2 - 1, "This spectrum has no peaks.")


def _ladders(cells: Cells, top: int, bottom: int, sides: list[Side]) -> tuple[int, int]:
    """Draw the tallest ladders that leave room for the plot, and return the rows still free."""
    chains = [(side, chain) for side in sides for chain in side.annotation.chains]
    for tall, least in ((True, _ROOMY_PLOT_ROWS + 7 * len(sides) - 6), (False, _ROOMY_PLOT_ROWS)):
        heights = [ladder_height(chain, cells.width, tall=tall) for _, chain in chains]
        if bottom - top - sum(heights) < least:
            continue
        for (side, chain), rows in zip(chains, heights, strict=True):
            if side is sides[0]:
                draw_ladder(cells, top, side, chain, tall=tall)
                top += rows
            else:
                bottom -= rows
                draw_ladder(cells, bottom, side, chain, tall=tall)
        break
    return top, bottom


def _spread(cells: Cells, row: int, left: Words, optional: list[str], right: list[str]) -> None:
    """`left`, then as many of the `right` and `optional` facts as there is room for."""
    used = sum(len(text) for text, _ in left)
    while len(right) > 1 and used + 2 + len(_DOT.join(right)) > cells.width:
        right = right[:-1]
    ending = _DOT.join(right)
    limit = cells.width - len(ending) - 2 * bool(ending)
    column = 0
    for text, style in left:
        column = cells.write(column, row, text, style, limit - column)
    for position, fact in enumerate(optional):
        text = (_DOT if position else "  ") + fact
        if column + len(text) > limit:
            break
        column = cells.write(column, row, text, _GREY)
    cells.write(cells.width - len(ending), row, ending)


def _heading(cells: Cells, row: int, scene: Scene, shown: Inspection, prefix: str = "") -> None:
    match = shown.match
    left = [(prefix, _GREY), (shown.name, "bold")]
    if match and match.is_decoy:
        left.append((" decoy", f"italic {palette.colour('decoy')}"))
    if shown.is_tried:
        left.append((" tried", _GREY))
    if match and (match.rank or 0) > 1:
        left.append((f" rank {match.rank}", palette.colour("warning")))
    facts = wording.spectrum_facts(shown)
    if error := scene.precursor_text(shown):
        explained, bonds, *rest = wording.match_facts(shown)
        _spread(cells, row, left, [], [error, bonds, explained, *rest])
    elif match:
        _spread(cells, row, left, facts, wording.match_facts(shown))
    else:
        _spread(cells, row, left, [], facts)


def _explanation(cells: Cells, paragraphs: list[str]) -> None:
    width = min(cells.width - 4, 90)
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), width)]
    for row, line in enumerate(lines, max((cells.height - len(lines)) // 2, 2)):
        cells.write((cells.width - len(line)) // 2, row, line)


def _warnings(cells: Cells, scene: Scene) -> int:
    """Write what fits under the heading, and return the next free row."""
    room = min(max(cells.height - _COMPACT_HEIGHT + 1, 1), 3)
    row = 1
    if scene.is_trial and (verdict := scene.trial_verdict()):
        cells.write(0, row, verdict, "bold")
        row, room = row + 1, room + 1
    doubts = [
        str(one.link)
        for one in (scene.shown, scene.mirrored)
        if one and one.link.status is Status.DOUBTFUL
    ]
    for text in scene.warnings:
        alarm = any(doubt in text for doubt in doubts)
        style = f"bold reverse {palette.colour('error')}" if alarm else palette.colour("warning")
        lines = textwrap.wrap(f"! {printable(text)}", cells.width, subsequent_indent="  ")
        for position, line in enumerate(lines):
            if row <= room:
                cut = row == room and position + 1 < len(lines)
                cells.write(0, row, f"{line} {lines[position + 1].strip()}" if cut else line, style)
                row += 1
    return row


def _footing(cells: Cells, scene: Scene) -> None:
    annotation, row = scene.sides[0].annotation, cells.height - 1
    if scene.cursor is not None:
        _spread(cells, row, _reading(annotation, scene.cursor, scene.anchor), [], [])
        return
    link = scene.shown.link
    if not scene.shown.match:
        _spread(cells, row, [(f"{annotation.spectrum.id} in {scene.shown.run}", _GREY)], [], [])
        return
    left = [(wording.settings_text(annotation), _GREY)]
    if evidence := scene.site_evidence():
        left = [(evidence + "  ", "bold"), *left]
    elif link.status is Status.CONFIRMED and scene.shown.has_all_peaks:
        said = f"linked by {link.method}, confirmed by {link.evidence}"
        if len(left[0][0]) + len(said) + 4 > cells.width:
            said = f"{link.method}, {link.evidence}"
        left += [("  ✓ ", palette.colour("good")), (said, _GREY)]
    elif link.status is Status.UNCHECKED:
        left += [("  ? ", palette.colour("warning")), (str(link), _GREY)]
    _spread(cells, row, left, [], [])


def _reading(annotation: Annotation, cursor: int, anchor: int | None) -> Words:
    spectrum = annotation.spectrum
    mz, height = float(spectrum.mz[cursor]), float(spectrum.intensity[cursor])
    share = height / (float(spectrum.intensity.max()) or 1)
    words = [(f"▲ m/z {mz:.4f}", "bold"), (f"  intensity {height:.4g} ({share:.0%})", "")]
    if anchor is not None and anchor != cursor:
        start = float(spectrum.mz[anchor])
        names = explain_gap(start, mz, annotation.chains, annotation.charge, annotation.settings)
        fit = f"= {' or '.join(names)}" if names else "no known mass"
        style = f"bold {palette.colour('good')}" if names else _GREY
        return [words[0], (f"  Δ {mz - start:+.4f} ", "bold"), (fit, style), words[1]]
    unit = annotation.settings.tolerance.unit
    matches = annotation.by_peak.get(cursor, [])
    for match in matches[:3]:
        error = f"{error_of(match, annotation):+.{1 if unit == 'ppm' else 3}f}"
        words += [(f"  {match.ion.label}", ion_style(match.ion)), (f" {error} {unit}", _GREY)]
    if len(matches) > 3:
        words.append((f"  and {counted(len(matches) - 3, 'other')}", _GREY))
    return words
