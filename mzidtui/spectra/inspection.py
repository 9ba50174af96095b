"""Everything that is shown about one match or spectrum: its link, its ions and its warnings."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mzidtui.spectra.annotation.advice import advice, explains_little, with_electron_series
from mzidtui.spectra.annotation.annotation import Annotation, Match, annotate
from mzidtui.spectra.annotation.matches import PeptideMatch
from mzidtui.spectra.annotation.precursor import PrecursorError, calculated_mz, precursor_error
from mzidtui.spectra.annotation.recorded import Fragment, recorded_annotation, recorded_spectrum
from mzidtui.spectra.annotation.search import search_of
from mzidtui.spectra.annotation.settings import LOSSES, Choices, Search, choose_settings, ions_text
from mzidtui.spectra.library import SpectrumLibrary
from mzidtui.spectra.linking.link import Link, Status, Strength
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.linking.usi import find_collection, spectrum_identifier
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.spectra.run_tolerance import run_tolerance
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Inspection:
    library: SpectrumLibrary
    run_key: int
    match: PeptideMatch | None
    link: Link
    annotation: Annotation | None
    """None when there are no peaks to show; the first of `warnings` then says why."""
    warnings: tuple[str, ...] = ()
    has_all_peaks: bool = True
    """False when the ions that the result file records are shown in place of the spectrum."""
    is_tried: bool = False
    """The peptide is the user's own, and no PSM of the results."""

    @property
    def is_dia(self) -> bool:
        return bool(self.match and self.match.reference.elution)

    @property
    def measured_mz(self) -> float | None:
        """The result's, which an engine may have recalibrated, or else the peak file's."""
        stated = self.match.reference.precursor_mz if self.match else None
        # That of a DIA spectrum is only the centre of its window.
        header = None if self.is_dia else self.link.header
        return stated or (header.precursor_mz if header else None)

    @property
    def calculated_mz(self) -> float | None:
        if not (match := self.match):
            return None
        is_loose_pair = len(match.chains) > 1 and not match.chains[0].attachment
        own = None if is_loose_pair else calculated_mz(match.chains, match.charge)
        return own or match.calc_mz

    @property
    def precursor_error(self) -> PrecursorError | None:
        measured, calculated = self.measured_mz, self.calculated_mz
        charge = self.match.charge if self.match else 0
        return (
            precursor_error(measured, calculated, charge)
            if measured and calculated and charge
            else None
        )

    @property
    def name(self) -> str:
        """The peptide with its charge, or else the spectrum's title or id."""
        if (match := self.match) and match.proforma:
            peptides = " × ".join(chain.sequence for chain in match.chains)
            charge = f"/{match.charge}" if match.charge else ""
            return (peptides if len(match.chains) > 1 else match.proforma) + charge
        header = self.link.header
        return (header.title or header.id) if header else self.match.id if self.match else ""

    @property
    def run(self) -> str:
        return self.library.dataset.metadata.runs[self.run_key].name

    @functools.cached_property
    def usi(self) -> str | None:
        """None unless a spectrum in a peak file is linked, and the link is not contradicted."""
        store, header = self.link.store, self.link.header
        if store is None or not store.path or not header or not self.link.usable:
            return None
        dataset = self.library.dataset
        collection = find_collection(
            [
                dataset.metadata.id or "",
                dataset.metadata.name or "",
                *(param.value or "" for param in dataset.metadata.params),
                str(store.path.absolute()),
                *(str(source.path.absolute()) for source in dataset.sources),
                dataset.metadata.runs[self.run_key].location,
            ]
        )
        plain = self.match is not None and len(self.match.chains) == 1
        return spectrum_identifier(collection, stem_of(store.name), header, self.name * plain)


def inspect_match(
    library: SpectrumLibrary,
    match: PeptideMatch,
    choices: Choices,
    fragments: Callable[[], Sequence[Fragment]],
    progress: Progress | None = None,
    *,
    advise: bool = True,
) -> Inspection:
    """`fragments` gives the ions that the result file records; it is called only when needed.

    With `advise`, a warning says what would explain a poor match.
    """
    link = library.link(match.run_key, match.reference, progress)
    link = _with_best_alternative(library, match, link, progress or Progress())
    warnings = [str(link)] if link.status in (Status.DOUBTFUL, Status.MISSING) else []
    spectrum = None
    if link.store is not None and link.header:
        warnings += filter(None, [link.store.caveat(link.header.position)])
        try:
            spectrum = link.store.spectrum(link.header.position)
        except InputError as error:
            warnings.insert(0, str(error))
    recorded = fragments() if choices.recorded or spectrum is None else ()
    has_no_peaks = spectrum is None
    if spectrum is None:
        spectrum = recorded_spectrum(match, recorded)
        if spectrum is None:
            return Inspection(library, match.run_key, match, link, None, tuple(warnings))
        warnings[0] = f"Only the ions that the results record. {warnings[0]}"
    protocol = library.dataset.metadata.protocol_of(match.list_key)
    search = search_of(protocol)
    activation = spectrum.activation or match.activation
    # The spectra of DIA hold many peptides, so a measured tolerance is the last resort.
    is_dia = match.reference.elution is not None
    is_measured = not (has_no_peaks or (is_dia and spectrum.high_resolution is not None))
    settings = choose_settings(
        choices,
        search,
        activation,
        spectrum.high_resolution,
        library.default_tolerance,
        lambda: (
            run_tolerance(library, match.run_key, spectrum.high_resolution) if is_measured else None
        ),
    )
    if recorded and (choices.recorded or has_no_peaks):
        annotation = recorded_annotation(spectrum, match, recorded, settings)
    else:
        charge = match.charge or next(iter(spectrum.charges), 0)
        annotation = annotate(spectrum, match.chains, charge, settings)
        if choices.recorded:
            warnings.append("The results record no ions for this PSM, so these are calculated.")
        warnings += [note for chain in match.chains for note in chain.caveats(settings.masses)]
        is_unstated = not (activation or search.activation or choices.ions)
        if is_unstated and not is_dia and (refitted := with_electron_series(annotation)):
            annotation = refitted
            warnings.append("The files name no activation. c and z• ions fit, as from ETD.")
        if advise and not is_dia and explains_little(annotation) and (remedy := advice(annotation)):
            warnings.append(remedy)
    if not match.chains:
        warnings.append("The results have no peptide for this PSM, so nothing is annotated.")
    return Inspection(
        library, match.run_key, match, link, annotation, tuple(warnings), not has_no_peaks
    )


