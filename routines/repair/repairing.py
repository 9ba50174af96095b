"""Repairing a file, then validating the copy to say what remains."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mzidtui.routines.repair.changes import HEADINGS
from mzidtui.routines.repair.rewriting import rewrite
from mzidtui.routines.validation import wording
from mzidtui.routines.validation.findings import Case, Verdict
from mzidtui.routines.validation.survey import Settings
from mzidtui.routines.validation.tally import KEPT_CASES
from mzidtui.routines.validation.validating import (
    in_own_process_if_large,
    lines_of,
    standard_format,
    validate_file,
)
from mzidtui.support.cache import fingerprint
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.files import content_suffix
from mzidtui.support.pipes import as_file
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable


@dataclass(frozen=True)
class Repair:
    source: Path
    changes: dict[str, list[Case]]  # by kind; their lines are those of the input
    verdict: Verdict  # on the copy

    @property
    def salvaged(self) -> bool:
        return "xml_truncated" in self.changes

    def summary(self) -> str:
        made = counted(
            sum(case.count for cases in self.changes.values() for case in cases), "change"
        )
        salvaged = f" It is incomplete: it was salvaged from the truncated {self.source.name}."
        wrote = f"Wrote {self.verdict.path} with {made}.{salvaged * self.salvaged}"
        return f"{wrote} {wording.headline(self.verdict)}"

    def text(self) -> str:
        heading = printable(f"Changes (line numbers are in {self.source.name}):")
        lines = [heading, ""] if self.changes else []
        for kind, cases in self.changes.items():
            lines += [HEADINGS[kind], *wording.case_lines(cases, KEPT_CASES + 1), ""]
        if remaining := self.verdict.at_level("error"):
            heading = printable(f"Remaining errors (line numbers are in {self.verdict.path.name}):")
            lines += [heading, "", wording.findings_text(remaining)[:-1]]
        return "\n".join([*lines, wording.wrapped(self.summary())])

    def as_json(self) -> dict[str, Any]:
        changes = [
            {"kind": kind, "action": HEADINGS[kind], **case.as_json()}
            for kind, cases in self.changes.items()
            for case in cases
        ]
        return {
            "output": str(self.verdict.path),
            "salvaged": self.salvaged,
            "changes": changes,
            "valid": self.verdict.valid,
            "schema_valid": self.verdict.schema_valid,
            "remaining": [finding.as_json() for finding in self.verdict.at_level("error")],
        }


def repair_file(
    path: Path, output: Path, settings: Settings, salvage: bool, progress: Progress
) -> Repair:
    if content_suffix(output) not in (".mzid", ".mzidentml", ".xml"):
        raise UsageError(f"{output} must end in .mzid or .mzid.gz. `convert` writes other formats.")
    path = as_file(path, progress)
    fingerprint(path)  # Refuses a device, which may never end.
    if standard_format(path) != "mzIdentML":
        raise InputError(f"{path} is not mzIdentML. Only mzIdentML files can be repaired.")
    tally, peak_files = in_own_process_if_large(
        rewrite, path, output, settings, salvage, progress=progress
    )
    lines = lines_of(tally, path, "mzIdentML")
    changes = {
        kind: [Case.counted(what, count, lines) for (what, _), count in tally.rules[kind].items()]
        for kind in HEADINGS
        if kind in tally.rules
    }
    beside_input = dataclasses.replace(settings, spectra=(*settings.spectra, *peak_files))
    return Repair(path, changes, validate_file(output, beside_input, progress))
