"""A PSM's MS1 evidence, with what the other PSMs of its run add to it."""

from contextlib import suppress
from dataclasses import replace

from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.dataset import derived
from mzidtui.routines.common.context import Context
from mzidtui.spectra.annotation.matches import PeptideMatch, load_matches
from mzidtui.spectra.inspection import Inspection
from mzidtui.spectra.precursors.envelope import Other
from mzidtui.spectra.precursors.evidence import Evidence, gather_evidence, survey_link
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress

_MOST_MARKS = 500
_SAME_PEAK_SECONDS = 30


def precursor_evidence(
    context: Context, shown: Inspection, tolerance: Tolerance, reach: float, progress: Progress
) -> Evidence:
    found = gather_evidence(shown, tolerance, reach, progress)
    times = []
    if match := shown.match:
        same = _best_psms(
            context, shown, "proforma = ? AND charge = ?", match.proforma, match.charge
        )
        times = [seconds for _, seconds in same if abs(seconds - found.seconds) <= reach]
    names = [_name(context, found, other) for other in found.envelope.others]
    return replace(found, identified=sorted({*times, found.seconds}), names=names)


def _name(context: Context, found: Evidence, other: Other) -> str | None:
    if other.charge is None:
        return None
    width = found.traces.tolerance.width(other.mz)
    condition = "abs(charge) = ? AND calc_mz BETWEEN ? AND ? AND is_decoy IS NOT true"
    values = (other.charge, other.mz - width, other.mz + width)
    near = (
        match.proforma
        for match, seconds in _best_psms(context, found.shown, condition, *values)
        if abs(seconds - found.seconds) <= _SAME_PEAK_SECONDS
    )
    return next(near, None)


def _best_psms(
    context: Context, shown: Inspection, condition: str, *values: object
) -> list[tuple[PeptideMatch, float]]:
    """The passing first ranks of the run that meet a condition, with the times of their spectra."""
    dataset, found = context.dataset, []
    keys = dataset.rows(
        f"""SELECT key FROM psms WHERE run_key = {shown.run_key:d} AND {condition}
            AND coalesce(rank, 1) <= 1 AND {derived.accepted(dataset)}
            ORDER BY {derived.best_first(dataset.main_score())} LIMIT {_MOST_MARKS}""",
        list(values),
    )
    for match in load_matches(dataset, (key for (key,) in keys)):
        link = context.spectra.link(shown.run_key, match.reference)
        with suppress(InputError):
            header = survey_link(replace(shown, link=link)).header
            if link.usable and header and header.rt_seconds is not None:
                found.append((match, header.rt_seconds))
    return found
