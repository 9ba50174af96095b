"""Matching peak lists to gel spots: by the plate position in their names, or by a manifest."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.hits.manifest import (
    Line,
    Position,
    Spot,
    plain_stem,
    position_in,
    read_manifest,
)
from mzidtui.spectra.linking.locating import stem_of
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.notes import WarningNote
from mzidtui.support.text import counted, natural

SPOTS_HELP = (
    "The manifest: CSV with spot, file or well, and perhaps project, sample, gel, plate, x, y."
)
_MOST_NAMED = 12

# By their file, or else their well.
_Lines = dict[tuple[str, str], list[Line]]


class Pick(NamedTuple):
    """Where a peak list came from."""

    spot: Spot
    plate: str = ""
    well: str = ""


@dataclass(frozen=True)
class Placement:
    of_runs: tuple[Pick, ...]
    lines: tuple[Line, ...] = ()
    notes: tuple[str, ...] = ()

    def spots(self) -> dict[Spot, dict[str, Any]]:
        """Every spot, searched or not, in natural order, with the cells that describe it."""
        picks: dict[Spot, list[Pick]] = defaultdict(list)
        for pick in (*self.of_runs, *(Pick(one.spot, one.plate, one.well) for one in self.lines)):
            picks[pick.spot].append(pick)
        points = {line.spot: line.point for line in self.lines if line.point}
        return {
            spot: {
                "spot": spot.name,
                "project": spot.project or None,
                "sample": spot.sample or None,
                "gel": spot.gel or None,
                "plate": _joined(one.plate for one in picks[spot]),
                "well": _joined(one.well for one in picks[spot]),
                **dict(zip("xy", points.get(spot, (None, None)), strict=True)),
            }
            for spot in sorted(picks, key=_order)
        }

    def gels(self) -> dict[str, set[Spot]]:
        """The manifest's spots by gel. Without a gel column, each sample is taken to have one,
        unless samples stand in for spots.
        """
        spots = {line.spot for line in self.lines} or {pick.spot for pick in self.of_runs}
        are_spots = all(spot.sample == spot.name for spot in spots)
        homes: dict[str, dict[str, set[Spot]]] = defaultdict(lambda: defaultdict(set))
        for spot in spots:
            homes[spot.gel or ("" if are_spots else spot.sample)][spot.project].add(spot)
        found = {
            "/".join(filter(None, (project, gel))) if len(projects) > 1 else gel: own
            for gel, projects in homes.items()
            for project, own in projects.items()
        }
        return {name: found[name] for name in sorted(found, key=natural)}

    def gel(self, wanted: str | None) -> tuple[str, set[Spot]]:
        """The name and spots of that gel, or of the only one."""
        gels = self.gels()
        found = [name for name in gels if wanted is None or name.casefold() == wanted.casefold()]
        if len(found) == 1:
            return found[0], gels[found[0]]
        if not any(gels):
            raise UsageError("No gels are named. Give --spots a manifest with a gel column.")
        names = ", ".join([*gels][:_MOST_NAMED]) + ", …" * (len(gels) > _MOST_NAMED)
        problem = f"There is no gel {wanted!r}" if wanted else f"There are {len(gels):,} gels"
        raise UsageError(f"{problem}. Give --gel one of: {names}.")


def _order(spot: Spot) -> list[Any]:
    return [*map(natural, (spot.project, spot.gel, spot.sample, spot.name)), spot]


def _joined(texts: Iterable[str]) -> str | None:
    return ";".join(sorted(set(filter(None, texts)), key=natural)) or None


def place_runs(dataset: Dataset, manifest: Path | None) -> Placement:
    """A run is known by its name, then by its result file's."""
    runs, sources = dataset.metadata.runs, dataset.sources
    in_source = [run.source for run in runs]
    names = [
        [run.name] * bool(run.location)
        + [sources[run.source].path.name] * (in_source.count(run.source) == 1)
        or [run.name]
        for run in runs
    ]
    if manifest is None:
        return Placement(_by_position(names))
    lines = tuple(read_manifest(manifest))
    index: _Lines = defaultdict(list)
    for line in lines:
        if line.file or line.well:
            index[line.file, "" if line.file else line.well].append(line)
    listed = [_look_up(manifest, index, own) for own in names]
    missed = [own[0] for own, pick in zip(names, listed, strict=True) if pick is None]
    if len(missed) == len(names):
        raise InputError(
            f"{manifest} names none of the peak lists, such as {missed[0] if missed else 'these'}. "
            "Check its file column, or its well and plate, which must be part of their names."
        )
    picks = tuple(pick or Pick(Spot(name=own[0])) for pick, own in zip(listed, names, strict=True))
    if not missed:
        return Placement(picks, lines)
    note = (
        f"{manifest.name} has no line for {counted(len(missed), 'peak list')}, such as "
        f"{missed[0]}. Each is a spot under its own name, on no gel."
    )
    return Placement(picks, lines, (WarningNote(note),))


def _by_position(names: Sequence[Sequence[str]]) -> tuple[Pick, ...]:
    positions = [next(filter(None, map(position_in, own)), None) for own in names]
    plates = defaultdict(set)
    for position in filter(None, positions):
        plates[position.well].add(position.before.lower())
    # One well of two plates is two spots.
    several = any(len(found) > 1 for found in plates.values())
    return tuple(
        Pick(Spot(name=at.before * several + at.well), at.before.strip(" _-."), at.well)
        if at
        else Pick(Spot(name=stem_of(own[0])))
        for at, own in zip(positions, names, strict=True)
    )


def _look_up(manifest: Path, lines: _Lines, names: Sequence[str]) -> Pick | None:
    for name in names:
        position, found = position_in(name), lines.get((plain_stem(name), ""), [])
        if position and not found:
            found = [one for one in lines.get(("", position.well), ()) if _on_plate(position, one)]
        if other := next((line for line in found if line.spot != found[0].spot), None):
            first, second = ("/".join(filter(None, line.spot)) for line in (found[0], other))
            raise InputError(
                f"{manifest}, lines {found[0].number} and {other.number}: {name} matches both "
                f"{first} and {second}. Remove one, or add a plate or file column."
            )
        if found:
            well = found[0].well or (position.well if position else "")
            return Pick(found[0].spot, found[0].plate, well)
    return None


def _on_plate(position: Position, line: Line) -> bool:
    plate = rf"(?<!\d){re.escape(line.plate.casefold())}(?!\d)"
    return not line.plate or bool(re.search(plate, position.before.casefold()))