def _with_best_alternative(
    library: SpectrumLibrary, match: PeptideMatch, link: Link, progress: Progress
) -> Link:
    """A DIA precursor passes at only some of the FAIMS voltages or mobilities of its window."""
    elution, store = match.reference.elution, link.store
    if not (elution and link.header) or store is None:
        return link
    headers = library.windows(match.run_key).alternatives(link.header, elution, progress)

    def matched_intensity(header: Header) -> float:
        try:
            spectrum = store.spectrum(header.position)
        except InputError:
            return 0
        settings = choose_settings(Choices(), Search(), None, spectrum.high_resolution, None)
        found = annotate(spectrum, match.chains, match.charge, settings).labels
        return sum(one.intensity for one in found if one.ion.is_backbone)

    return replace(link, header=max(headers, key=matched_intensity)) if headers[1:] else link


def inspect_spectrum(
    library: SpectrumLibrary, run_key: int, position: int, choices: Choices
) -> Inspection:
    """A spectrum of a peak file, without any peptide."""
    store = library.store(run_key)
    if store is None:
        why = library.why_missing(run_key)
        return Inspection(library, run_key, None, Link(why), None, (why,))
    link = Link("being read directly", "position", Strength.CERTAIN, store.header(position), store)
    try:
        spectrum = store.spectrum(position)
    except InputError as error:
        return Inspection(library, run_key, None, link, None, (str(error),))
    settings = choose_settings(
        choices,
        Search(),
        spectrum.activation,
        spectrum.high_resolution,
        library.default_tolerance,
    )
    annotation = annotate(spectrum, (), next(iter(spectrum.charges), 0), settings)
    return Inspection(library, run_key, None, link, annotation, tuple(store.warnings))


def spectrum_summary(shown: Inspection) -> dict[str, Any]:
    annotation, match, link = shown.annotation, shown.match, shown.link
    assert annotation
    spectrum, settings = annotation.spectrum, annotation.settings

    def ion_summary(found: Match) -> dict[str, Any]:
        return {
            "label": found.ion.label,
            "mz": found.mz,
            "theoretical_mz": found.ion.mz,
            "error_ppm": found.error_ppm,
            "intensity": found.intensity,
            "charge": found.ion.charge,
            "labels_peak": annotation.by_peak[found.peak][0] is found,
        }

    error = shown.precursor_error
    scored = match is not None and shown.has_all_peaks
    return {
        "psm": match.id if match and not shown.is_tried else None,
        "proforma": match.proforma if match else None,
        "charge": annotation.charge or None,
        "run": shown.run,
        "spectrum_id": spectrum.id,
        "title": spectrum.title or (match.reference.title if match else None),
        "precursor_mz": spectrum.precursor_mz,
        "calc_mz": shown.calculated_mz,
        "precursor_error_ppm": error.ppm if error else None,
        "precursor_error_da": error.da if error else None,
        "isotope_error": error.isotope if error else None,
        "rt_seconds": spectrum.rt_seconds,
        "usi": shown.usi,
        "link": {"status": link.status.value, "method": link.method, "evidence": link.evidence},
        "warnings": list(shown.warnings),
        "settings": {
            "tolerance": str(settings.tolerance),
            "tolerance_origin": settings.tolerance_origin,
            "ions": ions_text(settings.ions),
            "losses": [loss for loss in LOSSES if loss in settings.losses],
            "charges": settings.charges(annotation.charge),
            "isotopes": settings.isotopes,
            "masses": settings.masses_origin,
            "recorded": annotation.recorded,
        },
        "explained_intensity": annotation.explained_intensity if scored else None,
        "binomial_score": annotation.binomial_score if scored and not annotation.recorded else None,
        "annotations": [ion_summary(found) for found in annotation.matches],
        "mz": spectrum.mz.tolist(),
        "intensity": spectrum.intensity.tolist(),
    }
