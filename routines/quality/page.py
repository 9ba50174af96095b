"""What the page of `qc -o NAME.html` holds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mzidtui.charts.data import Chart
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.checks import CHECKS
from mzidtui.routines.quality.html import report_page
from mzidtui.routines.quality.judging import Judgement
from mzidtui.routines.quality.methods import methods
from mzidtui.routines.quality.proofs import proof
from mzidtui.routines.quality.runs import top_proteins
from mzidtui.routines.quality.summary import Quality
from mzidtui.routines.quality.wording import run_table, tally, unmeasured_lines
from mzidtui.support.errors import UsageError
from mzidtui.support.version import VERSION

_MOST_PROOFS = 24


def quality_page(
    context: Context, where: str, found: Quality, charts: Iterable[Chart], footer: Iterable[str]
) -> str:
    judged = found.judgements
    findings = [
        f"{one.run}: {one.code} ({one.level}). {one.message}"
        for judgement in judged
        for one in judgement.findings
    ]
    unmeasured = [f"Cannot be measured: {line}" for line in unmeasured_lines(judged)]
    files = list(dict.fromkeys(judgement.measured.run.file for judgement in judged))
    return report_page(
        f"Quality of {files[0]}" + f" and {len(files) - 1} more" * (len(files) > 1),
        [*found.lines, ("Judged", tally(judged)), *([("Where", where)] if where else [])],
        [*found.search_warnings, *findings, *unmeasured],
        [*islice(_proofs(context, where, judged), _MOST_PROOFS), *charts],
        {
            "Runs": run_table(found, brief=False),
            "Proteins with the most PSMs": top_proteins(context, where),
        },
        [*footer, f"Made by mzidtui {VERSION}."],
        methods(context.dataset),
    )


def _proofs(context: Context, where: str, judgements: Sequence[Judgement]) -> Iterator[Chart]:
    for judgement in judgements:
        for check in CHECKS:
            if check.code in judgement.codes:
                with suppress(UsageError):
                    yield proof(context, judgement.measured, check, where)
