"""Each run's findings, by the default warnings or by a file of limits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from mzidtui.model import dia
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.search_kinds import search_kinds
from mzidtui.routines.quality.checks import (
    CHECKS,
    FEWEST,
    NO_IDENTIFICATIONS,
    Breach,
    Check,
    Experiment,
    Limit,
    is_well_measured,
)
from mzidtui.routines.quality.identified import identifications
from mzidtui.routines.quality.measuring import measured_runs
from mzidtui.routines.quality.metrics import IDENTIFIED_WORD, MeasuredRun
from mzidtui.support.text import counted

# By code, and then by key.
Limits = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class Finding:
    code: str
    level: Literal["warning", "failure"]
    run: str
    value: float | None
    limit: float | None
    message: str


@dataclass(frozen=True)
class UnmeasuredLimit:
    code: str
    key: str
    run: str
    reason: str


@dataclass
class Judgement:
    measured: MeasuredRun
    findings: list[Finding] = field(default_factory=list)
    unmeasured: list[UnmeasuredLimit] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.measured.run.name

    @property
    def codes(self) -> list[str]:
        return [finding.code for finding in self.findings]

    @property
    def status(self) -> str:
        levels = {finding.level for finding in self.findings}
        return "failure" if "failure" in levels else "warning" if levels else "ok"


def judgements(context: Context, where: str = "", limits: Limits | None = None) -> list[Judgement]:
    runs = measured_runs(context, where)
    experiment = Experiment(runs, list(search_kinds(context.dataset)), bool(where))
    found = [Judgement(run) for run in runs]
    for judgement in found:
        if not judgement.measured["all_accepted"]:
            why = _why_nothing(context, judgement.measured)
            judgement.findings.append(
                Finding(NO_IDENTIFICATIONS, "failure", judgement.name, 0, 1, why)
            )
            continue
        for check in CHECKS:
            _apply(check, (limits or {}).get(check.code), judgement, experiment)
    for judgement in found:
        judgement.findings = [
            replace(one, message=dia.worded(one.message, context.dataset.metadata))
            for one in judgement.findings
        ]
    return found


def _why_nothing(context: Context, run: MeasuredRun) -> str:
    if run.run.why_unread:
        return f"The file could not be read. {run.run.why_unread}"
    if not run["all_matches"]:
        empty = "The file has no PSMs" + " of this run" * bool(run.run.run)
        return f"{empty}. The injection or the search may have failed."
    matches = counted(run["all_matches"], "match", "matches")
    if run["counted_as"] != IDENTIFIED_WORD:
        return f"No target passes, out of {matches}. Check the threshold, and the decoys' tag."
    warnings = identifications(context.dataset).accepted.warnings
    # If the whole search has nothing, that may only be because it is too small for its FDR.
    if whole := next((text for text in warnings if text.startswith("No PSM is within")), None):
        return f"Nothing is identified, out of {matches}. {whole}"
    return (
        f"Nothing is identified, out of {matches}. The run may be a blank; if not, check the "
        "injection, the database, the enzyme and the tolerances."
    )


def _apply(
    check: Check, limits: Mapping[str, float] | None, judgement: Judgement, experiment: Experiment
) -> None:
    """Limits take the place of the check's default warning."""
    run, breaches = judgement.measured, []
    for limit in check.limits:
        if limits and limit.key in limits:
            outcome = _against(check, limit, limits[limit.key], run, experiment)
            if isinstance(outcome, str):
                judgement.unmeasured.append(
                    UnmeasuredLimit(check.code, limit.key, judgement.name, outcome)
                )
            elif outcome:
                breaches.append(outcome)
    if breach := next(iter(breaches), None) if limits else check.warning(run, experiment):
        message = f"{breach.words} {check.cause(run)}"
        level: Literal["warning", "failure"] = "failure" if limits else "warning"
        judgement.findings.append(
            Finding(check.code, level, judgement.name, breach.value, breach.limit, message)
        )


def _against(
    check: Check, limit: Limit, bound: float, run: MeasuredRun, experiment: Experiment
) -> Breach | str | None:
    """A breach if there is one, or why the limit cannot be measured."""
    if (value := run[limit.metric]) is None:
        return run.why_not(limit.metric)
    if limit.metric != "psms" and not is_well_measured(run, limit.metric):
        return f"It needs {FEWEST} PSMs."
    words = check.states(run)
    if limit.of_others:
        if not (usual := experiment.usual(run, limit.metric)):
            return "No other run has PSMs to compare with."
        value = 100 * value / usual
        words += f", {value:.0f}% of the others' median"
    size = abs(value) if limit.either_sign else value
    if size < bound if limit.key.startswith("min") else size > bound:
        return Breach(value, bound, f"{words}; {limit.key} is {bound:g}.")
    return None
