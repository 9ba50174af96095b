"""The estimates against the stated FDR."""

from mzidtui.charts.data import Chart, Series
from mzidtui.routines.entrapment.check import NOUNS, Check, LevelCheck

_ESTIMATES = (
    ("lower bound", "lower_bound", "error"),
    ("combined", "combined", "target"),
    ("paired", "paired", "good"),
)


def level_title(level: str) -> str:
    return f"{NOUNS[level][0].upper()}{NOUNS[level][1:]}s"


def entrapment_charts(check: Check) -> list[Chart]:
    """One for each level that claims an FDR."""
    return [_chart(level, one) for level, one in check.levels.items() if one.curve]


def _chart(level: str, found: LevelCheck) -> Chart:
    diagonal = [0, 100 * max(found.curve)]
    series = [Series("stated FDR", diagonal, diagonal, "muted")]
    for name, field, role in _ESTIMATES:
        shares = {fdr: getattr(one, field) for fdr, one in found.curve.items()}
        points = {100 * fdr: 100 * share for fdr, share in shares.items() if share is not None}
        if points and (field != "paired" or found.estimates.paired is not None):
            series.append(Series(name, list(points.values()), list(points), role))
    return Chart(level_title(level), "lines", series, "stated FDR (%)", "false share (%)")
