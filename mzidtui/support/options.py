"""Options declared once as dataclass fields; flags, forms and recipe steps derive from them."""

import dataclasses
import functools
import math
import os
import types
import typing
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from mzidtui.support.errors import MissingOptionError, UsageError

Options = TypeVar("Options")

# What a value names, so that a form can offer the right choices and outputs can be guarded.
# "outputs" may be a folder, so its command asks the guard about each file.
OptionKind = Literal["", "score", "table", "filter", "psm", "output", "outputs"]

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def option(
    default: Any = MISSING,
    help: str = "",
    *,
    flag: str = "",
    short: str = "",
    kind: OptionKind = "",
    suffix: str = "",
    advanced: bool = False,
) -> Any:
    """A field given by flag. Its type is str, int, float, bool, Path or a Literal of strings,
    optionally `| None` or in a `tuple[..., ...]`. Without a default it is required.
    `suffix` is the extension that a form suggests for an output.
    """
    details = {"help": help, "flag": flag, "short": short, "kind": kind}
    metadata = details | {"suffix": suffix, "advanced": advanced}
    return dataclasses.field(default=default, kw_only=True, metadata=metadata)


def argument(default: Any = MISSING, help: str = "", *, kind: OptionKind = "") -> Any:
    """A field given by position on the command line."""
    details = {"help": help, "kind": kind, "positional": True}
    return dataclasses.field(default=default, kw_only=True, metadata=details)


@dataclass(frozen=True)
class OptionSpec:
    name: str
    type: type
    default: Any
    required: bool
    many: bool
    choices: tuple[str, ...]
    help: str = ""
    flag: str = ""
    short: str = ""
    kind: OptionKind = ""
    suffix: str = ""
    advanced: bool = False
    positional: bool = False

    def convert(self, value: Any) -> Any:
        """`value`, which may have been typed or read from a recipe, as this option's type."""
        if not self.many:
            if self.type is str and isinstance(value, list | tuple):
                value = ",".join(map(str, value)) or None  # as columns are named in a flag
            return None if value is None else self._convert_one(value)
        values = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return tuple(self._convert_one(one) for one in values)

    def _convert_one(self, value: Any) -> Any:
        text = str(value)
        if self.choices:
            for choice in self.choices:
                if choice.lower() == text.strip().lower():
                    return choice
            raise UsageError(f"{self.flag} takes {', '.join(self.choices)}; not {text!r}.")
        try:
            if self.type is bool:
                return _TRUTH[text.strip().lower()]
            converted = Path(os.path.expanduser(text)) if self.type is Path else self.type(text)
            if isinstance(converted, float) and math.isnan(converted):
                raise ValueError(text)
        except (KeyError, ValueError):
            wanted = {bool: "true or false", int: "a whole number"}.get(self.type, "a number")
            raise UsageError(f"{self.flag} takes {wanted}, not {text!r}.") from None
        return converted


def describe(options_type: type) -> list[OptionSpec]:
    return list(_specs(options_type))


@functools.cache
def _specs(options_type: type) -> tuple[OptionSpec, ...]:
    hints = typing.get_type_hints(options_type)
    return tuple(_spec(field, hints[field.name]) for field in dataclasses.fields(options_type))


def _spec(field: dataclasses.Field[Any], hint: Any) -> OptionSpec:
    if typing.get_origin(hint) in (typing.Union, types.UnionType):
        hint = next(part for part in typing.get_args(hint) if part is not type(None))
    many = typing.get_origin(hint) is tuple
    if many:
        hint = typing.get_args(hint)[0]
    choices = typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
    details = dict(field.metadata)
    if details.get("positional"):
        details["flag"] = field.name.upper()
    elif not details.get("flag"):
        details["flag"] = "--" + field.name.replace("_", "-")
    required = field.default is MISSING
    default = None if required else field.default
    return OptionSpec(
        field.name, str if choices else hint, default, required, many, choices, **details
    )


def build(options_type: type[Options], values: Mapping[str, Any]) -> Options:
    """Checked options from loose values. None, like a missing name, means the default."""
    specs = {spec.name: spec for spec in describe(options_type)}
    if unknown := sorted(values.keys() - specs.keys()):
        raise UsageError(f"There is no option {unknown[0]!r}. Options: {', '.join(specs)}.")
    given = {name: specs[name].convert(v) for name, v in values.items() if v is not None}
    for spec in specs.values():
        if spec.required and given.get(spec.name, ()) == ():
            raise MissingOptionError(f"{spec.flag} is needed: {spec.help}", spec.name)
    return options_type(**given)


def with_arguments(
    options_type: type, arguments: Sequence[Any], values: Mapping[str, Any]
) -> dict[str, Any]:
    """`values` with a call's unnamed arguments: the command's own, then its required options."""
    specs = describe(options_type)
    names = [one.name for one in specs if one.positional]
    names += [one.name for one in specs if one.required and not one.positional]
    if len(arguments) > len(names):
        raise UsageError(f"Give options by name. Options: {', '.join(s.name for s in specs)}.")
    named = dict(zip(names, arguments, strict=False))
    if twice := named.keys() & values.keys():
        raise UsageError(f"The option {min(twice)!r} is given twice.")
    return {**named, **values}


def changed_values(options: Any) -> dict[str, Any]:
    """The values that differ from their defaults, as JSON and TOML can hold them."""
    changed = {}
    for spec in describe(type(options)):
        value = getattr(options, spec.name)
        if spec.required or value != spec.default:
            plain = [str(v) if spec.type is Path else v for v in (value if spec.many else [value])]
            changed[spec.name] = plain if spec.many else plain[0]
    return changed


def command_words(options: Any) -> list[str]:
    """The command-line words that give these options."""
    changed, words = changed_values(options), []
    for spec in describe(type(options)):
        if spec.name not in changed:
            continue
        for value in changed[spec.name] if spec.many else [changed[spec.name]]:
            if spec.type is bool:
                words.append(spec.flag if value else "--no-" + spec.flag.removeprefix("--"))
            else:
                words += [str(value)] if spec.positional else [spec.flag, str(value)]
    return words


def named_paths(options: Any) -> list[tuple[OptionSpec, Path]]:
    """Every path that these options name."""
    found = []
    for spec in describe(type(options)):
        value = getattr(options, spec.name)
        if spec.type is Path and value:
            found += [(spec, path) for path in (value if spec.many else [value])]
    return found
