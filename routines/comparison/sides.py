"""The parts of the results that can be compared, and choosing two of them."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.presence import has_several_runs
from mzidtui.routines.common.search_kinds import engine_names
from mzidtui.support.errors import UsageError

By = Literal["file", "engine", "run"]


@dataclass(frozen=True)
class Side:
    name: str
    where: str  # a condition on the index's `psms`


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


def choose_sides(
    dataset: Dataset, by: By | None, a: str | None, b: str | None
) -> tuple[Side, Side]:
    """The named sides; a side that is not named is the first unused one."""
    if not (by := by or usual_division(dataset)):
        raise UsageError(
            f"{dataset.name} has one run and one engine. Open two files to compare them."
        )
    sides = sides_of(dataset, by)
    if len(sides) < 2:
        raise UsageError(f"{dataset.name} has only one {by}, so there is nothing to compare by it.")
    named = [_find(sides, name, by) if name else None for name in (a, b)]
    rest = (side for side in sides if side not in named)
    first, second = (side or next(rest) for side in named)
    if first == second:
        raise UsageError(f"Both sides are {first.name}. Name two different {by}s.")
    return first, second


def _find(sides: list[Side], name: str, by: By) -> Side:
    found = [side for side in sides if side.name.lower() == name.lower()]
    if not found and name.isdecimal():
        found = [side for number, side in enumerate(sides, 1) if number == int(name)]
    found = found or [side for side in sides if name.lower() in side.name.lower()]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{number} {side.name}" for number, side in enumerate(sides[:30], 1))
    raise UsageError(f"{name!r} matches {'several' if found else 'none'} of the {by}s: {listed}.")
