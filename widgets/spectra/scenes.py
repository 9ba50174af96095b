"""What a plot is asked to show, and the few answers that are kept for moving back and forth."""

from collections import OrderedDict
from dataclasses import replace
from typing import Any, NamedTuple

from mzidtui.api.results import Results
from mzidtui.routines.spectra.dia_evidence import dia_evidence
from mzidtui.routines.spectra.spectrum_views import inspect_psm, inspect_scan
from mzidtui.spectra.annotation.settings import Choices
from mzidtui.spectra.drawing.scene import Scene
from mzidtui.spectra.inspection import Inspection
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress

_KEPT = 12


class Subject(NamedTuple):
    """A PSM or, without one, a row of the scans table."""

    psm_key: int | None = None
    scan_key: int | None = None


class Scenes:
    """The scenes of one state of the results, their peak files and the annotation settings."""

    def __init__(self, results: Results, choices: Choices, progress: Progress) -> None:
        self.results, self._progress = results, progress
        self._choices, self._revision = choices, results.spectra.revision
        self._kept: OrderedDict[tuple[Subject, int | None], Scene | None] = OrderedDict()

    def fits(self, results: Results, choices: Choices) -> bool:
        unchanged = choices == self._choices and results.spectra.revision == self._revision
        return results.dataset.same_but_for_verdicts(self.results.dataset) and unchanged

    def ready(self, subject: Subject, mirror_key: int | None) -> Scene | None:
        return self._kept.get((subject, mirror_key))

    def load(self, subject: Subject, mirror_key: int | None) -> Scene | None:
        """Blocks."""
        scene = self.ready(subject, mirror_key) or self._inspect(subject, mirror_key)
        self._kept[subject, mirror_key] = scene
        if len(self._kept) > _KEPT:
            self._kept.popitem(last=False)
        return scene

    def _inspect(self, subject: Subject, mirror_key: int | None) -> Scene | None:
        shown = below = None
        if subject.psm_key is not None:
            shown = inspect_psm(self.results, subject.psm_key, self._choices, self._progress)
        elif subject.scan_key is not None:
            shown = inspect_scan(self.results, subject.scan_key, self._choices)
        if shown and mirror_key is not None and mirror_key != subject.psm_key:
            below = inspect_psm(self.results, mirror_key, self._choices, self._progress)
        if not (shown and shown.is_dia and shown.annotation and shown.has_all_peaks):
            return Scene(shown, below) if shown else None
        try:
            return Scene(shown, below, peak=dia_evidence(self.results, shown, None, self._progress))
        except InputError as error:
            return Scene(replace(shown, warnings=(*shown.warnings, str(error))), below)


def name_of(shown: Inspection) -> str:
    """The id by which commands know it."""
    return shown.match.id if shown.match else shown.link.header.id if shown.link.header else ""


def figure_values(scene: Scene) -> dict[str, Any]:
    """The options of `spectrum` that draw this scene."""
    below, window = scene.mirrored, scene.window
    return {
        "psm_id": name_of(scene.shown),
        "output": "spectrum.svg",
        "mirror": name_of(below) if below and not below.is_tried else None,
        "mz_range": f"{window.low:.2f}-{window.high:.2f}" if window else None,
        "root_scale": scene.root_scale,
    }
