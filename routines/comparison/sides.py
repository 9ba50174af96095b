"""The parts of the results that can be compared, and choosing among them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.presence import has_several_runs
from mzidtui.routines.common.search_kinds import engine_names
from mzidtui.support.errors import UsageError

By = Literal["file", "engine", "run"]

MOST_SIDES = 2000


@dataclass(frozen=True)
class Side:
    name: str
    where: str  # a condition on the index's `psms` or `results`


def sides_of(dataset: Dataset, by: By) -> list[Side]:
    if by == "file":
        names = [source.path.name for source in dataset.sources]
        repeats = Counter(names)
        return [
            Side(name if repeats[name] == 1 else str(source.path), f"source = {key}")
            for key, (name, source) in enumerate(zip(names, dataset.sources, strict=True))
        ]
    if by == "engine":
        column, names = "list_key", engine_names(dataset)
    else:
        column, names = "run_key", [run.name for run in dataset.metadata.runs]
    keys: dict[str, list[int]] = {}
    for key, name in enumerate(names):
        keys.setdefault(name, []).append(key)
    return [Side(name, f"{column} IN {found}") for name, found in keys.items()]


def usual_division(dataset: Dataset) -> By | None:
    """By files if there are several, else by engines, else by runs."""
    if len(dataset.sources) > 1:
        return "file"
    if len(set(engine_names(dataset))) > 1:
        return "engine"
    return "run" if has_several_runs(dataset) and len(sides_of(dataset, "run")) > 1 else None


def choose_sides(dataset: Dataset, by: By | None, names: Sequence[str | None]) -> list[Side]:
    """The named sides, where None is the first unused one. Without names, all."""
    if not (by := by or usual_division(dataset)):
        raise UsageError(
            f"{dataset.name} has one run and one engine. Open two files to compare them."
        )
    sides = sides_of(dataset, by)
    if len(sides) < 2:
        raise UsageError(f"{dataset.name} has only one {by}, so there is nothing to compare by it.")
    named = [_find(sides, name, by) if name else None for name in names]
    rest = (side for side in sides if side not in named)
    chosen = [side or next(rest) for side in named] or sides
    if twice := next((side for side, count in Counter(chosen).items() if count > 1), None):
        which = "Both" if len(chosen) == 2 else "Two"
        raise UsageError(f"{which} sides are {twice.name}. Name different {by}s.")
    if len(chosen) > MOST_SIDES:
        raise UsageError(
            f"There are {len(chosen):,} {by}s, and up to {MOST_SIDES:,} can be compared. "
            "Choose some with --side."
        )
    return chosen


def letter_of(number: int) -> str:
    """a to z, then aa, as spreadsheets name their columns."""
    rounds, last = divmod(number, 26)
    return (letter_of(rounds - 1) if rounds else "") + chr(ord("a") + last)


def _find(sides: list[Side], name: str, by: By) -> Side:
    found = [side for side in sides if side.name.lower() == name.lower()]
    if not found and name.isdecimal():
        found = [side for number, side in enumerate(sides, 1) if number == int(name)]
    found = found or [side for side in sides if name.lower() in side.name.lower()]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{number} {side.name}" for number, side in enumerate(sides[:30], 1))
    raise UsageError(f"{name!r} matches {'several' if found else 'none'} of the {by}s: {listed}.")
