"""What dialects.toml may declare of an engine's table, and finding a table's dialect."""

import functools
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.headers import USUAL_HEADERS

# Headers that a table must have. An inner list asks for any one of its own.
Marks = Sequence[str | Sequence[str]]
# Our own export has the scores of its source, which could be mistaken for that engine's marks.
_OWN_EXPORT = ("proforma", "spectrum_id", "is_decoy", "exp_mz")


@dataclass(frozen=True)
class Source:
    """Where a field's value is."""

    header: str
    # Its first group is the value. For a list beside the proteins, each match is an entry.
    part: str | None = None
    prefix: str = ""


@dataclass(frozen=True)
class Dialect:
    name: str
    marks: Marks = ()
    unless: Sequence[str] = ()  # headers that rule the dialect out
    columns: Mapping[str, Sequence[Source]] = field(default_factory=dict)  # by field, best first
    required: Sequence[str] = ()  # fields that no row may lack, besides peptide and spectrum
    ignored: Sequence[str] = ()  # columns that only repeat others; * stands for any text
    no_field: Sequence[str] = ()  # columns that do not hold what their usual header says; or *
    unread: Mapping[str, str] = field(default_factory=dict)  # a value here refuses the file
    from_zero: Sequence[str] = ()  # ranks and positions that count from 0
    zero_is_missing: Sequence[str] = ()  # fields
    missing: str | None = None  # the engine's own words for a value that it left out
    software: str | None = None  # if it is not the name; "" for a format that any program writes
    text_format: str | None = None  # how `info` names the text form, if not by the name
    title_line: str | None = None  # above the header, with the groups version, run and database
    run_in_title: int | None = None  # that line's cell, from 0, which names the run in joined files
    run_in_name: str | None = None  # its first group finds the run in the file's name
    protein_separators: Sequence[str] | None = None  # None leaves it to the values
    no_accession: str | None = None  # accessions that give way to the description's first word
    row_per_protein: bool = False
    # Descriptions, positions and flanks are given for each protein, or once if all are alike.
    lists_every_protein: bool = False
    alternatives: str | None = None  # separates peptides with equal scores, and the values of each
    has_unsigned_shifts: bool = False  # in M[15.99], where others would count the residue too
    ranks_per_charge: bool = False
    named_score: Sequence[str] = ()  # the columns of a score's value, name and direction
    site_headers: str | None = None  # columns of site probabilities; the first group is the mass
    has_omssa_names: bool = False
    lists_precursors: bool = False  # a DIA report, which formats/dia reads
    # "module:function", for what cannot be declared. It completes the plan and gives a `Finisher`.
    extension: str | None = None

    def __post_init__(self) -> None:
        if unknown := {*self.columns, *self.required, *self.zero_is_missing} - USUAL_HEADERS.keys():
            raise KeyError(f"The dialect {self.name} names no such fields: {sorted(unknown)}")

    @property
    def engine(self) -> str:
        return self.name if self.software is None else self.software

    def fits(self, keys: set[str]) -> bool:
        return _has(self.marks, keys) and not (_has([self.unless], keys) or _has(_OWN_EXPORT, keys))


@dataclass(frozen=True)
class Refused:
    """A table that people bring, but that holds no PSMs."""

    what: str
    marks: Marks
    instead: str | None = None

    def fits(self, keys: set[str]) -> bool:
        return _has(self.marks, keys)

    def __str__(self) -> str:
        advice = f"Open {self.instead} instead." if self.instead else "It is not read."
        return f"this is {self.what}, not a table of PSMs. {advice}"


ANY_TABLE = Dialect("Table", software="", text_format="Delimited table", row_per_protein=True)


def dialects() -> Sequence[Dialect]:
    return _declared()[0]


def dialect_of(keys: set[str]) -> Dialect | None:
    return next((one for one in dialects() if one.fits(keys)), None)


def refusal_of(keys: set[str]) -> Refused | None:
    return next((one for one in _declared()[1] if one.fits(keys)), None)


@functools.cache
def _declared() -> tuple[list[Dialect], list[Refused]]:
    facts = tomllib.loads(Path(__file__).with_name("dialects.toml").read_text("utf-8"))
    of_dia = (Path(__file__).parents[1] / "dia" / "dialects.toml").read_text("utf-8")
    found = [
        Dialect(**one | {"columns": {name: _sources(s) for name, s in one["columns"].items()}})
        for one in (*tomllib.loads(of_dia)["dialect"], *facts["dialect"])
    ]
    return found, [Refused(**one) for one in facts["refused"]]


def _sources(declared: Any) -> list[Source]:
    listed = declared if isinstance(declared, list) else [declared]
    return [Source(one) if isinstance(one, str) else Source(**one) for one in listed]


def _has(marks: Marks, keys: set[str]) -> bool:
    choices = ([mark] if isinstance(mark, str) else mark for mark in marks)
    return all(any(_key(name) in keys for name in names) for names in choices)


_key = functools.cache(plain_name)
