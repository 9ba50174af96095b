"""A DIA precursor's peak: its fragments overlaid between the bounds, and the MS1 trace below."""

import textwrap

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing import svg
from mzidtui.spectra.drawing.elution import OWN_MARK, traces_figure
from mzidtui.spectra.drawing.overlay import GUTTER, Line, draw_labels, draw_lines, height_text
from mzidtui.spectra.drawing.trace import column_levels, draw_bar, draw_time_axis
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.drawing.wording import short_label
from mzidtui.spectra.precursors.dia import DiaEvidence
from mzidtui.spectra.precursors.traces import Traces
from mzidtui.support.text import counted, printable

_GREY = palette.GREY
_BOUND = "╎"
_ROWS_FOR_ISOTOPES = 4
# A taller ion beside the peak is cut off, so that it does not flatten the peak.
_MOST_HEADROOM = 1.5
_FRAGMENT_HEIGHT, _SURVEY_HEIGHT = 210, 110


def peak_facts(found: DiaEvidence) -> list[str]:
    """Most informative first."""
    facts = [] if (fit := found.coelution) is None else [f"co-elution {fit:.2f}"]
    if bounds := found.elution.bounds:
        points = len(found.fragments.within(*bounds).seconds)
        facts.append(f"{counted(points, 'point')} in {bounds[1] - bounds[0]:.0f} s")
    facts.append(f"apex {found.apex / 60:.2f} min")
    if found.survey and (isotopes := found.survey.envelope.similarity) is not None:
        facts.append(f"isotope fit {isotopes:.2f}")
    return facts


def _origin(found: DiaEvidence) -> str:
    return "the report's fragments" if found.ions_are_stated else "the strongest b and y ions"


def _scale(traces: Traces, heights: list[float]) -> float:
    tallest = max(float(one.intensity.max(initial=0)) for one in traces.traces)
    return min(tallest, max(heights) * _MOST_HEADROOM) or tallest


def fragment_scale(found: DiaEvidence) -> float:
    return _scale(found.fragments, found.heights())


