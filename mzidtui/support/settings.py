"""The user's settings file."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_bounded
from mzidtui.support.toml_text import MOST_TOML_BYTES, parse_toml


@dataclass(frozen=True)
class Settings:
    theme: str = "mzidtui-dark"
    ascii: bool = False
    # For annotating spectra where the search states none.
    fragment_tolerance: str = ""
    # Empty for the default addresses.
    pride_url: str = ""
    pride_private_url: str = ""
    uniprot_url: str = ""
    # A binding's id, and the keys that replace its own.
    keys: dict[str, str] = field(default_factory=dict)
    # A table's name, and the columns that it opens with.
    columns: dict[str, list[str]] = field(default_factory=dict)


def settings_path() -> Path:
    base = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    return base / "mzidtui" / "settings.toml"


def unknown_name(kind: str, name: str, known: Collection[str]) -> str:
    import difflib

    close = difflib.get_close_matches(name.lower(), known, 1)
    advice = f"Did you mean {close[0]!r}?" if close else f"There are: {', '.join(sorted(known))}."
    return f"There is no {kind} {name!r}. {advice}"


def _is_names(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)


_CHECKS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "theme": ("a name in quotes", lambda value: isinstance(value, str)),
    "ascii": ("true or false", lambda value: isinstance(value, bool)),
    "fragment_tolerance": (
        'a number with its unit, in quotes, like "20ppm" or "0.5Da"',
        lambda value: isinstance(value, str),
    ),
    "pride_url": ("an address in quotes", lambda value: isinstance(value, str)),
    "pride_private_url": ("an address in quotes", lambda value: isinstance(value, str)),
    "uniprot_url": ("an address in quotes", lambda value: isinstance(value, str)),
    "keys": (
        'a table of lines like export = "E"',
        lambda value: isinstance(value, dict) and _is_names([*value.values()]),
    ),
    "columns": (
        'a table of lines like psms = ["proforma", "score"]',
        lambda value: isinstance(value, dict) and all(map(_is_names, value.values())),
    ),
}
_PLAIN = _CHECKS.keys() - {"keys", "columns"}


def read_settings() -> Settings:
    path = settings_path()
    if not os.path.exists(path):
        return Settings()
    data = read_bounded(path, MOST_TOML_BYTES, "a settings file")
    try:
        given = parse_toml(head_text(data))
    except ValueError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Correct or delete the file."
        ) from None
    for name, value in given.items():
        if name not in _CHECKS:
            raise InputError(
                f"{path}: there is no setting {name!r}. Settings: {', '.join(_CHECKS)}."
            )
        if isinstance(value, dict) and (misplaced := _PLAIN & value.keys()):
            raise InputError(f"{path}: move {min(misplaced)} above the first [heading].")
        wanted, fits = _CHECKS[name]
        if not fits(value):
            raise InputError(f"{path}: {name} must be {wanted}.")
    return Settings(**given)
