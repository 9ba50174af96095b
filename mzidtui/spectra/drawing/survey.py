"""A precursor's MS1 evidence, in a terminal and as a figure: its envelope, then its elution."""

import textwrap

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing import svg
from mzidtui.spectra.drawing.elution import draw_elution, elution_figure
from mzidtui.spectra.drawing.sticks import GUTTER, draw_mz_ticks
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.drawing.wording import charge_text
from mzidtui.spectra.precursors.envelope import Envelope
from mzidtui.spectra.precursors.evidence import Evidence
from mzidtui.support.text import printable

_GREY = palette.GREY
_OWN, _OTHER = palette.BLUE, palette.ORANGE
# Below this share of the window, the fragments of other ions are plain to see.
_PURE = 0.75
_FIGURE_HEIGHT = 190


def isolation_text(evidence: Evidence) -> str:
    envelope = evidence.envelope
    low, high = envelope.window
    window = f"window {low:.2f}-{high:.2f}" + " (assumed)" * (not evidence.window_is_stated)
    if envelope.share is None:
        return f"The survey scan has no peak in the {window}."
    if not envelope.share:
        lead = f"Not seen: this precursor has no peak in the {window}."
    else:
        verdict = "Co-isolated: this" if envelope.share < _PURE else "This"
        lead = f"{verdict} precursor is {envelope.share:.0%} of the {window}."
    others = [
        "isotopes of " * (one.mz < low)
        + f"{one.mz:.4f}"
        + (f" {charge_text(one.charge)}" if one.charge else "")
        + f" ({name})" * bool(name)
        + f" {one.share:.0%}"
        for one, name in zip(envelope.others, evidence.names, strict=True)
    ]
    link = "Also in it" if envelope.share else "It holds"
    return f"{lead} {link}: {', '.join(others)}." if others else lead


def _facts(evidence: Evidence) -> list[str]:
    envelope = evidence.envelope
    scan, fit = envelope.scan, envelope.similarity
    return [
        *([] if fit is None else [f"isotope fit {fit:.2f}"]),
        f"±{evidence.traces.tolerance}",
        f"MS1 {scan.id if scan.scan is None else f'scan {scan.scan}'}",
    ]


def _view(envelope: Envelope) -> Window:
    low, high = envelope.window
    low, high = min(low, envelope.isotopes[0].mz), max(high, envelope.isotopes[-1].mz)
    return Window(low - 0.7, high + 0.7)


def _tallest(envelope: Envelope) -> float:
    """Peaks that were not isolated may be cut off, so that they do not dwarf those that were."""
    inside = Window(*envelope.window).peaks(envelope.scan)
    heights = (*envelope.scan.intensity[inside], *(one.intensity for one in envelope.isotopes))
    return float(max(*heights, *envelope.expected_heights)) or 1.0


