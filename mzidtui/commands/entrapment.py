"""The entrapment report: as text with charts, JSON, a figure or a web page."""

import dataclasses
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console, ConsoleOptions
from rich.text import Text

from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.charts.data import Chart
from mzidtui.charts.panels import draw_panels, panels_svg
from mzidtui.routines.entrapment.charts import entrapment_charts, level_title
from mzidtui.routines.entrapment.check import Check, EntrapmentChoices, check_entrapment
from mzidtui.routines.fdr.options import percent
from mzidtui.spectra.drawing.output import check_figure_format, write_figure
from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable

_HEADINGS = ("", "FDR", "Original", "Entrapment", "Lower", "Combined", "Paired", "Control")
_CHART_HEIGHT = 11


@dataclass(frozen=True)
class EntrapmentOptions(EntrapmentChoices):
    output: Path | None = option(
        None, "Write the charts: .svg, .pdf or .png.", short="-o", kind="output", suffix=".svg"
    )
    force: bool = option(False, "Replace an existing output.")


def entrapment(results: Results, options: EntrapmentOptions, progress: Progress) -> Report:
    """Estimate the true share of false PSMs, peptides and groups, from a search whose database
    held proteins known to be absent, and chart it against the stated FDR.

    Control has failed if the lower bound is above the FDR. It is supported if the combined or the
    paired estimate is within it.
    """
    if options.output:
        check_figure_format(content_suffix(options.output))
    # It is the estimate that is checked, and verdicts by hand are no part of that.
    plain = (results.as_opened if options.stated else results).dataset.unreviewed
    found = check_entrapment(results.with_dataset(plain), options, progress)
    charts, notes = entrapment_charts(found), found.notes
    if options.output:
        if not charts:
            raise UsageError("There is nothing to chart, since nothing is accepted at an FDR.")
        write_figure(panels_svg(charts), options.output)
        notes = [*notes, f"Wrote {options.output}."]
    data = {
        "files": [path.name for path in results.paths],
        "marker": options.marker,
        "ratio": options.ratio,
        "basis": found.basis,
        "levels": {
            level: {
                "fdr": one.limit,
                **vars(one.estimates),
                "verdict": one.verdict,
                "curve": [{"fdr": fdr, **vars(point)} for fdr, point in one.curve.items()],
            }
            for level, one in found.levels.items()
        },
    }
    page = _Page(f"PSMs {found.basis}.", _table(found), charts)
    lines = page.text(shutil.get_terminal_size().columns, colour=False).plain.split("\n")
    return Report("\n".join(map(str.rstrip, lines)), data, tuple(notes), detail=page)


def _table(found: Check) -> list[str]:
    rows: list[Sequence[str]] = [_HEADINGS]
    for level, one in found.levels.items():
        original, entrapped, *shares = dataclasses.astuple(one.estimates)
        rows.append(
            [
                level_title(level),
                "none" if one.limit is None else percent(one.limit),
                f"{original:,}",
                f"{entrapped:,}",
                *("-" if share is None else f"{share:.2%}" for share in shares),
                one.verdict or "not claimed",
            ]
        )
    first, *widths, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths), verdict])
        for name, *cells, verdict in rows
    ]


@dataclass(frozen=True)
class _Page:
    """Drawn anew for the width of the terminal or dialog that shows it."""

    heading: str
    table: list[str]
    charts: list[Chart]

    def text(self, width: int, *, colour: bool) -> Text:
        lines = [*textwrap.wrap(printable(self.heading), max(width, 20)), *self.table]
        parts = [Text(line) for line in lines]
        if self.charts:
            parts += [Text(), draw_panels(self.charts, width, _CHART_HEIGHT, colour=colour)]
        return Text("\n").join(parts)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        yield self.text(options.max_width, colour=not console.no_color)
