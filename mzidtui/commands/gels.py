"""The commands that draw a gel's spots and export its peak lists."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rich.text import Text

from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.charts.spot_map import map_cells, map_svg
from mzidtui.formats.mzdata_output import Params, write_mzdata
from mzidtui.routines.hits.layout import count_notes
from mzidtui.routines.hits.report import HitChoices, find_hits
from mzidtui.routines.hits.spot_map import gel_spots
from mzidtui.routines.hits.spots import SPOTS_HELP, Pick, Placement, place_runs
from mzidtui.spectra.drawing.output import check_figure_format, write_figure
from mzidtui.spectra.peaks.spectrum import Spectrum
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import content_suffix, open_output
from mzidtui.support.locations import recorded_location
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_GEL_HELP = "The gel, if the manifest has several."
_TEXT_SIZE = (72, 22)


@dataclass(frozen=True)
class SpotMapOptions(HitChoices):
    gel: str | None = option(None, _GEL_HELP)
    output: Path | None = option(
        None,
        "The figure: .svg, .pdf or .png. Default: draw it as text.",
        short="-o",
        kind="output",
        suffix=".svg",
    )
    force: bool = option(False, "Replace an existing output.")


def spot_map(results: Results, options: SpotMapOptions, progress: Progress) -> Report:
    """Draw a gel's spots at the manifest's x and y, each with its best protein.

    The marks show which spots have an accepted hit, as `hits` finds them.
    """
    if options.output:
        check_figure_format(content_suffix(options.output))
    progress.start("Collecting hits")
    hits = find_hits(results, options)
    maps = gel_spots(results.dataset, hits).maps
    chosen = [hits.placement.gel(options.gel)[0]] if options.gel or options.output else maps
    gels = [maps[name] for name in chosen if maps[name].spots]
    if not gels:
        raise UsageError(f"No spot of gel {options.gel} has x and y in {options.spots}.")
    data = {"gels": [{"gel": g.gel, "spots": [s._asdict() for s in g.spots]} for g in gels]}
    if options.output:
        write_figure(map_svg(gels[0]), options.output)
        wrote = f"Wrote the map of {counted(len(gels[0].spots), 'spot')} to {options.output}."
        return Report(data=data, notes=(*hits.notes, wrote))
    drawing = Text("\n\n").join(map_cells(gel, *_TEXT_SIZE)[0].text() for gel in gels)
    text = "\n".join(line.rstrip() for line in drawing.plain.split("\n"))
    return Report(text, data, (*hits.notes, *count_notes(hits.counts)), detail=drawing)


@dataclass(frozen=True)
class MzdataOptions:
    output: Path = option(
        help="The file to write: .mzData, with .gz to compress.",
        short="-o",
        kind="output",
        suffix=".mzData",
    )
    spots: Path | None = option(None, SPOTS_HELP)
    gel: str | None = option(None, _GEL_HELP)
    force: bool = option(False, "Replace an existing output.")


def mzdata(results: Results, options: MzdataOptions, progress: Progress) -> Report:
    """Write the peak lists of one gel as mzData 1.05, each spectrum with its spot, plate and well.

    The files may be results, whose peak lists are then found, or the peak lists themselves.
    """
    if content_suffix(options.output) not in (".mzdata", ".xml"):
        raise UsageError(f"{options.output} must end in .mzData or .xml, with .gz to compress.")
    placement = place_runs(results.dataset, options.spots)
    gel, spots = placement.gel(options.gel)
    picks = {run: pick for run, pick in enumerate(placement.of_runs) if pick.spot in spots}
    lists = _peak_lists(results, picks, progress)
    if not (count := sum(len(store) for store, _ in lists)):
        raise InputError(f"{results.dataset.name} has no spectra{f' of gel {gel}' * bool(gel)}.")
    about = {
        name: "; ".join(sorted({getattr(pick.spot, name) for pick in picks.values()} - {""}))
        for name in ("project", "sample", "gel")
    }
    progress.start("Writing mzData", count, "spectra")
    with open_output(options.output) as file:
        spectra = _described(lists, placement, progress)
        write_mzdata(file, about["sample"] or gel, about, count, spectra)
    notes = list(placement.notes)
    unopened = {line.spot for line in placement.lines if line.file or line.well} & spots
    if unopened := unopened - {pick.spot for pick in picks.values()}:
        notes.append(
            f"No file was given for {counted(len(unopened), 'spot')} of the manifest, such as "
            f"{min(unopened).name}."
        )
    notes.append(
        f"Wrote {counted(count, 'spectrum', 'spectra')} of {counted(len(lists), 'peak list')} to "
        f"{options.output}."
    )
    return Report(data={"spectra": count, "peak_lists": len(lists)}, notes=tuple(notes))


def _peak_lists(
    results: Results, picks: dict[int, Pick], progress: Progress
) -> list[tuple[SpectrumStore, Pick]]:
    """Each once, though several engines may have searched it."""
    found: dict[object, tuple[SpectrumStore, Pick]] = {}
    for run, pick in picks.items():
        if (store := results.spectra.store(run, progress)) is None:
            raise InputError(results.spectra.why_missing(run))
        store.require_whole()
        found.setdefault(store.path.resolve() if store.path else run, (store, pick))
    return list(found.values())


def _described(
    lists: list[tuple[SpectrumStore, Pick]], placement: Placement, progress: Progress
) -> Iterator[tuple[Spectrum, Params]]:
    cells = placement.spots()
    for store, pick in lists:
        params = cells[pick.spot] | {"plate": pick.plate, "well": pick.well}
        params["peak list"] = recorded_location(store.path or store.name)
        for position in range(len(store)):
            yield store.spectrum(position), params | {"original id": store.id_at(position)}
            progress.advance()
