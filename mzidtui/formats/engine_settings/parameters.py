"""The lines of `name = value` that MSFragger's and Comet's settings share."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeVar

from mzidtui.formats.engine_settings import searched
from mzidtui.formats.importing.modifications import position_named, searched_by_mass
from mzidtui.formats.importing.problems import BadContentError, quoted
from mzidtui.model.metadata import SearchModification

T = TypeVar("T")


class Parameters:
    """Names are in lower case. A name that is repeated has its last value."""

    def __init__(self, text: str) -> None:
        self._values: dict[str, tuple[int, str | None]] = {}
        for number, line in enumerate(text.split("\n"), 1):
            if found := re.match(r"\s*(\w+)\s*(=)?([^#]*)", line):
                value = found[3].strip().strip("\"'") if found[2] else None
                self._values[found[1].lower()] = (number, value)

    def first(self, *names: str) -> str:
        """The first of these names that the file has. Versions differ in them."""
        return next((name for name in names if name in self._values), names[0])

    def named(self, pattern: str) -> Iterator[str]:
        return (name for name in self._values if re.fullmatch(pattern, name))

    def line(self, name: str) -> int | None:
        return self._values[name][0] if name in self._values else None

    def text(self, name: str) -> str:
        line, value = self._values.get(name, (0, ""))
        if value is None:
            raise BadContentError(f"{name} has no = before its value.", line)
        return value

    def number(self, name: str) -> float | None:
        if name not in self._values:
            return None
        return searched.number(self.text(name), name, self.line(name))

    def count(self, name: str) -> int | None:
        if name not in self._values:
            return None
        return searched.count(self.text(name), name, self.line(name))

    def choice(self, name: str, meanings: Mapping[str, T], default: T | None = None) -> T:
        if name not in self._values:
            if default is None:
                raise BadContentError(f"{name} is missing. Is the file complete?")
            return default
        if (value := self.text(name).upper()) not in meanings:
            choices = ", ".join(meanings)
            problem = f"{name} must be one of {choices}, not {quoted(self.text(name))}."
            raise BadContentError(problem, self.line(name))
        return meanings[value]

    def fixed_modifications(self) -> Iterator[SearchModification]:
        for name in self.named(r"add_([a-z]_\w+|[nc]term_(peptide|protein))"):
            if mass := self.number(name):
                position = position_named(name) if name[5] != "_" else None
                yield searched_by_mass(mass, "." if position else name[4].upper(), True, position)

    def variable_slots(self) -> Iterator[tuple[str, float, list[str]]]:
        """Each slot that is used: its name, its mass and its other fields."""
        for name in self.named(r"variable_mod_?\d+"):
            mass, *fields = self.text(name).split() or ["0"]
            if value := searched.number(mass, f"the mass of {name}", self.line(name)):
                if not fields:
                    raise BadContentError(f"{name} names no residue.", self.line(name))
                yield name, value, fields
