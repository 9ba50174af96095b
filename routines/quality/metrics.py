"""The metrics of a run. The table of runs, the reports and MultiQC all take them from here.

To add one, list it in `METRICS` and give it a value in a function of `measuring.MEASURERS`.
`checks.CHECKS` lists the findings.
"""

from dataclasses import dataclass, field
from typing import Any

from mzidtui.routines.quality.run_list import JudgedRun

# What a count of PSMs may be called: only an FDR makes it a count of identifications.
IDENTIFIED_WORD, PASSING_WORD, MATCHED_WORD = "identified", "passing", "matched"


@dataclass(frozen=True)
class Metric:
    name: str
    type: type
    heading: str
    is_brief: bool = False  # whether the short table of `qc` has it


METRICS = (
    Metric("spectra", int, "Spectra", is_brief=True),
    Metric("identified", int, "Identified spectra"),
    Metric("identified_percent", float, "Identified %", is_brief=True),
    Metric("psms", int, "PSMs", is_brief=True),
    Metric("peptides", int, "Peptides", is_brief=True),
    Metric("proteins", int, "Proteins"),
    Metric("groups", int, "Groups"),
    Metric("median_error_ppm", float, "Error ppm", is_brief=True),
    Metric("error_spread_ppm", float, "Spread ppm"),
    Metric("drift_ppm", float, "Drift ppm"),
    Metric("missed_cleavage_percent", float, "Missed %", is_brief=True),
    Metric("contaminant_percent", float, "Contaminants %"),
    Metric("top_contaminants", list, "Top contaminants"),
    Metric("gap_percent", float, "Gap %"),
    Metric("median_rt_seconds", float, "Median RT s"),
    Metric("labelled_percent", float, "Labelled %"),
    Metric("labelled_lysine_percent", float, "Lysines labelled %"),
    Metric("labelled_n_term_percent", float, "N-termini labelled %"),
    Metric("oxidation_percent", float, "Oxidised Met %"),
    Metric("alkylation_percent", float, "Alkylated Cys %"),
    Metric("modification_percent", dict, "Modified %"),
    Metric("enzyme", str, "Enzyme"),
    Metric("counted_as", str, "Counted as"),
    Metric("spectra_from", str, "Spectra from"),
    Metric("completeness_percent", float, "Complete %", is_brief=True),
    Metric("peak_width_seconds", float, "Width s", is_brief=True),
    Metric("fwhm_seconds", float, "FWHM s"),
    Metric("rt_shift_seconds", float, "RT shift s", is_brief=True),
    Metric("rt_spread_seconds", float, "RT spread s"),
)
DIA_METRICS = tuple(metric.name for metric in METRICS[-5:])
# A DIA report says nothing of single spectra.
SPECTRUM_METRICS = ("spectra", "identified", "identified_percent", "spectra_from")


@dataclass
class MeasuredRun:
    """`values` has the metrics, and the details that messages, charts and mzQC need."""

    run: JudgedRun
    values: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # why a metric has no value

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)

    def lacks(self, reason: str, *names: str) -> None:
        self.reasons |= {name: self.reasons.get(name, reason) for name in names}

    def why_not(self, name: str) -> str:
        return self.reasons.get(name, "The run has no PSMs to measure.")

    def as_data(self) -> dict[str, Any]:
        values = {metric.name: self[metric.name] for metric in METRICS}
        missing = {name: self.why_not(name) for name, value in values.items() if value is None}
        return {"run": self.run.name, **values, "file": self.run.file, "not_measured": missing}


def heading(metric: Metric, counted_as: str) -> str:
    return metric.heading.replace("Identified", counted_as.capitalize())


def common_word(words: set[str]) -> str:
    """The most that can be said of all of several counts."""
    return next((w for w in (MATCHED_WORD, PASSING_WORD) if w in words), IDENTIFIED_WORD)
