"""One DIA precursor in several runs, side by side."""

import textwrap
from collections.abc import Mapping, Sequence

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.annotation.matches import PeptideMatch
from mzidtui.spectra.drawing import svg
from mzidtui.spectra.drawing.dia_peak import draw_peak, fragment_scale, peak_facts
from mzidtui.spectra.drawing.elution import traces_figure
from mzidtui.spectra.drawing.overlay import height_text
from mzidtui.spectra.drawing.window import Window
from mzidtui.spectra.precursors.dia import DiaEvidence, InRun
from mzidtui.support.text import counted, printable

# For each run, its chromatograms or why there are none.
Tiles = Mapping[InRun, DiaEvidence | str]

_LEAST_WIDTH, _LEAST_HEIGHT, _GAP = 24, 9, 1
_MOST_HEIGHT, _PRINTED_HEIGHT, _FIGURE_HEIGHT = 22, 12, 120


def grid(count: int, width: int, height: int) -> tuple[int, int]:
    """Columns and rows below the heading: all the tiles if they fit, as roomy as can be."""
    height -= 1
    most_columns = max((width + _GAP) // (_LEAST_WIDTH + _GAP), 1)
    most_rows = max(height // _LEAST_HEIGHT, 1)
    shapes = [(-(-count // rows), rows) for rows in range(1, most_rows + 1)]
    return max(
        (shape for shape in shapes if shape[0] <= most_columns),
        key=lambda shape: min(width / shape[0] / _LEAST_WIDTH, height / shape[1] / _LEAST_HEIGHT),
        default=(most_columns, most_rows),
    )


def _name(match: PeptideMatch) -> str:
    return f"{match.proforma}/{match.charge}"


def _presence(runs: Sequence[InRun]) -> str:
    reported = {one.match.run_key for one in runs if one.is_reported}
    return f"in {len(reported)} of {counted(len({one.match.run_key for one in runs}), 'run')}"


def _facts(one: InRun, width: int) -> str:
    if not one.is_reported:
        return "not in the report"
    q_value = "" if one.q_value is None else f"  q {one.q_value:.2g}"
    rest = q_value + "  fails" * (not one.passes)
    if not one.quantity:
        return rest.strip()
    named = f"quantity {height_text(one.quantity)}{rest}"
    return named if len(named) <= width else named.removeprefix("quantity ")


def draw_runs(
    own: PeptideMatch,
    runs: Sequence[InRun],
    tiles: Tiles,
    width: int,
    height: int,
    *,
    one_scale: bool = True,
) -> Cells:
    """`tiles` are those of `runs` that are on show."""
    cells, (columns, rows) = Cells(width, height), grid(len(runs), width, height)
    step, tall = (width + _GAP) // columns, min((height - 1) // rows, _MOST_HEIGHT)
    if step < _LEAST_WIDTH or tall < _LEAST_HEIGHT - 2:
        cells.write(0, 0, "Too small for the chromatograms", palette.GREY)
        return cells
    facts = [_presence(runs), "one scale" if one_scale else "each on its own scale"]
    if len(tiles) < len(runs):
        first = runs.index(next(iter(tiles)))
        facts.insert(1, f"showing {first + 1}-{first + len(tiles)}")
    cells.write(cells.write(0, 0, _name(own), "bold") + 2, 0, " · ".join(facts), palette.GREY)
    scales = (fragment_scale(one) for one in tiles.values() if not isinstance(one, str))
    top = max(scales, default=0) if one_scale else None
    for place, (one, found) in enumerate(tiles.items()):
        row, column = divmod(place, columns)
        is_own = one.is_reported and one.match.key == own.key
        tile = _draw_tile(one, found, Cells(step - _GAP, tall), top, is_own=is_own)
        cells.paste(tile, column * step, 1 + row * tall)
    return cells


def draw_all_runs(own: PeptideMatch, tiles: Tiles, width: int) -> Cells:
    """As high as it needs to be."""
    columns = max(width // (_LEAST_WIDTH + 8), 1)
    height = 1 + -(-len(tiles) // columns) * _PRINTED_HEIGHT
    return draw_runs(own, list(tiles), tiles, width, height)


def _draw_tile(
    one: InRun, found: DiaEvidence | str, cells: Cells, top: float | None, *, is_own: bool
) -> Cells:
    width, height = cells.width, cells.height
    # The names of runs mostly differ at their ends.
    name = one.run if len(one.run) <= width else "…" + one.run[1 - width :]
    cells.write(0, 0, name, "bold reverse" if is_own else "bold")
    cells.write(0, 1, _facts(one, width), "" if one.passes else palette.colour("warning"))
    if isinstance(found, str):
        lines = textwrap.wrap(printable(found), width - 1, max_lines=height - 3)
        for row, line in enumerate(lines, 2):
            cells.write(0, row, line, palette.GREY)
    else:
        cells.paste(draw_peak(found, width, height - 2, top), 0, 2)
    return cells


def runs_svg(own: PeptideMatch, tiles: Tiles) -> str:
    """One run below the other, on one scale."""
    sheet = svg.Sheet()
    sheet.title(f"{_name(own)} {_presence(list(tiles))}")
    drawn = [one for one in tiles.values() if not isinstance(one, str)]
    traces = (trace for one in drawn for trace in one.fragments.traces)
    top = max((float(trace.intensity.max(initial=0)) for trace in traces), default=0)
    for one, found in tiles.items():
        sheet.y += 10
        facts = [one.run, *_facts(one, svg.WIDTH).split("  ")]
        if not isinstance(found, str) and one.is_reported:
            facts += peak_facts(found)
        sheet.paragraph(" · ".join(filter(None, facts)))
        for text in [found] if isinstance(found, str) else found.warnings:
            sheet.paragraph(text, svg.ALARM)
        if not isinstance(found, str):
            marks = {found.apex: "apex" if one.is_reported else "expected"}
            shape = ("MS2 intensity", _FIGURE_HEIGHT, found.elution.bounds, top)
            traces_figure(sheet, found.fragments, Window(*found.span), marks, *shape)
    sheet.caption([f"Fragments within ±{one.fragments.tolerance}" for one in drawn[:1]])
    return sheet.document(_name(own))
