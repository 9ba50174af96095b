"""The evidence for a DIA precursor: how its fragments, and the precursor itself, elute."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.spectra.annotation.fragments import Ion, theoretical_ions
from mzidtui.spectra.annotation.matches import PeptideMatch
from mzidtui.spectra.annotation.recorded import Fragment, stated_ions
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.linking.link import Elution
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.peaks.glance import ion_source_state, is_mobility_slice
from mzidtui.spectra.precursors.evidence import USUAL_TOLERANCE, Evidence, gather_evidence
from mzidtui.spectra.precursors.traces import Traces, extract_traces
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

_UNBOUNDED_REACH, _LEAST_REACH = 30.0, 3.0
_CHOSEN_IONS = 6
# Shorter ions are common to too many peptides.
_SHORTEST_ION = 3
_FEWEST_POINTS = 4


@dataclass(frozen=True, eq=False)
class DiaEvidence:
    shown: Inspection
    """The spectrum at the apex."""
    elution: Elution
    span: tuple[float, float]
    """The seconds that the traces cover."""
    ions: tuple[Ion, ...]
    """One for each trace of `fragments`."""
    fragments: Traces
    ions_are_stated: bool
    survey: Evidence | None = None
    warnings: tuple[str, ...] = ()

    @property
    def apex(self) -> float:
        return self.elution.apex or 0.0

    @property
    def reach(self) -> float:
        return (self.span[1] - self.span[0]) / 2

    def heights(self) -> list[float]:
        """Each fragment's highest point within the peak."""
        return self.fragments.heights(*(self.elution.bounds or self.span))

    @property
    def coelution(self) -> float | None:
        """The median correlation of a fragment with the sum of the others, within the peak."""
        inside = self.fragments.within(*(self.elution.bounds or self.span))
        if len(inside.seconds) < _FEWEST_POINTS or len(inside.traces) < 2:
            return None
        rows = np.array([one.intensity for one in inside.traces])
        if not rows.any():
            return None
        pairs = zip(rows, rows.sum(axis=0) - rows, strict=True)
        each = [np.corrcoef(a, b)[0, 1] if a.std() and b.std() else 0 for a, b in pairs]
        return float(np.median(each))

    def summary(self) -> dict[str, Any]:
        match, link, survey = self.shown.match, self.shown.link, self.survey
        assert match and link.store is not None and link.header
        start, stop = self.elution.bounds or (None, None)
        of_survey = survey.summary() if survey else {}
        return {
            "psm": match.id,
            "proforma": match.proforma,
            "run": self.shown.run,
            "peak_file": link.store.name,
            "psm_rt_seconds": self.apex,
            "identified_rt_seconds": [self.apex],
            **self.fragments.summary(),
            "envelope": of_survey.get("envelope"),
            "isolation": of_survey.get("isolation"),
            "peak_start_seconds": start,
            "peak_stop_seconds": stop,
            "apex_spectrum_id": link.header.id,
            "fragments_are_stated": self.ions_are_stated,
            "coelution": self.coelution,
            "ms1": survey.traces.summary() if survey else None,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, eq=False)
class InRun:
    """A precursor in one run. Where the report lacks it, `match` is at its expected time."""

    run: str
    match: PeptideMatch
    is_reported: bool = False
    passes: bool = False
    quantity: float | None = None
    q_value: float | None = None

    def summary(self, found: DiaEvidence | str) -> dict[str, Any]:
        """`found` is its chromatograms, or why there are none."""
        return {
            **({"warnings": [found], "traces": []} if isinstance(found, str) else found.summary()),
            "run": self.run,
            "psm": self.match.id if self.is_reported else None,
            "identified_rt_seconds": [self.match.reference.rt_seconds] * self.is_reported,
            "passes": self.passes,
            "quantity": self.quantity,
            "q_value": self.q_value,
        }


def usual_reach(elution: Elution) -> float:
    """The peak, and half its width again on each side."""
    if not elution.bounds or elution.apex is None:
        return _UNBOUNDED_REACH
    start, stop = elution.bounds
    farthest = max(abs(elution.apex - start), abs(stop - elution.apex))
    return max(farthest + (stop - start) / 2, _LEAST_REACH)


