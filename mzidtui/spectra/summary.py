"""An annotated spectrum as the plain data that `spectrum --json` prints."""

from typing import Any

from mzidtui.spectra.annotation.annotation import Match
from mzidtui.spectra.annotation.settings import LOSSES, ions_text
from mzidtui.spectra.inspection import Inspection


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

    scored = match is not None and shown.has_all_peaks
    return {
        "psm": match.id if match else None,
        "proforma": match.proforma if match else None,
        "charge": annotation.charge or None,
        "run": shown.run,
        "spectrum_id": spectrum.id,
        "title": spectrum.title or (match.reference.title if match else None),
        "precursor_mz": spectrum.precursor_mz,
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
