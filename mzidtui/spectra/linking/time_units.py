"""Finding the unit of a result file's retention times from those of its peak file."""

from collections.abc import Iterable

SECONDS_PER = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "milliseconds": 0.001}
# Times that were seconds all along, but were labelled as minutes and converted.
SECONDS_CALLED_MINUTES = 1 / 60
_FACTORS = (*SECONDS_PER.values(), SECONDS_CALLED_MINUTES)
# An engine may give a peak's apex, or a time rounded to a tenth of a minute.
_SLACK = 0.15
_AGREEING = 0.8


def time_factor(pairs: Iterable[tuple[float | None, float | None]]) -> float | None:
    """What turns the times as read into the peak file's seconds: 1.0 if they are right, 60.0 if
    they are minutes. None if no unit fits. A pair is a time as read and its spectrum's.
    """
    ratios = [measured / read for read, measured in pairs if read and measured]
    for factor in _FACTORS:
        agreeing = sum(abs(ratio / factor - 1) <= _SLACK for ratio in ratios)
        if ratios and agreeing >= _AGREEING * len(ratios):
            return factor
    return None


def true_unit(factor: float) -> str:
    """The unit that the file's numbers are really in."""
    return next((unit for unit, seconds in SECONDS_PER.items() if seconds == factor), "seconds")
