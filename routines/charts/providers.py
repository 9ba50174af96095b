"""The summary and the charts of the Stats pane, in the order shown."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChartProvider:
    """`target` names a function of (results, where) that gives a `Chart` for the PSMs under the
    filter `where`. It may raise UsageError to say why there is none.

    The chart is listed only if the query `needs`, when there is one, finds a row.
    """

    name: str
    title: str
    target: str
    needs: str = ""


_BASIC = "mzidtui.routines.charts.basic"
_FDR = "mzidtui.routines.charts.error_rates"

# Functions of (results, where) that give a list of (label, value) and a list of warnings.
SUMMARIES = {
    "Counts": "mzidtui.routines.charts.counts:counts",
}

CHART_PROVIDERS = (
    ChartProvider("scores", "Scores", f"{_BASIC}:scores"),
    ChartProvider("precursor_error", "Precursor error", f"{_BASIC}:precursor_error"),
    ChartProvider("charge", "Charge", f"{_BASIC}:charge"),
    ChartProvider("fdr_by_score", "FDR against score", f"{_FDR}:fdr_by_score"),
    ChartProvider("true_by_false", "True against false", f"{_FDR}:true_by_false"),
    ChartProvider("true_by_q_value", "True against q-value", f"{_FDR}:true_by_q_value"),
)