def draw_evidence(evidence: Evidence, width: int, height: int) -> Cells:
    cells = Cells(width, height)
    if width < 40 or height < 14:
        cells.write(0, 0, "Too small for the MS1 evidence", _GREY)
        return cells
    facts = " · ".join(_facts(evidence))
    cells.write(0, 0, evidence.shown.name, "bold", max(width - len(facts) - 2, 20))
    cells.write(max(width - len(facts), 22), 0, facts, _GREY)
    is_pure = (evidence.envelope.share or 0) >= _PURE
    lines = [
        (line, style)
        for text, style in (
            *((f"! {text}", palette.colour("warning")) for text in evidence.warnings),
            (isolation_text(evidence), "" if is_pure else "bold"),
        )
        for line in textwrap.wrap(printable(text), width)
    ][: height - 13]
    for row, (line, style) in enumerate(lines, 1):
        cells.write(0, row, line, style)
    top = 1 + len(lines) + (height > 26)
    lanes = len(evidence.traces.traces)
    middle = height - 3 - lanes * max((height - top - 4) // 2 // lanes, 1)
    _draw_envelope(cells, range(top, middle - (height > 26)), evidence.envelope)
    draw_elution(
        cells, range(middle, height), evidence.traces, evidence.seconds, evidence.identified
    )
    return cells


def _draw_envelope(cells: Cells, rows: range, envelope: Envelope) -> None:
    view, scan, columns = _view(envelope), envelope.scan, cells.width - GUTTER
    axis_row, levels, tallest = rows.stop - 2, len(rows) - 3, _tallest(envelope)
    isolated = Window(*envelope.window)

    def column_of(mz: float) -> int:
        return GUTTER + view.column(mz, columns)

    def halves(height: float) -> int:
        return round(min(height / tallest, 1) * levels * 2)

    for row in range(rows.start + 1, axis_row):
        cells.put(GUTTER - 1, row, "│", _GREY)
    cells.write(0, rows.start + 1, "100%┤", _GREY)
    cells.write(0, axis_row, "0└".rjust(GUTTER) + "─" * columns, _GREY)
    for tick in draw_mz_ticks(cells, rows.stop - 1, view):
        cells.put(GUTTER + tick, axis_row, "┬", _GREY)
    left, right = column_of(isolated.low), column_of(isolated.high)
    cells.write(left, axis_row, "[" + "═" * (right - left - 1) + "]", "bold")
    for peak in sorted(view.peaks(scan), key=lambda p: (p in envelope.own, scan.intensity[p])):
        mz, size = float(scan.mz[peak]), halves(scan.intensity[peak])
        is_own = peak in envelope.own
        style = _OWN if is_own else _OTHER if isolated.holds(mz) else _GREY
        for level in range((size + 1) // 2):
            is_tip = size % 2 and level == size // 2
            stick = ("▄" if is_tip else "█") if is_own else ("╷" if is_tip else "│")
            cells.put(column_of(mz), axis_row - 1 - level, stick, style)
    free = 0
    for one, expected in zip(envelope.isotopes, envelope.expected_heights, strict=True):
        column = column_of(one.mz)
        level, top = (
            max((halves(h) + 1) // 2, 1) for h in (expected, max(expected, one.intensity))
        )
        cells.put(column + 1, axis_row - level, "o", "bold")
        if top < levels and column - len(one.label) // 2 > free:
            free = cells.write(column - len(one.label) // 2, axis_row - top - 1, one.label, _OWN)
        elif top == levels:
            cells.write(column - len(one.label) - 1, axis_row - top, one.label, _OWN)
    end = 0
    for mark, style, name in (
        ("█", _OWN, "this precursor"),
        ("o", "bold", "expected height"),
        ("│", _OTHER, "other ions"),
        ("[═]", "bold", "isolation window"),
    ):
        end = cells.write(cells.write(end, rows.start, mark, style) + 1, rows.start, name) + 2


def evidence_svg(evidence: Evidence) -> str:
    sheet, shown = svg.Sheet(), evidence.shown
    sheet.title(shown.name)
    sheet.y += 2
    sheet.paragraph(isolation_text(evidence))
    for text in evidence.warnings:
        sheet.paragraph(text, svg.ALARM)
    _envelope_figure(sheet, evidence.envelope)
    elution_figure(sheet, evidence.traces, evidence.seconds, evidence.identified)
    sheet.caption([evidence.file, shown.match.id if shown.match else "", *_facts(evidence)])
    return sheet.document(f"MS1 evidence of {shown.name}")


def _envelope_figure(sheet: svg.Sheet, envelope: Envelope) -> None:
    view, scan, isolated = _view(envelope), envelope.scan, Window(*envelope.window)
    top, tallest = sheet.y + 48, _tallest(envelope)
    base = top + _FIGURE_HEIGHT

    def y_of(height: float) -> float:
        return base - min(height / tallest, 1) * _FIGURE_HEIGHT

    left, right = svg.x_of(view, isolated.low), svg.x_of(view, isolated.high)
    sheet.shade(left, right, top - 36, base)
    sheet.text(left + 4, top - 23, "isolation window", "start", svg.FAINT)
    sheet.text(svg.RIGHT, top - 23, "circles: expected heights", "end", svg.FAINT)
    for peak in view.peaks(scan):
        mz, is_own = float(scan.mz[peak]), peak in envelope.own
        colour = _OWN if is_own else _OTHER if isolated.holds(mz) else svg.UNMATCHED
        stick = f"M{svg.x_of(view, mz):.1f} {base:.1f}V{y_of(scan.intensity[peak]):.1f}"
        sheet.path(stick, colour, 3 if is_own else 1.3)
    for one, expected in zip(envelope.isotopes, envelope.expected_heights, strict=True):
        x = svg.x_of(view, one.mz)
        sheet.parts.append(
            f'<circle cx="{x:.1f}" cy="{y_of(expected):.1f}" r="4" fill="none" stroke="{svg.INK}"/>'
        )
        sheet.text(x, y_of(max(expected, one.intensity)) - 8, one.label, fill=_OWN)
    sheet.path(f"M{svg.LEFT} {base:.1f}V{top:.1f}")
    for percent in (0, 50, 100):
        y = y_of(tallest * percent / 100)
        sheet.path(f"M{svg.LEFT} {y:.1f}h-5")
        sheet.text(svg.LEFT - 8, y + 4, str(percent), "end")
    sheet.turned(top + _FIGURE_HEIGHT / 2, "Relative intensity (%)")
    sheet.y = base
    sheet.x_axis(view, "m/z", ' font-style="italic"')
