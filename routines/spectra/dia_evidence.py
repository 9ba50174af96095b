"""A DIA precursor's chromatograms, in its own run and in every other."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from mzidtui.dataset import derived
from mzidtui.model import dia
from mzidtui.routines.common.context import Context
from mzidtui.routines.spectra.spectrum_views import recorded_ions
from mzidtui.spectra.annotation.matches import PeptideMatch, load_matches, measure_sql
from mzidtui.spectra.annotation.settings import Choices
from mzidtui.spectra.inspection import Inspection, inspect_match
from mzidtui.spectra.linking.link import Elution
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.precursors.dia import (
    DiaEvidence,
    InRun,
    fragment_evidence,
    usual_reach,
    with_survey,
)
from mzidtui.support.errors import InputError, NotFoundError, UsageError
from mzidtui.support.progress import Progress
from mzidtui.support.text import natural

# Precursors that elute this near to one tell how far its time has drifted in another run.
_NEIGHBOUR_SECONDS, _FEWEST_NEIGHBOURS = 120, 3


def dia_evidence(
    context: Context, shown: Inspection, reach: float | None, progress: Progress
) -> DiaEvidence:
    assert shown.match
    stated = recorded_ions(context, shown.match.key)
    return with_survey(fragment_evidence(shown, stated, reach, progress), progress)


def in_every_run(context: Context, match: PeptideMatch) -> list[InRun]:
    """In order of the runs' names, with one entry for each channel that reports it."""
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
    runs = dataset.metadata.runs
    lacks_some = len({one.run_key for one in reported}) < len(runs)
    shifts = _time_shifts(context, match) if lacks_some else {}
    found = []
    for key, run in enumerate(runs):
        name = stem_of(run.name)
        own = [InRun(name, one, True, *facts[one.key]) for one in reported if one.run_key == key]
        found += own or [InRun(name, _expected(match, key, shifts.get(key, 0)))]
    return sorted(found, key=lambda one: natural(one.run))


def _time_shifts(context: Context, match: PeptideMatch) -> dict[int, float]:
    """For each run, how much later than in its own the neighbours of `match` elute there."""
    rows = context.dataset.rows(
        f"""WITH own AS (SELECT proforma, charge, rt_seconds FROM psms
                WHERE run_key = ? AND abs(rt_seconds - ?) <= {_NEIGHBOUR_SECONDS})
            SELECT run_key, median(psms.rt_seconds - own.rt_seconds)
            FROM psms JOIN own USING (proforma, charge) WHERE is_decoy IS NOT true
            GROUP BY run_key HAVING count(psms.rt_seconds) >= {_FEWEST_NEIGHBOURS}""",
        [match.run_key, match.reference.rt_seconds],
    )
    return dict(rows)


def _expected(match: PeptideMatch, run_key: int, shift: float) -> PeptideMatch:
    own = match.reference.elution
    assert own
    elution = Elution(own.mz, None if own.apex is None else own.apex + shift)
    return replace(match, run_key=run_key, reference=match.reference._replace(elution=elution))


def precursor_named(context: Context, name: str) -> PeptideMatch:
    """The row with this id, else the best row of a precursor such as `PEPTIDEK/2`."""
    dataset, q_value = context.dataset, context.dataset.q_value()
    rows = dataset.rows(
        f"""SELECT key FROM psms WHERE $1 IN (id, spectrum_id, proforma || '/' || charge)
            ORDER BY id != $1, {q_value.column + "," if q_value else ""} key LIMIT 1""",
        [name],
    )
    if not rows:
        hint = "Give an id that `export --table psms` lists, or a name such as PEPTIDEK/2."
        raise NotFoundError(f"{dataset.name} has no precursor {name!r}. {hint}")
    match = next(load_matches(dataset, rows[0]))
    if not match.reference.elution:
        raise UsageError(f"--every-run is for DIA results, and {name} is a PSM.")
    return match


def common_reach(runs: Sequence[InRun]) -> float:
    """One length of time for all, so that the widths of their peaks can be compared."""
    elutions = (one.match.reference.elution for one in runs if one.is_reported)
    return median(usual_reach(one) for one in elutions if one)


def traces_in_run(
    context: Context,
    one: InRun,
    choices: Choices,
    like: DiaEvidence | None,
    reach: float,
    progress: Progress,
) -> DiaEvidence | str:
    """The fragments' traces, or why there are none. Without `like`, the run chooses its own."""
    try:
        shown = inspect_match(context.spectra, one.match, choices, list, progress)
        stated = () if like else recorded_ions(context, one.match.key)
        return fragment_evidence(shown, stated, reach, progress, like)
    except InputError as error:
        return str(error)


def traces_in_every_run(
    context: Context, match: PeptideMatch, choices: Choices, reach: float | None, progress: Progress
) -> dict[InRun, DiaEvidence | str]:
    """All of the same fragments: those of the run of `match`, if its peak file is there."""
    runs = in_every_run(context, match)
    reach = reach or common_reach(runs)
    found: dict[InRun, DiaEvidence | str] = dict.fromkeys(runs, "")
    first: DiaEvidence | None = None
    for one in sorted(runs, key=lambda one: (not one.is_reported, one.match.key != match.key)):
        found[one] = traces = traces_in_run(context, one, choices, first, reach, progress)
        if first is None and isinstance(traces, DiaEvidence):
            first = traces
    return found
