"""The `motif` command: a sequence logo of sites, or of the peptides of one length."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.command import Report
from mzidtui.commands.spectrum_reports import FIGURE_HELP, plot_report
from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.options import option
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.api.results import Results


@dataclass(frozen=True)
class MotifOptions:
    modification: str | None = option(
        None, "The sites to show, such as Phospho or 'Phospho at Y'. Default: the commonest."
    )
    length: int | None = option(None, "Show the peptides of this length instead.")
    where: str | None = option(None, "Only the PSMs that meet this condition.")
    output: Path | None = option(None, FIGURE_HELP, short="-o", kind="output", suffix=".svg")
    force: bool = option(False, "Replace an existing figure.", advanced=True)

    def __post_init__(self) -> None:
        if self.modification and self.length is not None:
            raise UsageError("Give either --modification or --length, not both.")


def motif(results: "Results", options: MotifOptions, progress: Progress) -> Report:
    """Draw the share of each residue at each position: around accepted sites, or in the distinct
    accepted peptides of one length. The table `motif` has the numbers.
    """
    from mzidtui.charts.logo import draw_logo, logo_svg
    from mzidtui.routines.peptides.motifs import motifs
    from mzidtui.spectra.drawing.output import check_figure_format, write_figure

    if options.output:
        check_figure_format(content_suffix(options.output))
    progress.start("Counting residues")
    found = motifs(results, options.where)
    logo = found.logo(results, found.chosen(results, options.modification, options.length))
    data = {
        "title": logo.title,
        "positions": [{"position": at, "shares": shares} for at, shares in logo.columns.items()],
    }
    notes = found.listing.notes
    if options.output:
        write_figure(logo_svg(logo), options.output)
        return Report(data=data, notes=(*notes, f"Wrote {options.output}."), detail=options)
    report = plot_report(lambda *size: draw_logo(logo, *size), data, notes)
    return replace(report, detail=options)
