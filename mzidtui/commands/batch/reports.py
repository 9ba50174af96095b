"""The steps of a recipe that write a file of their own for each input: `qc` and `export`."""

import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any

from mzidtui.api.command import Report, check_early
from mzidtui.api.results_base import table_names
from mzidtui.commands.batch.task import REPORTS, Steps
from mzidtui.support.errors import UsageError
from mzidtui.support.settings import unknown_name


def checked_report(name: str, options: Any, recipe: Path) -> Any:
    """The options, with an `output` that is only the ending of the files' names."""
    output = options.output or Path("qc.html" if name == "qc" else f"{options.table.lower()}.tsv")
    if output.parent not in (Path(), recipe.absolute().parent):
        raise UsageError(
            f"output takes a name without a folder, such as {output.name}. Each input gets its "
            f"own, as NAME.{output.name} in the folder of -o."
        )
    options = dataclasses.replace(options, output=Path(output.name))
    if name == "export":
        from mzidtui.formats.table_output import check_suffix, is_fasta

        if not is_fasta(options.output):
            check_suffix(options.output)
        if options.table.lower() not in table_names():
            raise UsageError(unknown_name("table", options.table, table_names()))
    check_early(options)
    return options


def refuse_shared_outputs(steps: Steps) -> None:
    names = Counter(options.output.name.casefold() for name, options in steps if name in REPORTS)
    for name, count in names.items():
        if count > 1:
            raise UsageError(f"{count} steps would write {name}. Give each its own output.")


def with_outputs(steps: Steps, folder: Path, stem: str, force: bool) -> Steps:
    """The steps for one input, whose outputs' names start with `stem`."""

    def placed(options: Any) -> Any:
        ending = options.output.name
        name = stem + "." * (ending[0] not in "._") + ending
        return dataclasses.replace(options, output=folder / name, force=force)

    return tuple((name, placed(one) if name in REPORTS else one) for name, one in steps)


def counts_of(name: str, report: Report) -> dict[str, Any]:
    """What the summary says of a report."""
    if name != "qc":
        return {}
    findings = report.data["findings"]
    levels = Counter(one["level"] for one in findings)
    return {
        "failures": levels["failure"],
        "warnings": levels["warning"],
        "findings": ";".join(dict.fromkeys(one["code"] for one in findings)) or None,
    }


def failures_of(report: Report) -> list[str]:
    """Why a `qc` with limits did not pass."""
    findings = report.data["findings"] if report.status else ()
    return [f"{one['run']}: {one['code']}" for one in findings if one["level"] == "failure"]
