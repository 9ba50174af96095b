"""One DIA precursor in several runs, side by side."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from mzidtui.charts import palette
from mzidtui.charts.cells import Cells
from mzidtui.spectra.drawing.dia_peak import draw_peak, fragment_scale
from mzidtui.spectra.precursors.dia import DiaEvidence
from mzidtui.support.text import printable

_LEAST_WIDTH, _LEAST_HEIGHT, _GAP = 24, 9, 1
_MOST_HEIGHT = 22


class Tile(NamedTuple):
    run: str
    facts: str
    passes: bool
    is_own: bool
    content: DiaEvidence | str


def grid(count: int, width: int, height: int) -> tuple[int, int]:
    """Columns and rows: all the tiles if they fit, and then as roomy as can be."""
    most_columns = max((width + _GAP) // (_LEAST_WIDTH + _GAP), 1)
    most_rows = max(height // _LEAST_HEIGHT, 1)
    shapes = [(-(-count // rows), rows) for rows in range(1, most_rows + 1)]
    return max(
        (shape for shape in shapes if shape[0] <= most_columns),
        key=lambda shape: min(width / shape[0] / _LEAST_WIDTH, height / shape[1] / _LEAST_HEIGHT),
        default=(most_columns, most_rows),
    )


def draw_runs(
    tiles: Sequence[Tile], shape: tuple[int, int], width: int, height: int, *, one_scale: bool
) -> Cells:
    cells = Cells(width, height)
    step, tall = (width + _GAP) // shape[0], min(height // shape[1], _MOST_HEIGHT)
    if step < _LEAST_WIDTH or tall < _LEAST_HEIGHT - 2:
        cells.write(0, 0, "Too small for the chromatograms", palette.GREY)
        return cells
    scales = (fragment_scale(one.content) for one in tiles if not isinstance(one.content, str))
    top = max(scales, default=0) if one_scale else None
    for place, tile in enumerate(tiles):
        row, column = divmod(place, shape[0])
        cells.paste(_draw_tile(tile, step - _GAP, tall, top), column * step, row * tall)
    return cells


def _draw_tile(tile: Tile, width: int, height: int, top: float | None) -> Cells:
    cells = Cells(width, height)
    # The names of runs mostly differ at their ends.
    name = tile.run if len(tile.run) <= width else "…" + tile.run[1 - width :]
    cells.write(0, 0, name, "bold reverse" if tile.is_own else "bold")
    cells.write(0, 1, tile.facts, "" if tile.passes else palette.colour("warning"))
    if isinstance(tile.content, str):
        lines = textwrap.wrap(printable(tile.content), width - 1, max_lines=height - 3)
        for row, line in enumerate(lines, 2):
            cells.write(0, row, line, palette.GREY)
    else:
        cells.paste(draw_peak(tile.content, width, height - 2, top), 0, 2)
    return cells
