"""What mzidLibrary's flags mean by a score, which depends on the file."""

import dataclasses
from typing import Any

from mzidtui.commands.mzidlibrary.flags import Flags
from mzidtui.dataset.dataset import Dataset
from mzidtui.support.errors import UsageError

# The published pipeline names the combined FDRScore and the FDRScore by terms that are obsolete.
_SUCCESSORS = {"MS:1002125": "MS:1002356", "MS:1001874": "MS:1002355"}
_TABLES = {"PAG": "groups", "PDH": "hypotheses"}


def with_current_terms(options: Any, dataset: Dataset) -> Any:
    """A step's options, with each obsolete score that the file lacks replaced by its successor."""
    present = {score.accession for score in dataset.scores}

    def current(name: str) -> str:
        successor = _SUCCESSORS.get(name.upper())
        return successor if successor and name.upper() not in present else name

    if not (named := getattr(options, "score", None)):
        return options
    score = tuple(map(current, named)) if isinstance(named, tuple) else current(named)
    return dataclasses.replace(options, score=score)


def check_protein_level(flags: Flags, dataset: Dataset) -> None:
    """`fdr` takes a group's own score, else its representative's. The flag must say the same."""
    wanted, name = flags.choice("proteinLevel", _TABLES), flags.text("cvTerm") or ""
    if not wanted or (flags.text("fdrLevel") or "").lower() != "proteingroup":
        return
    having = {score.table for score in dataset.scores if score.is_named(name)}
    level = next((level for level, table in _TABLES.items() if table in having), None)
    if level and _TABLES[level] != wanted:
        owners = "groups" if level == "PAG" else "proteins only"
        raise UsageError(
            f"-proteinLevel {flags.text('proteinLevel')} cannot be used with {name}, which in "
            f"{dataset.name} is a score of {owners}. Give -proteinLevel {level}."
        )
