"""Reading the file of `qc --limits`: a TOML table for each code, with its limits."""

import math
import re
from pathlib import Path
from typing import Any

from mzidtui.routines.quality.checks import CHECKS, NO_IDENTIFICATIONS, Limit
from mzidtui.routines.quality.judging import Limits
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded
from mzidtui.support.settings import unknown_name
from mzidtui.support.toml_text import MOST_TOML_BYTES, parse_toml

_KNOWN = {check.code: {limit.key: limit for limit in check.limits} for check in CHECKS}
_EXAMPLE = "Write a line such as [mass_shift], and under it max_ppm = 5."


def read_limits(path: Path) -> Limits:
    return _LimitsFile(path).limits()


def _plain(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


class _LimitsFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._text = head_text(read_bounded(path, MOST_TOML_BYTES, "a file of limits"))
        self._lines = self._text.split("\n")

    def limits(self) -> Limits:
        found: dict[str, dict[str, float]] = {}
        for written, table in self._tables().items():
            code, line = _plain(written), self._line_of(written)
            if code == NO_IDENTIFICATIONS and table == {}:
                continue
            if code == NO_IDENTIFICATIONS:
                raise self._error(line, f"{code} is always a failure, and takes no limits.")
            if not isinstance(table, dict):
                raise self._error(line, f"{written} is not under a code in brackets. {_EXAMPLE}")
            if code not in _KNOWN:
                raise self._error(line, unknown_name("code", written, _KNOWN))
            if code in found:
                raise self._error(line, f"[{code}] is given twice.")
            if not table:
                raise self._error(line, f"[{code}] has no limit. Add {' or '.join(_KNOWN[code])}.")
            found[code] = self._of_code(code, table, line)
        return found

    def _of_code(self, code: str, table: dict[str, Any], start: int) -> dict[str, float]:
        found = {}
        for written, value in table.items():
            key, line = _plain(written), self._line_of(written, start)
            if key not in _KNOWN[code]:
                known = " and ".join(_KNOWN[code])
                raise self._error(line, f"[{code}] has no limit {written!r}. It takes {known}.")
            if key in found:
                raise self._error(line, f"{key} is given twice.")
            found[key] = self._number(_KNOWN[code][key], value, line)
        return found

    def _number(self, limit: Limit, value: Any, line: int) -> float:
        if type(value) not in (int, float) or not -1e300 < value < 1e300:
            raise self._error(line, f"{limit.key} takes a number without quotes, not {value!r}.")
        if not 0 <= value <= limit.largest:
            span = "0 or more" if math.isinf(limit.largest) else f"from 0 to {limit.largest:g}"
            raise self._error(line, f"{limit.key} must be {span}, not {value:g}.")
        if limit.key == "min_psms" and value != int(value):
            raise self._error(line, f"min_psms takes a whole number, not {value:g}.")
        # As a fraction, 0.95 would let every run pass.
        if limit.key.startswith("min_percent") and 0 < value < 1:
            advice = f"For {100 * value:g}%, write {100 * value:g}."
            raise self._error(line, f"{limit.key} is a percentage, not a fraction. {advice}")
        return float(value)

    def _tables(self) -> dict[str, Any]:
        try:
            return parse_toml(self._text)
        except ValueError as error:
            place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
            if not place:
                raise InputError(f"{self._path} is not a file of limits: {error}.") from None
            line = int(place[1] or len(self._text.rstrip("\n").split("\n")))
            cause = _syntax_cause(self._lines[line - 1], str(error).replace(place[0], ""))
            raise self._error(line, cause) from None

    def _line_of(self, name: str, start: int = 1) -> int:
        """tomllib keeps no places. This is the first line from `start` with the name as a key."""
        key = re.compile(rf"""(^|[\s\[.{{,"']){re.escape(name)}["']?\s*[\]=.]""")
        lines = enumerate(self._lines[start - 1 :], start)
        return next((number for number, line in lines if key.search(line.split("#")[0])), start)

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._path}, line {line}: {cause}")


def _syntax_cause(line: str, cause: str) -> str:
    text = line.split("#")[0].strip()
    shown = repr(text[:60])
    if re.search(r"=\s*\d+,\d", text):
        return f"{shown} has a comma. Write 2.5 for a fraction, and 2000 for thousands."
    if re.search(r"=\s*[\d.]+\s*(%|ppm)", text, re.IGNORECASE):
        return f"{shown} has a unit. Write the number alone."
    if re.search("overwrite|twice", cause):
        return f"{shown} repeats what is given above."
    return f"{shown} is not TOML ({cause}). {_EXAMPLE} A comment starts with #."
