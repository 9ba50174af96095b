"""What a settings file says, in the same form for every engine."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from mzidtui.formats.engine_settings.finding import ENGINES, MOST_BYTES, engine_of
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.formats.importing.search_settings import enzyme_cutting, enzyme_named
from mzidtui.model.metadata import Enzyme, SearchModification, SearchTolerance
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded
from mzidtui.support.imports import load
from mzidtui.support.numbers import finite_number

MOST_MODIFICATIONS = 500
UNSPECIFIC, UNCUT = "unspecific cleavage", "no cleavage"


@dataclass(frozen=True)
class Group:
    """The settings of some runs. Only MaxQuant has more than one group."""

    enzymes: tuple[Enzyme, ...] = ()
    modifications: tuple[SearchModification, ...] = ()
    parent_tolerance: SearchTolerance | None = None
    fragment_tolerance: SearchTolerance | None = None
    labels: tuple[str, ...] = ()  # the channels, as SDRF names them
    is_data_dependent: bool = False  # False also if the settings do not say


@dataclass(frozen=True)
class Searched:
    groups: tuple[Group, ...]
    version: str | None = None
    databases: tuple[str, ...] = ()
    decoy_prefix: str | None = None
    runs: dict[str, int] = field(default_factory=dict)  # each location, with its group
    tolerance_by_analyser: dict[str, SearchTolerance] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def read_settings_file(path: Path) -> Searched:
    text = head_text(read_bounded(path, MOST_BYTES, "a settings file"))
    if not (engine := engine_of(path)):
        usual = ", ".join(f"{one.name}'s {one.usual_file}" for one in ENGINES)
        problem = "is not a settings file that mzidtui knows" if text.strip() else "is empty"
        raise InputError(f"{path} {problem}. --settings takes {usual}.")
    try:
        found: Searched = load(f"{__package__}.{engine.module}:read")(text)
        if any(len(group.modifications) > MOST_MODIFICATIONS for group in found.groups):
            raise BadContentError(f"it has over {MOST_MODIFICATIONS} modifications, the limit.")
    except BadContentError as error:
        raise InputError(f"{path}{error.place}: {error}") from None
    return found


def number(text: str, name: str, line: int | None) -> float:
    value = finite_number(text.replace(",", ".").replace("−", "-"))
    if value is None:
        raise BadContentError(f"{name} must be a number, not {quoted(text)}.", line)
    return value


def count(text: str, name: str, line: int | None) -> int:
    if not (0 <= (value := number(text, name, line)) < 2**31 and value.is_integer()):
        raise BadContentError(f"{name} must be a whole number from 0, not {quoted(text)}.", line)
    return int(value)


def residues(text: str, name: str, line: int | None) -> str:
    if not re.fullmatch("[A-Za-z]{0,26}", text := text.strip()):
        raise BadContentError(f"{name} must be residues, such as KR, not {quoted(text)}.", line)
    return text.upper()


def window(lower: float, upper: float, unit: str, name: str, line: int | None) -> SearchTolerance:
    """From the bounds of observed minus calculated mass."""
    if lower > upper:
        raise BadContentError(f"{name} has its lower bound above its upper one.", line)
    scale = {"mDa": 1e-3, "%": 1e4}.get(unit, 1)
    plus, minus = (round(max(bound, 0.0) * scale, 9) + 0.0 for bound in (upper, -lower))
    return SearchTolerance(plus, minus, "Da" if unit.endswith("Da") else "ppm")


def either_way(width: float, unit: str, name: str, line: int | None) -> SearchTolerance:
    if width < 0:
        raise BadContentError(f"{name} must not be negative.", line)
    return window(-width, width, unit, name, line)


def enzyme_by_rule(at: str, unless: str, after: bool, missed: int | None, semi: bool) -> Enzyme:
    """It cuts after or before the residues `at`, unless one of `unless` is on the other side."""

    def one_of(letters: str) -> str:
        return letters if len(letters) == 1 else f"[{letters}]"

    if after:
        rule = f"(?<={one_of(at)})" + (f"(?!{one_of(unless)})" if unless else "")
    else:
        rule = (f"(?<!{one_of(unless)})" if unless else "") + f"(?={one_of(at)})"
    return enzyme_cutting(rule, missed, semi)


def without_rule(name: str) -> tuple[Enzyme, ...]:
    return (enzyme_named(name),)
