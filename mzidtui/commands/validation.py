"""`validate`, `repair`, `check` and `rules`."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mzidtui.api.command import Report
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from mzidtui.support.text import printable

if TYPE_CHECKING:
    from mzidtui.routines.validation.findings import Verdict
    from mzidtui.routines.validation.survey import Settings

_SPECTRA = "A peak file, or a folder of them. May be repeated."
_RULES = "A TOML file that adds rules, changes their levels or turns them off."


@dataclass(frozen=True)
class Limits:
    jobs: int | None = option(None, "Cores to use. Default: all available, up to 8.", advanced=True)
    memory: str | None = option(
        None, "Memory for queries. Default: 400MB, then disk.", advanced=True
    )


@dataclass(frozen=True)
class _Validate:
    file: Path = argument(help="An mzIdentML or mzTab file.")
    spectra: tuple[Path, ...] = option((), _SPECTRA)
    fasta: Path | None = option(
        None, "A FASTA file, to check peptide positions in proteins that have no Seq."
    )
    miape: bool = option(False, "Also check the MIAPE reporting guidelines.")
    rules: tuple[Path, ...] = option((), _RULES)
    search: Literal["fragment", "pmf", "mixed"] | None = option(
        None, "For --miape: the kind of search. Default: as SearchType says.", advanced=True
    )
    cleavage: Literal["named", "custom"] | None = option(
        None,
        "For --miape: a named enzyme or your own rule. Default: as in the file.",
        advanced=True,
    )
    decoys: bool = option(False, "For --miape: the search used decoys.", advanced=True)
    unanticipated: bool = option(
        False, "Also list terms that no rule expects on their element.", advanced=True
    )


@dataclass(frozen=True)
class ValidateOptions(Limits, _Validate):
    pass


@dataclass(frozen=True)
class _Repair:
    file: Path = argument(help="An mzIdentML file.")
    output: Path = option(
        help="The repaired copy: .mzid or .mzid.gz.", short="-o", kind="output", suffix=".mzid"
    )
    salvage: bool = option(False, "Keep the complete records of a truncated file.")
    spectra: tuple[Path, ...] = option((), _SPECTRA)
    force: bool = option(False, "Replace the output if it exists.")


@dataclass(frozen=True)
class RepairOptions(Limits, _Repair):
    pass


@dataclass(frozen=True)
class _Check:
    folder: Path = argument(help="The folder with the results, peak files and raw files.")
    rules: tuple[Path, ...] = option((), _RULES)


@dataclass(frozen=True)
class CheckOptions(Limits, _Check):
    pass


@dataclass(frozen=True)
class RulesOptions:
    rules: tuple[Path, ...] = option((), _RULES)


def validate(options: ValidateOptions, progress: Progress) -> Report:
    """Check a file's syntax, schema, vocabulary terms, records and spectra, all offline.

    Findings are grouped by rule. The exit status is 1 if any is an error.
    """
    from mzidtui.routines.validation import wording
    from mzidtui.routines.validation.validating import validate_file

    asked = ("spectra", "fasta", "miape", "search", "cleavage", "decoys", "unanticipated")
    settings = settings_of(
        options, options.rules, **{name: getattr(options, name) for name in asked}
    )
    verdict = validate_file(options.file, settings, progress)
    text = wording.findings_text(verdict.findings) + wording.wrapped(wording.headline(verdict))
    salvage = any(finding.rule.id == "xml_truncated" for finding in verdict.findings)
    if any(finding.rule.fixable for finding in verdict.at_level("error")) and not salvage:
        command = f"mzidtui repair {shlex.quote(str(options.file))} -o OUT.mzid"
        text += f"\nSome of these errors can be fixed with: {printable(command)}"
    return Report(text, verdict.as_json(), status=int(not verdict.valid), detail=verdict)


def repair(options: RepairOptions, progress: Progress) -> Report:
    """Write a repaired copy, list each change, and list the errors that remain.

    No score or identification is changed. Use `validate` on the copy for an exit status.
    """
    from mzidtui.routines.repair.repairing import repair_file

    settings = settings_of(options, (), spectra=options.spectra)
    outcome = repair_file(options.file, options.output, settings, options.salvage, progress)
    return Report(outcome.text(), outcome.as_json(), detail=outcome.verdict)


def check(options: CheckOptions, progress: Progress) -> Report:
    """Check whether a folder looks ready for a complete PRIDE submission.

    It applies the known checks of PRIDE's upload tool and validates each result file. Only PRIDE
    can accept a submission.
    """
    from mzidtui.routines.validation.submission import check_folder

    return folder_report(
        check_folder(options.folder, settings_of(options, options.rules), progress)
    )


def folder_report(verdict: "Verdict") -> Report:
    from mzidtui.routines.validation import wording

    text = wording.findings_text(verdict.findings, verdict.path)
    text += wording.wrapped(wording.headline(verdict))
    return Report(text, verdict.as_json(), status=int(not verdict.valid), detail=verdict)


def rules(options: RulesOptions, progress: Progress) -> Report:
    """List each rule's id, stage, level and purpose. A rules file names rules by these ids."""
    from mzidtui.routines.validation.rules import STAGES, load_rules

    loaded = load_rules(options.rules)
    rows = [
        {
            "rule": rule.id,
            "stage": rule.stage,
            "level": loaded.level_of(rule.id, "", False) if loaded.is_on(rule.id) else "off",
            "explanation": rule.explanation,
        }
        for rule in sorted(loaded.catalogue.values(), key=lambda rule: STAGES.index(rule.stage))
    ]
    return Report("\n".join("\t".join(map(printable, row.values())) for row in rows), rows)


def settings_of(limits: Limits, rule_files: tuple[Path, ...], **asked: Any) -> "Settings":
    from mzidtui.routines.validation.rules import load_rules
    from mzidtui.routines.validation.store import USUAL_MEMORY
    from mzidtui.routines.validation.survey import Settings

    allowed = Resources.choose(limits.jobs, limits.memory)
    memory = allowed.memory if limits.memory else min(allowed.memory, USUAL_MEMORY)
    return Settings(load_rules(rule_files), Resources(allowed.jobs, memory), **asked)
