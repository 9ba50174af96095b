"""Validating one file, of either standard format."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.text import Utf8Text
from mzidtui.formats.registry import format_of, is_mzidentml
from mzidtui.routines.validation import identity
from mzidtui.routines.validation.findings import Verdict, conclude
from mzidtui.routines.validation.mztab import MztabCheck, is_mztab
from mzidtui.routines.validation.mztab_spectra import check_mztab_spectra
from mzidtui.routines.validation.survey import Settings, Survey, survey
from mzidtui.routines.validation.tally import Tally
from mzidtui.support.cache import fingerprint
from mzidtui.support.errors import InputError
from mzidtui.support.files import estimated_size, read_head
from mzidtui.support.pipes import as_file
from mzidtui.support.progress import Progress
from mzidtui.support.supervisor import is_supervised, run_supervised

Outcome = TypeVar("Outcome")

# Starting a process would take longer than checking a file smaller than this.
_SMALL_BYTES = 8 * 2**20


def standard_format(path: Path) -> str | None:
    """`mzIdentML`, `mzTab` or None."""
    head = read_head(path)
    return "mzIdentML" if is_mzidentml(head) else "mzTab" if is_mztab(head) else None


def validate_file(path: Path, settings: Settings, progress: Progress) -> Verdict:
    path = as_file(path, progress)
    fingerprint(path)  # Refuses a device, which may never end.
    kind = standard_format(path)
    if kind is None:
        raise InputError(
            f"{path} is in the {format_of(path).name} format, and only mzIdentML and mzTab can be "
            f"validated.\nConvert it first: mzidtui convert FILE -o OUT.mzid"
        )
    if kind == "mzTab":
        checked = MztabCheck().run(path, progress)
        tally = checked.tally
        check_mztab_spectra(path, checked.metadata, settings.spectra, tally, progress)
        return Verdict(
            path, kind, conclude(tally, settings.rules, path, lines_of(tally, path, kind))
        )
    found: Survey = in_own_process_if_large(survey, path, settings, progress=progress)
    lines = lines_of(found.tally, path, kind)
    findings = conclude(found.tally, settings.rules, path, lines, found.version[:3])
    broken = any(rule.startswith(("xml_", "schema_")) for rule in found.tally.rules)
    complete = all(map(settings.rules.is_on, identity.QUERIES))
    schema_valid = not broken if found.version != "1.0" and (broken or complete) else None
    return Verdict(path, f"{kind} {found.version}", findings, schema_valid)


def lines_of(tally: Tally, path: Path, kind: str) -> dict[int, int]:
    """The line of each position. In mzTab a position is already a line."""
    if kind == "mzTab":
        return {line: line for line in tally.positions()}
    return Utf8Text(path, lenient=True).lines_at(tally.positions())


def in_own_process_if_large(
    function: Callable[..., Outcome], path: Path, *arguments: Any, progress: Progress
) -> Outcome:
    """`function(path, *arguments, progress)`, where it can use several cores."""
    with limits.naming(path):
        if estimated_size(path) < _SMALL_BYTES or is_supervised():
            return function(path, *arguments, progress)
        target = f"{function.__module__}:{function.__name__}"
        return cast(Outcome, run_supervised(target, path, *arguments, progress=progress))
