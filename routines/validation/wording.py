"""Findings as text for a terminal."""

import shutil
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from mzidtui.routines.validation.findings import Case, Finding, Verdict
from mzidtui.routines.validation.tally import KEPT_CASES
from mzidtui.support.text import counted, printable

_CASES_SHOWN = 5
_LINES_SHOWN = 3
_WIDEST = 110


def totals(findings: Sequence[Finding]) -> str:
    """Such as `2 errors, 1 warning`."""
    nouns = {"error": "error", "warning": "warning", "info": "note"}
    counts = {noun: sum(f.level == level for f in findings) for level, noun in nouns.items()}
    return ", ".join(counted(n, noun) for noun, n in counts.items() if n) or "no findings"


def headline(verdict: Verdict) -> str:
    if verdict.path.is_dir():
        state = "looks ready" if verdict.valid else "is NOT ready"
        caveat = " PRIDE's own checks may differ." * verdict.valid
        found = f"{verdict.format}, {totals(verdict.findings)}"
        return f"{verdict.path} {state} for a complete submission: {found}.{caveat}"
    state = "valid" if verdict.valid else "NOT valid"
    if verdict.valid and verdict.format.endswith("1.0") and verdict.schema_valid is None:
        state = "without errors as"
    schema = " It passes the XML schema check." * bool(verdict.schema_valid and not verdict.valid)
    return f"{verdict.path.name} is {state} {verdict.format}: {totals(verdict.findings)}.{schema}"


def place_of(case: Case, most: int = _LINES_SHOWN) -> str:
    """Such as `lines 7, 12, 30, …`."""
    if not (lines := case.lines):
        return ""
    more = len(lines) > most or case.count > len(case.occurrences)
    listed = ", ".join([*map(str, lines[:most]), *["…"] * more])
    return f"line{'s' * (len(lines) > 1)} {listed}"


def findings_text(findings: Sequence[Finding], folder: Path | None = None) -> str:
    """With `folder`, each finding names its file."""
    return "".join("\n".join(_finding_lines(finding, folder)) + "\n\n" for finding in findings)


def wrapped(text: str, first: str = "", rest: str = "") -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns - 1, _WIDEST)
    return textwrap.fill(
        printable(text),
        max(width, 40),
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def case_lines(cases: Sequence[Case], most: int = _CASES_SHOWN) -> Iterator[str]:
    for case in cases[:most]:
        facts = ", ".join(
            filter(None, [f"{case.count:,} times" * (case.count > 1), place_of(case)])
        )
        yield wrapped(case.message + (f" ({facts})" if facts else ""), "  - ", "    ")
    if hidden := len(cases[most:]):
        yield f"  - and {counted(hidden, 'more case')}, which --json lists"


def _finding_lines(finding: Finding, folder: Path | None) -> Iterator[str]:
    rule = finding.rule
    file = f"  in {finding.file.relative_to(folder)}" if folder and finding.file != folder else ""
    yield printable(f"{finding.level.upper()}  {rule.id}  ({rule.stage}, {finding.count:,}×){file}")
    # What a submission still lacks is a list to work through.
    yield from case_lines(
        finding.cases, KEPT_CASES + 1 if rule.stage == "submission" else _CASES_SHOWN
    )
    yield wrapped(rule.explanation, "  Why: ", "       ")
    yield wrapped(rule.fix, "  Fix: ", "       ")
