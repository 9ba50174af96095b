"""The mass error of each matched peak, on the same m/z axis as the spectrum above it."""

from mzidtui.charts import palette
from mzidtui.charts.axes import round_step
from mzidtui.charts.cells import Cells
from mzidtui.spectra.annotation.annotation import Annotation, Match
from mzidtui.spectra.drawing.sticks import GUTTER
from mzidtui.spectra.drawing.window import Window


def error_of(match: Match, annotation: Annotation) -> float:
    """In the unit of the tolerance."""
    return match.error_ppm if annotation.settings.tolerance.unit == "ppm" else match.error_da


def error_limit(annotation: Annotation) -> float:
    """A round bound on the errors, which is the tolerance if they come near that."""
    tolerance = annotation.settings.tolerance.value
    largest = max((abs(error_of(match, annotation)) for match in annotation.labels), default=0)
    bound = round_step(max(largest, tolerance / 20), 1)
    return min(bound, tolerance) if largest <= tolerance else bound


def draw_errors(cells: Cells, rows: range, window: Window, annotation: Annotation) -> None:
    """`rows` are odd in number, so that zero has one to itself."""
    reach, limit = len(rows) // 2, error_limit(annotation)
    middle, columns = rows.start + reach, cells.width - GUTTER
    for row in rows:
        cells.put(GUTTER - 1, row, "│", palette.GREY)
    size = f"{limit:.0f}" if limit >= 10 else f"{limit:.2g}".removeprefix("0")
    for row, label in (
        (rows.start, f"+{size}"),
        (middle, annotation.settings.tolerance.unit),
        (middle + reach, f"-{size}"),
    ):
        cells.write(0, row, label[-(GUTTER - 1) :].rjust(GUTTER - 1) + "┤", palette.GREY)
    cells.write(GUTTER, middle, "┈" * columns, palette.GREY)
    tallest = max((match.intensity for match in annotation.labels), default=0)
    for match in sorted(annotation.labels, key=lambda match: match.intensity):
        if window.holds(match.mz):
            row = middle - round(error_of(match, annotation) / limit * reach)
            dot = "●" if match.intensity >= tallest / 5 else "•"
            column = GUTTER + window.column(match.mz, columns)
            cells.put(column, row, dot, palette.colour(match.ion.role))
