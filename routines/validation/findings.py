"""What validation concludes: one finding for each rule that is broken."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzidtui.routines.validation.rules import LEVELS, STAGES, Rule, RuleSet
from mzidtui.routines.validation.tally import Count, Tally


@dataclass(frozen=True)
class Occurrence:
    line: int | None
    position: int | None
    detail: str


@dataclass(frozen=True)
class Case:
    """One way in which a rule is broken, with the first of its occurrences."""

    what: str
    count: int
    occurrences: tuple[Occurrence, ...]

    @classmethod
    def counted(cls, what: str, count: Count, lines: Mapping[int, int]) -> "Case":
        found = (
            Occurrence(None if at is None else lines.get(at), at, detail)
            for at, detail in count.spots
        )
        return cls(what, count.total, tuple(found))

    @property
    def lines(self) -> list[int]:
        return list(dict.fromkeys(found.line for found in self.occurrences if found.line))

    @property
    def message(self) -> str:
        detail = self.occurrences[0].detail if self.occurrences else ""
        if not detail:
            return self.what
        return f"{self.what}{': ' if self.count == 1 else ', such as '}{detail}"

    def as_json(self) -> dict[str, Any]:
        return {"message": self.message, "count": self.count, "lines": self.lines}


@dataclass(frozen=True)
class Finding:
    rule: Rule
    level: str
    cases: tuple[Case, ...]
    file: Path

    @property
    def count(self) -> int:
        return sum(case.count for case in self.cases)

    def as_json(self) -> dict[str, Any]:
        lines = sorted({line for case in self.cases for line in case.lines})
        return {
            "level": self.level,
            "stage": self.rule.stage,
            "rule": self.rule.id,
            "message": "; ".join(case.message for case in self.cases),
            "count": self.count,
            "line": lines[0] if lines else None,
            "lines": lines,
            "explanation": self.rule.explanation,
            "fix": self.rule.fix,
            "mendable": self.rule.fixable,
            "file": str(self.file),
            "cases": [case.as_json() for case in self.cases],
        }


@dataclass(frozen=True)
class Verdict:
    path: Path
    format: str  # such as "mzIdentML 1.2"
    findings: tuple[Finding, ...]
    # None if no schema was applied.
    schema_valid: bool | None = None

    @property
    def valid(self) -> bool:
        return not self.at_level("error")

    def at_level(self, level: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.level == level]

    def as_json(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "file": str(self.path),
            "format": self.format,
            "schema_valid": self.schema_valid,
            "findings": [finding.as_json() for finding in self.findings],
        }


def conclude(
    tally: Tally, rules: RuleSet, file: Path, lines: Mapping[int, int], version: str = ""
) -> tuple[Finding, ...]:
    """The findings of enabled rules, the most severe first. `lines` maps positions to lines."""
    findings = []
    for rule_id, counts in tally.rules.items():
        if not rules.is_on(rule_id):
            continue
        by_level: dict[str, list[Case]] = {}
        for (what, lenient), count in counts.items():
            level = rules.level_of(rule_id, version, lenient)
            by_level.setdefault(level, []).append(Case.counted(what, count, lines))
        for level, cases in by_level.items():
            cases.sort(key=lambda case: case.lines[:1])
            findings.append(Finding(rules.catalogue[rule_id], level, tuple(cases), file))
    return tuple(sorted(findings, key=severity_order))


def severity_order(finding: Finding) -> tuple[Any, ...]:
    stage = STAGES.index(finding.rule.stage)
    return LEVELS.index(finding.level), stage, finding.cases[0].lines[:1], finding.rule.id