def draw_peak(found: DiaEvidence, width: int, height: int, top: float | None = None) -> Cells:
    """`top` is the fragments' scale, if it is shared with other runs."""
    traces = zip(found.ions, found.fragments.traces, found.heights(), strict=True)
    lines = [
        Line(short_label(ion), palette.trace_colour(place), trace.intensity, tallest)
        for place, (ion, trace, tallest) in enumerate(traces)
    ]
    label_width = min(max(3, *(len(line.label) for line in lines)), 8)
    cells, plot = Cells(width, height), Cells(width - label_width - 1, height)
    window, axis_row = Window(*found.span), height - 2
    rows = range(axis_row - (max(axis_row // 4, 1) if found.survey else 0))
    top = fragment_scale(found) if top is None else top
    draw_time_axis(plot, range(axis_row + 1), window, GUTTER)
    if sum(text.count("┬") for text, _ in plot.runs(axis_row)) < 2:
        # One round time would say less than that of the apex.
        columns = plot.width - GUTTER
        plot.write(GUTTER, axis_row, "─" * columns, _GREY)
        plot.write(GUTTER - 1, axis_row + 1, f"{found.apex / 60:.2f}".center(columns + 1), _GREY)
    _draw_bounds(plot, axis_row, found, window)
    draw_lines(plot, rows, found.fragments.seconds, lines, window, top)
    plot.write(0, 0, f"{height_text(top)}┤".rjust(GUTTER), _GREY)
    draw_labels(cells, rows, plot.width + 1, lines, top)
    if found.survey:
        _draw_survey(cells, plot, range(rows.stop, axis_row), found, found.survey.traces.drawn())
    cells.paste(plot, 0, 0)
    return cells


def _draw_bounds(plot: Cells, axis_row: int, found: DiaEvidence, window: Window) -> None:
    columns = plot.width - GUTTER
    for seconds, mark in zip(found.elution.bounds or (), "[]", strict=False):
        if window.holds(seconds):
            column = GUTTER + window.column(seconds, columns)
            plot.put(column, axis_row, mark, "bold")
            for row in range(axis_row):
                plot.put(column, row, _BOUND, _GREY)
    plot.put(GUTTER + window.column(found.apex, columns), axis_row, OWN_MARK, "bold")


def _draw_survey(cells: Cells, plot: Cells, rows: range, found: DiaEvidence, ms1: Traces) -> None:
    """Three isotopes as lines or, where room is short, the first as a filled shape."""
    window = Window(*found.span)
    heights = ms1.heights(*(found.elution.bounds or found.span))
    if len(rows) >= _ROWS_FOR_ISOTOPES:
        plot.write(0, rows[0], "MS1 ├".rjust(GUTTER) + "─" * (plot.width - GUTTER), _GREY)
        rows, top = rows[1:], _scale(ms1, heights)
        lines = [
            Line(one.label, palette.colour("", place), one.intensity, tallest)
            for place, (one, tallest) in enumerate(zip(ms1.traces, heights, strict=True))
        ]
        draw_lines(plot, rows, ms1.seconds, lines, window, top)
        draw_labels(cells, rows, plot.width + 1, lines, top)
    else:
        levels = column_levels(ms1.seconds, ms1.traces[0].intensity, window, plot.width - GUTTER)
        top = min(float(levels.max()), heights[0] * _MOST_HEADROOM) or float(levels.max())
        for column, level in enumerate(levels.tolist()):
            eighths = round(min(level / (top or 1), 1) * (len(rows) * 8 - 1))
            draw_bar(plot, GUTTER + column, rows[-1], eighths, _GREY)
        cells.write(plot.width + 1, rows[-1], "MS1", "bold")
    plot.write(0, rows[0], f"{height_text(top)}┤".rjust(GUTTER), _GREY)


def _write_facts(cells: Cells, row: int, column: int, facts: list[str]) -> None:
    while len(facts) > 1 and column + len(" · ".join(facts)) > cells.width:
        facts = facts[:-1]
    cells.write(column, row, " · ".join(facts), _GREY)


def draw_titled_peak(found: DiaEvidence, width: int, height: int) -> Cells:
    cells = Cells(width, height)
    _write_facts(cells, 0, cells.write(0, 0, "Fragments", "bold") + 2, peak_facts(found))
    cells.paste(draw_peak(found, width, height - 1), 0, 1)
    return cells


def draw_dia_evidence(found: DiaEvidence, width: int, height: int) -> Cells:
    """The peak alone, with all that is known of it."""
    cells = Cells(width, height)
    if width < 40 or height < 12:
        cells.write(0, 0, "Too small for the chromatograms", _GREY)
        return cells
    shown = found.shown
    end = cells.write(0, 0, shown.name, "bold")
    _write_facts(cells, 0, end + 2, [shown.run, f"m/z {found.elution.mz:.4f}"])
    _write_facts(cells, 1, 0, peak_facts(found))
    wrapped = (textwrap.wrap(f"! {printable(text)}", width) for text in found.warnings)
    warnings = [line for lines in wrapped for line in lines][: height - 11]
    for row, line in enumerate(warnings, 2):
        cells.write(0, row, line, palette.colour("warning"))
    top = 2 + len(warnings)
    cells.paste(draw_peak(found, width, height - top - 1), 0, top)
    marks = "[ ] peak bounds  " * bool(found.elution.bounds) + f"{OWN_MARK} apex"
    end = cells.write(0, height - 1, marks)
    _write_facts(cells, height - 1, end + 2, [f"±{found.fragments.tolerance}", _origin(found)])
    return cells


def peak_figure(sheet: svg.Sheet, found: DiaEvidence) -> None:
    sheet.y += 6
    about = [found.shown.run, f"chromatograms of {_origin(found)}", *peak_facts(found)]
    sheet.paragraph(" · ".join(about), svg.FAINT)
    parts = [(found.fragments, "MS2 intensity", _FRAGMENT_HEIGHT)]
    if found.survey:
        parts.append((found.survey.traces.drawn(), "MS1 intensity", _SURVEY_HEIGHT))
    window = Window(*found.span)
    for traces, name, height in parts:
        marks = {found.apex: "apex"}
        traces_figure(sheet, traces, window, marks, name, height, found.elution.bounds)
    sheet.y += 16
