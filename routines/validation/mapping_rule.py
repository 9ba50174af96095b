"""A rule about which vocabulary terms an element has."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.terms import ANY_MODIFICATION
from mzidtui.routines.validation.grammar import grammar_of

_ENTRY = re.compile(r"([A-Za-z]+:\w+)([*+]?)(!?)")
# A child of these is any term of their vocabulary, even one newer than our copy.
_ROOTS = {vocabulary.UNIMOD_ROOT: "UNIMOD:", ANY_MODIFICATION: "MOD:"}
_CHOICES = {"level": ("must", "should", "may"), "logic": ("or", "and", "xor")}
_TERM_LISTS = ("terms", "terms_from_1_2", "add", "tolerated")
_FIELDS = {
    **dict.fromkeys(("path", "level", "logic", "when", "explanation", "fix"), str),
    **dict.fromkeys(_TERM_LISTS, list),
    **dict.fromkeys(("miape", "valued", "fixable"), bool),
}
CONDITIONS = ("fragment", "pmf", "decoys", "named cleavage")


@dataclass(frozen=True)
class AllowedTerm:
    """`MS:1` is that term, `MS:1*` any kind of it, `MS:1+` either; `!` allows it only once."""

    accession: str
    itself: bool
    kinds: bool
    once: bool

    @classmethod
    def parse(cls, text: object) -> "AllowedTerm":
        found = _ENTRY.fullmatch(str(text).strip())
        if not found:
            raise ValueError(
                f"{text!r} is not a term such as MS:1001171, MS:1001143* or MS:1000894+!"
            )
        return cls(found[1].upper(), found[2] != "*", bool(found[2]), bool(found[3]))

    def matches(self, accession: str) -> bool:
        if accession == self.accession:
            return self.itself
        if self.kinds and self.accession in _ROOTS:
            return accession.startswith(_ROOTS[self.accession])
        return self.kinds and vocabulary.is_a(accession, self.accession)

    def __str__(self) -> str:
        if self.accession in _ROOTS:
            return f"a {self.accession.partition(':')[0]} term"
        return f"{'a kind of ' * self.kinds}{named_term(self.accession)}"


def named_term(accession: str) -> str:
    name = vocabulary.term_name(accession)
    return f"{accession} ({name})" if name else accession


@dataclass(frozen=True)
class MappingRule:
    id: str
    path: str  # the last steps of an element's path
    level: str
    terms: tuple[AllowedTerm, ...]
    terms_from_1_2: tuple[AllowedTerm, ...]
    tolerated: tuple[AllowedTerm, ...] = ()  # with one of these, failing the rule is only a warning
    logic: str = "or"
    when: str = ""
    miape: bool = False
    valued: bool = False
    fixable: bool = False
    explanation: str = ""
    fix: str = ""

    @classmethod
    def from_table(
        cls, name: str, table: Mapping[str, Any], from_user: bool = False
    ) -> "MappingRule":
        try:
            fields = _checked({"level": "must", **table})
            added = fields.pop("add", ())
            fields["terms"] = fields.get("terms", ())
            fields["terms_from_1_2"] = fields.get("terms_from_1_2", fields["terms"])
            for key in ("terms", "terms_from_1_2"):
                fields[key] = fields[key] and fields[key] + added
            rule = cls(name, **fields)
            if from_user:
                rule._check_names()
        except ValueError as error:
            raise ValueError(f"in [mapping.{name}], {error}") from None
        return rule

    def _check_names(self) -> None:
        """A misspelt name would make a rule that silently never fails, or never passes."""
        if not any(self.applies_at(path) for path in grammar_of("1.3").paths):
            raise ValueError(f"no element of mzIdentML has the path {self.path!r}")
        if not self.terms and not self.terms_from_1_2:
            raise ValueError("terms is needed")
        if self.when and self.when not in CONDITIONS and not vocabulary.term(self.when):
            raise ValueError(f"when takes a term or {', '.join(CONDITIONS)}; not {self.when!r}")

    def applies_at(self, path: str) -> bool:
        return f"/{path}".endswith(f"/{self.path}")

    def entries(self, version: str) -> tuple[AllowedTerm, ...]:
        return self.terms_from_1_2 if version >= "1.2" else self.terms


def _checked(table: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in table.items():
        if key not in _FIELDS:
            raise ValueError(f"there is no field {key!r}; fields: {', '.join(_FIELDS)}")
        if type(value) is not _FIELDS[key]:
            form = {str: "text in quotes", list: "a list in [ ]", bool: "true or false"}
            raise ValueError(f"{key} takes {form[_FIELDS[key]]}")
        if key in _CHOICES and (value := str(value).lower()) not in _CHOICES[key]:
            raise ValueError(f"{key} takes {', '.join(_CHOICES[key])}; not {value!r}")
        fields[key] = tuple(map(AllowedTerm.parse, table[key])) if key in _TERM_LISTS else value
    if not fields.get("path"):
        raise ValueError("path is needed")
    return fields | {"path": fields["path"].strip("/ ")}
