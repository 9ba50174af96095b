"""Annotated spectra of PSMs, for the screen and for commands."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator

from mzidtui.dataset import derived
from mzidtui.dataset.records import Psm
from mzidtui.dataset.view import View
from mzidtui.model.dia import is_dia
from mzidtui.routines.common.context import Context
from mzidtui.routines.fdr.options import USUAL_FDR
from mzidtui.spectra.annotation.advice import explains_little
from mzidtui.spectra.annotation.matches import load_matches
from mzidtui.spectra.annotation.recorded import Fragment
from mzidtui.spectra.annotation.settings import DEFAULT_CHOICES, Choices
from mzidtui.spectra.inspection import Inspection, inspect_match, inspect_spectrum
from mzidtui.spectra.linking.link import Reference, Status
from mzidtui.spectra.peaks.spectrum import Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError
from mzidtui.support.errors import InputError, NotFoundError
from mzidtui.support.progress import Progress

_POSITIONS_PER_RUN = 2**32
_UNEXPLAINED = (
    "This PSM is confident, but explains almost nothing. No other mass type, ion series, "
    "tolerance or label fits: check that this is the peak file that was searched."
)


def inspect_psms(
    context: Context,
    keys: Iterable[int],
    choices: Choices = DEFAULT_CHOICES,
    progress: Progress | None = None,
    *,
    advise: bool = True,
) -> Iterator[Inspection]:
    library = context.spectra
    for match in load_matches(context.dataset, keys):
        recorded = functools.partial(recorded_ions, context, match.key)
        shown = inspect_match(library, match, choices, recorded, progress, advise=advise)
        if advise and not shown.warnings and _is_confident_but_unexplained(context, shown):
            shown = dataclasses.replace(shown, warnings=(_UNEXPLAINED,))
        yield shown


def _is_confident_but_unexplained(context: Context, shown: Inspection) -> bool:
    annotation, match, q_value = shown.annotation, shown.match, context.dataset.q_value()
    if shown.is_dia or not (annotation and match and q_value and explains_little(annotation)):
        return False
    broken, bonds = annotation.bond_counts
    if match.is_decoy or broken > bonds / 5 or annotation.explained_intensity > 0.1:
        return False
    is_confident = f"SELECT {q_value.column} <= {USUAL_FDR} FROM psms WHERE key = {match.key:d}"
    return bool(context.dataset.value(is_confident))


def inspect_psm(
    context: Context, key: int, choices: Choices = DEFAULT_CHOICES, progress: Progress | None = None
) -> Inspection | None:
    """One PSM, with a warning if another PSM ties with it and puts a modification elsewhere."""
    shown = next(inspect_psms(context, [key], choices, progress), None)
    return with_site_warning(context, shown) if shown else None


def inspect_named(context: Context, name: str, choices: Choices, progress: Progress) -> Inspection:
    """The PSM with this id, else the spectrum with it. It is an error if there are no peaks."""
    keys = [key for (key,) in context.dataset.rows("SELECT key FROM psms WHERE id = ?", [name])]
    shown = inspect_psm(context, min(keys), choices, progress) if keys else None
    shown = shown or _spectrum_named(context, name, choices, progress)
    if shown.annotation is None:
        raise InputError(f"{name} has no spectrum to show. {shown.warnings[0]}")
    if len(keys) > 1:
        warning = f"{len(keys)} PSMs have the id {name}; this is the first."
        return dataclasses.replace(shown, warnings=(*shown.warnings, warning))
    return shown


def _spectrum_named(
    context: Context, name: str, choices: Choices, progress: Progress
) -> Inspection:
    dataset, library = context.dataset, context.spectra
    best = dataset.rows(
        "SELECT arg_min(key, (rank, key)) FROM psms WHERE spectrum_id = ? GROUP BY run_key", [name]
    )
    if len(best) == 1 and (shown := inspect_psm(context, best[0][0], choices, progress)):
        return shown
    if len(dataset.metadata.runs) == 1 and ("=" in name or not dataset.count("psms")):
        link = library.link(0, Reference(name), progress)
        if link.header:
            return inspect_spectrum(library, 0, link.header.position, choices)
    hint = "Several runs have such a spectrum" if best else "`export --table psms` lists the ids"
    if best and is_dia(dataset.metadata):
        hint = "Give the id of one row, such as {}, or use `chromatogram --every-run`."
        example = dataset.value(f"SELECT id FROM psms WHERE key = {min(best)[0]:d}")
        raise NotFoundError(f"{name} is in {len(best)} runs. {hint.format(example)}")
    raise NotFoundError(f"{dataset.name} has no PSM {name!r}. {hint}.")


def with_site_warning(context: Context, shown: Inspection) -> Inspection:
    if not (shown.match and any(chain.modifications for chain in shown.match.chains)):
        return shown
    psm = Psm.by_key(context, shown.match.key)
    rivals = ", ".join(rival.proforma or "" for rival in psm.site_rivals) if psm else ""
    if not rivals:
        return shown
    warning = f"The site is ambiguous: this PSM ties with {rivals}."
    return dataclasses.replace(shown, warnings=(*shown.warnings, warning))


def ranks_of(context: Context, key: int) -> list[int]:
    """The keys of all PSMs of the same spectrum, best first."""
    psm = Psm.by_key(context, key)
    ranked = sorted([psm, *psm.rivals], key=lambda one: (one.rank or 0, one.key)) if psm else []
    return [one.key for one in ranked]


def identified_times(context: Context, run_key: int) -> list[float]:
    """When the spectra with a passing target PSM were taken; with any, if none passes."""
    dataset = context.dataset
    rows = f"psms WHERE run_key = {run_key:d} AND NOT is_decoy AND {derived.accepted(dataset)}"
    if is_dia(dataset.metadata):
        return [t for (t,) in dataset.rows(f"SELECT rt_seconds FROM {rows}") if t is not None]
    firsts = dataset.arrow(f"SELECT min(key) AS key FROM {rows} GROUP BY spectrum_id ORDER BY 1")
    keys = firsts["key"].to_pylist()
    link = functools.partial(context.spectra.link, run_key)
    links = (link(match.reference) for match in load_matches(dataset, keys))
    times = (one.header.rt_seconds for one in links if one.header and one.usable)
    return [seconds for seconds in times if seconds is not None]


def selected_spectra(context: Context, view: View, progress: Progress) -> Iterator[Spectrum | str]:
    """The spectrum of each row of psms, spectra or scans, once; or why it is not available."""
    library, name = context.spectra, view.table.name
    keys = view.arrow(["_psm" if name == "spectra" else "_key"]).column(0).drop_null().to_pylist()
    progress.start("Reading spectra", len(keys), "rows")
    if name == "scans":
        for key in keys:
            progress.advance()
            shown = inspect_scan(context, key)
            yield shown.annotation.spectrum if shown.annotation else shown.warnings[0]
        return
    # Ids can repeat in a run, and several searches can share a peak file.
    tried, written = set(), set()
    for match in load_matches(context.dataset, keys):
        progress.advance()
        if match.result_key in tried:
            continue
        tried.add(match.result_key)
        link = library.link(match.run_key, match.reference)
        if link.status is Status.DOUBTFUL or link.store is None or link.header is None:
            yield str(link)
            continue
        if (place := (link.store.path or match.run_key, link.header.position)) in written:
            continue
        written.add(place)
        try:
            spectrum = link.store.spectrum(link.header.position)
        except CorruptSpectrumError as error:
            yield str(error)
            continue
        if match.reference.elution:
            yield spectrum
            continue
        charges = spectrum.charges or ((match.charge,) if match.charge else ())
        precursor = spectrum.precursor_mz or match.reference.precursor_mz
        yield dataclasses.replace(spectrum, charges=charges, precursor_mz=precursor)


def scan_key(run_key: int, position: int) -> int:
    """The key of a row of the scans table."""
    return run_key * _POSITIONS_PER_RUN + position


def inspect_scan(context: Context, key: int, choices: Choices = DEFAULT_CHOICES) -> Inspection:
    """The spectrum behind a row of the scans table."""
    run_key, position = divmod(key, _POSITIONS_PER_RUN)
    return inspect_spectrum(context.spectra, run_key, position, choices)


def recorded_ions(context: Context, key: int) -> list[Fragment]:
    from mzidtui.formats.mzidentml.lookup import fragments_of

    return list(fragments_of(context.dataset, key))
