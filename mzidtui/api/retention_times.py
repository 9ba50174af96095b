"""Correcting retention times whose unit a result file leaves out or gets wrong."""

import dataclasses
from typing import TYPE_CHECKING

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.model.dia import is_dia
from mzidtui.spectra.linking.time_units import SECONDS_PER, time_factor, true_unit
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.api.results import Results

# A run's last PSM usually lies between these seconds. Only otherwise are peak files opened.
_SHORTEST_RUN, _LONGEST_RUN = 600, 4 * 3600
_SAMPLES = 25
_RUNS_ASKED = 3


def with_settled_times(results: "Results", progress: Progress) -> Dataset:
    """The dataset with every time in seconds, or missing if nothing shows its unit."""
    dataset, factors, notes = results.dataset, dict[int, float | None](), []
    latest = "SELECT source, max(rt_seconds) FROM psms WHERE rt_seconds > 0 GROUP BY 1 ORDER BY 1"
    for source, last in dataset.kept("latest times", lambda: dataset.rows(latest)):
        is_stated = dataset.sources[source].metadata.time_unit_is_stated
        name = f"{dataset.sources[source].path.name}: " if len(dataset.sources) > 1 else ""
        if not is_stated and (unit := results.options.time_unit):
            factors[source] = SECONDS_PER[unit]
        elif _SHORTEST_RUN <= last <= _LONGEST_RUN:
            continue
        elif factor := _factor_by_peak_files(results, source, progress):
            factors[source] = factor
            if factor != 1:
                notes.append(
                    f"{name}Retention times are in {true_unit(factor)}, as the peak file shows, "
                    "and were converted to seconds."
                )
        elif not is_stated and last < _SHORTEST_RUN:
            factors[source] = None
            notes.append(
                f"{name}Retention times are not shown: they have no unit, and could be minutes or "
                "seconds. Give the peak file with --spectra, or the unit with --time-unit."
            )
    changes = {source: factor for source, factor in factors.items() if factor != 1}
    return _scaled(dataset, changes, notes) if changes else dataset


def _factor_by_peak_files(results: "Results", source: int, progress: Progress) -> float | None:
    from mzidtui.spectra.annotation.matches import reference_of
    from mzidtui.spectra.linking.link import Status

    dataset, asked = results.dataset, 0
    if is_dia(dataset.sources[source].metadata):
        return None  # its spectra are found by time, so they cannot check it
    for key, run in enumerate(dataset.metadata.runs):
        try:
            if run.source != source or not results.spectra.store(key, progress):
                continue
            rows = dataset.rows(f"""
                SELECT r.spectrum_id, title, scan, exp_mz, charge, p.rt_seconds
                FROM psms AS p JOIN results AS r ON r.key = result_key
                WHERE p.run_key = {key} AND p.rt_seconds > 0
                ORDER BY hash(p.key) LIMIT {_SAMPLES}""")
            links = [(row[-1], results.spectra.link(key, reference_of(*row))) for row in rows]
        except InputError:  # the pane or command that needs the peaks will say what is wrong
            continue
        factor = time_factor(
            (seconds, link.header.rt_seconds)
            for seconds, link in links
            if link.header and link.status is not Status.DOUBTFUL
        )
        if factor or (asked := asked + 1) == _RUNS_ASKED:
            return factor
    return None


def _scaled(dataset: Dataset, factors: dict[int, float | None], notes: list[str]) -> Dataset:
    cases = " ".join(
        f"WHEN {source} THEN round(rt_seconds * {factor or 'NULL'}::DOUBLE, 6)"
        for source, factor in factors.items()
    )
    updates = {
        table: f"SELECT key, CASE source {cases} ELSE rt_seconds END AS rt_seconds FROM {table}"
        for table in ("results", "psms")
    }
    metadata = dataclasses.replace(dataset.metadata, warnings=(*dataset.metadata.warnings, *notes))
    # This is part of reading the file, and so no step that could be undone or replayed.
    scaled = dataset.apply(Layer("", updates=updates, metadata=metadata), "open", {})
    return dataclasses.replace(scaled, steps=dataset.steps)
