"""The rules, read from the TOML files beside this one and from the user's own."""

import difflib
import fnmatch
import functools
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.routines.validation.mapping_rule import MappingRule
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import UsageError
from mzidtui.support.files import read_bounded
from mzidtui.support.toml_text import MOST_TOML_BYTES, parse_toml

LEVELS = ("error", "warning", "info")
STAGES = ("submission", "xml", "schema", "mapping", "object", "miape", "spectra")

_CATALOGUES = ("file_rules.toml", "record_rules.toml", "feature_rules.toml")
_SECTIONS = ("disable", "levels", "mapping")
_MAPPING_LEVELS = {"must": "error", "should": "warning", "may": "info"}


@dataclass(frozen=True)
class Rule:
    id: str
    stage: str
    level: str
    explanation: str
    fix: str
    fixable: bool = False  # `repair` fixes at least its usual cases
    strict_from: str = ""  # in earlier versions of mzIdentML it is at most a warning
    since: str = ""  # in earlier versions it is not checked
    when: str = ""  # a term that some protocol must have
    query: str = ""  # over the tables of `store`; gives pos, what, detail and perhaps lenient


@dataclass(frozen=True)
class RuleSet:
    catalogue: Mapping[str, Rule]
    mappings: tuple[MappingRule, ...]
    disabled: frozenset[str] = frozenset()
    levels: Mapping[str, str] = field(default_factory=dict)

    def is_on(self, rule_id: str) -> bool:
        return rule_id not in self.disabled

    def level_of(self, rule_id: str, version: str, lenient: bool) -> str:
        if rule_id in self.levels:
            return self.levels[rule_id]
        rule = self.catalogue[rule_id]
        lenient = lenient or (bool(version) and version < rule.strict_from)
        return "warning" if lenient and rule.level == "error" else rule.level


def load_rules(paths: Sequence[Path] = ()) -> RuleSet:
    """The built-in rules, as changed by each of the user's files in turn."""
    tables = {
        name: dict(table) for name, table in _shipped("mapping_rules.toml")["mapping"].items()
    }
    catalogue = {
        name: Rule(name, **table) for file in _CATALOGUES for name, table in _shipped(file).items()
    }
    mappings = {name: MappingRule.from_table(name, table) for name, table in tables.items()}
    disabled: set[str] = set()
    levels: dict[str, str] = {}
    for path in paths:
        try:
            content = _users_file(path)
            for name, table in content.get("mapping", {}).items():
                if name in catalogue or not isinstance(table, dict):
                    raise ValueError(
                        f"[mapping.{name}] must be a table, with an id that is not in use"
                    )
                tables[name] = _changed(tables.get(name, {}), table)
                mappings[name] = MappingRule.from_table(name, tables[name], from_user=True)
            known = [*catalogue, *mappings]
            for pattern in content.get("disable", []):
                disabled.update(_named(pattern, known))
            for pattern, level in content.get("levels", {}).items():
                if str(level).lower() not in LEVELS:
                    raise ValueError(f"{pattern} takes {', '.join(LEVELS)}; not {level!r}")
                levels |= dict.fromkeys(_named(pattern, known), level.lower())
        except ValueError as error:
            raise UsageError(f"{path} is not a usable rules file: {error}.") from None
    catalogue |= {name: _described(mapping) for name, mapping in mappings.items()}
    return RuleSet(catalogue, tuple(mappings.values()), frozenset(disabled), levels)


@functools.cache
def _shipped(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def _users_file(path: Path) -> dict[str, Any]:
    data = read_bounded(path, MOST_TOML_BYTES, "a rules file")
    content = parse_toml(head_text(data))
    if isinstance(content.get("disable"), str):
        content["disable"] = [content["disable"]]
    for section, value in content.items():
        if section not in _SECTIONS:
            raise ValueError(f"it has {section!r}, but may only have {', '.join(_SECTIONS)}")
        if not isinstance(value, list if section == "disable" else dict):
            form = 'disable = ["rule_id"]' if section == "disable" else f"a [{section}] table"
            raise ValueError(f"{section} must be written as {form}")
    return content


def _changed(table: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """New `terms` apply to every version, unless the changes also give `terms_from_1_2`."""
    dropped = ("terms_from_1_2", "add") if "terms" in changes else ()
    return {key: value for key, value in table.items() if key not in dropped} | changes


def _named(pattern: object, known: Collection[str]) -> list[str]:
    found = [name for name in known if fnmatch.fnmatchcase(name.lower(), str(pattern).lower())]
    if not found:
        close = difflib.get_close_matches(str(pattern), known, 1)
        advice = f"did you mean {close[0]}" if close else "`mzidtui rules` lists them"
        raise ValueError(f"no rule is called {pattern!r} ({advice})")
    return found


def _described(mapping: MappingRule) -> Rule:
    source = "MIAPE" if mapping.miape else "The mapping of terms to elements"
    verb = {"must": "requires", "should": "recommends", "may": "allows"}[mapping.level]
    return Rule(
        mapping.id,
        "miape" if mapping.miape else "mapping",
        _MAPPING_LEVELS[mapping.level],
        mapping.explanation or f"{source} {verb} certain vocabulary terms on {mapping.path}.",
        mapping.fix or "Give each of these elements one cvParam with an allowed term.",
        fixable=mapping.fixable,
        strict_from="1.1",
    )
