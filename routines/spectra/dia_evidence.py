"""A DIA precursor's chromatograms, in its own run and in every other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

from mzidtui.dataset import derived
from mzidtui.model import dia
from mzidtui.routines.common.context import Context
from mzidtui.routines.spectra.spectrum_views import recorded_ions
from mzidtui.spectra.annotation.fragments import Ion
from mzidtui.spectra.annotation.matches import PeptideMatch, load_matches, measure_sql
from mzidtui.spectra.annotation.settings import Choices
from mzidtui.spectra.inspection import Inspection, inspect_match
from mzidtui.spectra.linking.link import Elution
from mzidtui.spectra.precursors.dia import DiaEvidence, fragment_evidence, usual_reach, with_survey
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress


def dia_evidence(
    context: Context, shown: Inspection, reach: float | None, progress: Progress
) -> DiaEvidence:
    assert shown.match
    stated = recorded_ions(context, shown.match.key)
    return with_survey(fragment_evidence(shown, stated, reach, progress), progress)


@dataclass(frozen=True, eq=False)
class InRun:
    """A precursor in one run. Where the report lacks it, `match` is at its time in the others."""

    run: str
    match: PeptideMatch
    is_reported: bool = False
    passes: bool = False
    quantity: float | None = None
    q_value: float | None = None


def in_every_run(context: Context, match: PeptideMatch) -> list[InRun]:
    """In the order of the runs, with one entry for each channel that reports it."""
    dataset, q_value = context.dataset, context.dataset.q_value()
    rows = dataset.rows(
        f"""SELECT key, {derived.accepted(dataset)}, {measure_sql(dataset, dia.QUANTITY, "psms")},
                {q_value.column if q_value else "NULL"}
            FROM psms WHERE proforma = ? AND coalesce(charge, 0) = ?
                AND coalesce(is_decoy, false) = ? ORDER BY key""",
        [match.proforma, match.charge, match.is_decoy],
    )
    facts = {key: (bool(passes), quantity, q) for key, passes, quantity, q in rows}
    reported = [one for one in load_matches(dataset, facts) if one.reference.elution]
    times = [t for one in reported if (t := one.reference.rt_seconds) is not None]
    assert match.reference.elution
    expected = Elution(match.reference.elution.mz, median(times) if times else None)
    absent = replace(match, reference=match.reference._replace(elution=expected))
    found = []
    for key, run in enumerate(dataset.metadata.runs):
        own = [InRun(run.name, m, True, *facts[m.key]) for m in reported if m.run_key == key]
        found += own or [InRun(run.name, replace(absent, run_key=key))]
    return found


def common_reach(runs: Sequence[InRun]) -> float:
    """One length of time for all, so that the widths of their peaks can be compared."""
    elutions = (one.match.reference.elution for one in runs if one.is_reported)
    return median(usual_reach(one) for one in elutions if one)


def traces_in_run(
    context: Context,
    one: InRun,
    choices: Choices,
    ions: Sequence[Ion],
    reach: float,
    progress: Progress,
) -> DiaEvidence | str:
    """The fragments' traces, or why there are none. Without `ions`, the run chooses its own."""
    try:
        shown = inspect_match(context.spectra, one.match, choices, list, progress)
        stated = () if ions else recorded_ions(context, one.match.key)
        return fragment_evidence(shown, stated, reach, progress, ions)
    except InputError as error:
        return str(error)
