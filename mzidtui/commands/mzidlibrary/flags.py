"""mzidLibrary's way of giving arguments: `in out -flag value ...`."""

import difflib
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from mzidtui.support.errors import UsageError

Choice = TypeVar("Choice")

SWITCHES = ("--force", "--json")
_REPEATABLE = ("drop",)


class Flags:
    """Names are matched in any letter case. `needed` and `optional` are joined by spaces."""

    def __init__(self, routine: str, words: Sequence[str], needed: str, optional: str) -> None:
        self.paths: list[Path] = []
        self.switches = {word for word in words if word in SWITCHES}
        self._values: dict[str, str] = {}
        self._given: list[tuple[str, str]] = []
        names = {name.lower(): name for name in f"{needed} {optional}".split()}
        rest = iter(word for word in words if word not in SWITCHES)
        for word in rest:
            if not word.startswith("-"):
                self.paths.append(Path(word))
                continue
            if not (name := names.get(word.lstrip("-").lower())):
                close = difflib.get_close_matches(word.lstrip("-"), names.values(), 1)
                hint = f"Did you mean -{close[0]}?" if close else f"See `mzidtui lib {routine} -h`."
                raise UsageError(f"{routine} has no flag {word}. {hint}")
            value = next(rest, None)
            if value is None or (value.startswith("-") and value[1:].lower() in names):
                raise UsageError(f"-{name} needs a value.")
            if name not in _REPEATABLE and self._values.get(name, value) != value:
                raise UsageError(f"-{name} is given twice: {self._values[name]!r} and {value!r}.")
            self._values[name] = value
            self._given.append((name, value))
        if missing := [f"-{name}" for name in needed.split() if not self.text(name)]:
            raise UsageError(f"{routine} needs {', '.join(missing)}.")

    def text(self, name: str) -> str | None:
        return self._values.get(name) or None

    def texts(self, name: str) -> list[str]:
        """Of a flag that may be repeated, or take a list with commas."""
        return [one for flag, value in self._given if flag == name for one in value.split(",")]

    def truth(self, name: str) -> bool | None:
        return self.choice(name, {"true": True, "false": False})

    def number(self, name: str) -> float | None:
        if name not in self._values:
            return None
        try:
            if not math.isnan(number := float(self._values[name])):
                return number
        except ValueError:
            pass
        raise UsageError(f"-{name} takes a number, not {self._values[name]!r}.")

    def choice(self, name: str, choices: Mapping[str, Choice]) -> Choice | None:
        if name not in self._values:
            return None
        for word, meaning in choices.items():
            if word.lower() == self._values[name].lower():
                return meaning
        raise UsageError(f"-{name} takes {' or '.join(choices)}, not {self._values[name]!r}.")