def fragment_evidence(
    shown: Inspection,
    stated: Sequence[Fragment],
    reach: float | None,
    progress: Progress,
    like: DiaEvidence | None = None,
) -> DiaEvidence:
    """The traces of the ions of `like`, else the `stated` ones, else the strongest b and y ions.

    `reach` is how many seconds they extend on each side of the apex.
    """
    match, annotation, store = shown.match, shown.annotation, shown.link.store
    elution = match.reference.elution if match else None
    if not (match and elution and annotation and shown.has_all_peaks) or store is None:
        raise InputError(str(shown.link) if store is None else shown.warnings[0])
    header = shown.link.header
    assert header and elution.mz and elution.apex is not None
    reach = reach or usual_reach(elution)
    span = (elution.apex - reach, elution.apex + reach)
    listed = like.ions if like else stated_ions(match, stated, annotation.settings)
    if not (traced := listed or _strongest(annotation)):
        raise InputError(f"The m/z of no fragment of {shown.name} is known.")
    scans = shown.library.windows(match.run_key).between(elution.mz, *span, progress)
    tolerance, targets = annotation.settings.tolerance, [(one.label, one.mz) for one in traced]
    state = ion_source_state(store, header.position)
    scans = [one for one in scans if ion_source_state(store, one.position) == state]
    traces = extract_traces(store, scans, targets, tolerance, progress, tallest=True)
    if is_mobility_slice(store, header.position):
        traces = traces.summed_by_time()
    are_stated = like.ions_are_stated if like else bool(listed)
    found = DiaEvidence(shown, elution, span, tuple(traced), traces, are_stated)
    warnings = [*shown.warnings, *store.warnings]
    if stem_of(store.name).casefold() != stem_of(shown.run).casefold():
        warnings.append(f"{store.name} is not named after the run. Check that it is {shown.run}.")
    if traces.damaged:
        warnings.append(
            f"Left out {counted(traces.damaged, 'damaged spectrum', 'damaged spectra')}."
        )
    if not any(found.heights()):
        warnings.append(f"No fragment has a peak within ±{tolerance}. Check the peak file.")
    return replace(found, warnings=tuple(dict.fromkeys(warnings)))


def with_survey(found: DiaEvidence, progress: Progress) -> DiaEvidence:
    """With the MS1 traces, or a warning that says why there are none."""
    shown = found.shown
    assert shown.link.header and shown.link.store is not None
    tolerance = found.fragments.tolerance
    reach = found.reach + abs((shown.link.header.rt_seconds or 0) - found.apex)
    try:
        survey = gather_evidence(shown, tolerance, reach, progress, tallest=True)
        if survey.envelope.scan.high_resolution and _is_wide(tolerance):
            survey = gather_evidence(shown, USUAL_TOLERANCE, reach, progress, tallest=True)
    except InputError as error:
        return replace(found, warnings=(*found.warnings, str(error)))
    traces = survey.traces.within(*found.span)
    if is_mobility_slice(shown.link.store, shown.link.header.position):
        traces = traces.summed_by_time()
    return replace(found, survey=replace(survey, traces=traces))


def _is_wide(tolerance: Tolerance) -> bool:
    return tolerance.width(1000) > 0.1


def _strongest(annotation: Annotation) -> list[Ion]:
    """At the apex. Unfragmented precursors would disturb an ion inside the isolation window."""
    spectrum, charge = annotation.spectrum, annotation.charge
    most = min(max(abs(charge) - 1, 1), 2)
    plain = replace(annotation.settings, ions=frozenset("by"), max_charge=most)
    low, high = spectrum.isolation or (0, 0)
    heights = {one.ion.label: one.intensity for one in annotation.matches}
    ions = [one for one in theoretical_ions(annotation.chains, charge, plain) if one.is_backbone]
    ions.sort(
        key=lambda ion: (
            ion.number < _SHORTEST_ION or low <= ion.mz <= high,
            -heights.get(ion.label, 0),
            (abs(ion.charge), ion.kind != "y"),
        )
    )
    return ions[:_CHOSEN_IONS]
