"""The table of runs as MultiQC's custom content, which it finds by a name ending in _mqc.json."""

from collections.abc import Sequence
from html import escape
from typing import Any

from mzidtui.routines.quality.judging import Judgement
from mzidtui.routines.quality.metrics import METRICS, common_word, heading
from mzidtui.routines.quality.runs import flat_row
from mzidtui.support.text import printable


def multiqc_content(judgements: Sequence[Judgement], basis: str) -> dict[str, Any]:
    """MultiQC puts the description and the cells into its page as HTML, so they are escaped."""
    word = common_word({judgement.measured["counted_as"] for judgement in judgements})
    headers: dict[str, dict[str, Any]] = {
        "status": {"title": "Status"},
        "findings": {"title": "Findings"},
    }
    for metric in METRICS:
        headers[metric.name] = {"title": heading(metric, word), "hidden": not metric.is_brief}
        headers[metric.name] |= {"format": "{:,.0f}"} if metric.type is int else {}
    data = {
        _cell(judgement.name): {
            name: _cell(value) for name, value in flat_row(judgement).items() if value is not None
        }
        for judgement in judgements
    }
    return {
        "id": "mzidtui_runs",
        "section_name": "Run quality (mzidtui)",
        "description": _cell(f"Counting target {basis}."),
        "plot_type": "table",
        "pconfig": {"id": "mzidtui_runs_table", "title": "mzidtui: run quality"},
        "headers": headers,
        "data": data,
    }


def _cell(value: Any) -> Any:
    return escape(printable(value), quote=False) if isinstance(value, str) else value
