"""Search settings from a file in the layout of Csv2mzid's: key, term name, accession, value."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from mzidtui.chemistry import terms
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.modifications import position_named, with_name
from mzidtui.formats.importing.problems import quoted
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import DELIMITERS, split_line
from mzidtui.model.metadata import (
    Contact,
    Database,
    Metadata,
    ModificationPosition,
    Param,
    Protocol,
    Run,
    SearchModification,
    SearchTolerance,
    Software,
)
from mzidtui.support.decoding import open_text
from mzidtui.support.errors import InputError
from mzidtui.support.numbers import finite_number, loose_count

Record = TypeVar("Record", Software, Run, Database, Protocol)

_MOST_CHARACTERS = 4_000_000
_MODIFICATIONS_HEADER = "modsresultsname"
_NUMBER_KEYS = (
    *(
        f"{kind} search tolerance {side}"
        for kind in ("Parent", "Fragment")
        for side in ("plus", "minus")
    ),
    "Missed cleavages",
)
_DECOY_TERMS = ("Decoy database composition", "Decoy database regex", "Decoy database type")
_TERM_KEYS = (
    *("Software name", "Parent mass type", "Fragment mass type", "Enzyme", "PSM threshold"),
    *("Input file format", "Database file format", "Spectra data file format"),
    *("Spectrum ID format", "Decoy database composition", "Decoy database type"),
)
_KEYS = (
    *_TERM_KEYS,
    *("Software version", "Local database path", "Database name", "Searched spectrum"),
    *(
        f"File contact {part}"
        for part in ("first name", "last name", "organization name", "address")
    ),
    *_NUMBER_KEYS,
    "Decoy database regex",
)
_KEY_BY_PLAIN_NAME = {plain_name(key): key for key in _KEYS}


@dataclass
class StatedSettings:
    entries: dict[str, Param] = field(default_factory=dict)
    # Each with the name that the results give it, in lower case.
    named_modifications: list[tuple[str, SearchModification]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def modifications(self) -> tuple[SearchModification, ...]:
        return tuple(modification for _, modification in self.named_modifications)

    @property
    def decoy_regex(self) -> str | None:
        return self.value("Decoy database regex")

    def value(self, key: str) -> str | None:
        return self.entries[key].value if key in self.entries else None

    def term(self, key: str) -> Param | None:
        entry = self.entries.get(key)
        return entry if entry and entry.name else None

    def terms(self, *keys: str) -> tuple[Param, ...]:
        return tuple(filter(None, map(self.term, keys)))


def read_metadata_file(path: Path | None) -> StatedSettings:
    stated = StatedSettings()
    if path is None:
        return stated
    with open_text(path) as file:
        text = file.read(_MOST_CHARACTERS + 1)
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"{path} is over 4 MB, the limit for a metadata file.")
    lines = text.split("\n")
    delimiter = max(DELIMITERS, key=lambda one: sum(_is_key(line, one) for line in lines))
    in_modifications = False
    for number, line in enumerate(lines, 1):
        cells = [*split_line(line, delimiter), *[""] * 8]
        key = plain_name(cells[0])
        try:
            if key == _MODIFICATIONS_HEADER:
                in_modifications = True
            elif key in _KEY_BY_PLAIN_NAME:
                stated.entries[_KEY_BY_PLAIN_NAME[key]] = _entry(_KEY_BY_PLAIN_NAME[key], cells)
            elif in_modifications and any(cells):
                stated.named_modifications.append((cells[0].lower(), _modification(cells)))
            elif key and (stated.entries or _looks_like_setting(cells)):
                stated.warnings.append(
                    f"{path.name}, line {number}: {cells[0]!r} is not a known setting."
                )
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not stated.entries and not in_modifications:
        raise InputError(
            f"{path} holds no search settings. Its rows are key, term name, accession and value, "
            f"with these keys: {', '.join(_KEYS)}."
        )
    return stated


def _is_key(line: str, delimiter: str) -> bool:
    key = plain_name(line.partition(delimiter)[0])
    return key in _KEY_BY_PLAIN_NAME or key == _MODIFICATIONS_HEADER


def _looks_like_setting(cells: list[str]) -> bool:
    """Unlike a title or the header."""
    return any(cells[2:4]) and plain_name(cells[2]) != "accession"


def _entry(key: str, cells: list[str]) -> Param:
    name, accession, value, beyond = cells[1:5]
    # People leave out the empty cells before a value, or put a name where values go.
    if key in _TERM_KEYS and not name and not accession:
        name, value = value, ""
    elif key not in _TERM_KEYS and not value and not accession.startswith("MS:"):
        name, accession, value, beyond = "", "", name or accession, accession if name else ""
    unit = None
    if key in _NUMBER_KEYS and value:
        _check_unsplit(value, beyond)
        unit = "ppm" if "ppm" in (value + beyond).lower() else "Da"
        value = str(_number(value.lower().removesuffix(unit.lower())))
    return Param(name, accession or None, value or None, unit)


def _check_unsplit(cell: str, beyond: str) -> None:
    if re.fullmatch(r"[-+]?\d+", cell) and re.match(r"\d", beyond):
        raise ValueError(f"a number is split by a decimal comma. Write {cell}.{beyond}.")


def _number(text: str) -> float:
    number = finite_number(text.replace(",", ".").replace("−", "-"))
    if number is None:
        raise ValueError(f"{quoted(text)} is not a number.")
    return number


def _modification(cells: list[str]) -> SearchModification:
    _, name, accession, residues, position, fixed, mass = cells[:7]
    if fixed.lower() not in ("true", "false", "yes", "no", "1", "0", "fixed", "variable"):
        raise ValueError(f"the sixth cell, Fixed, must be true or false, not {quoted(fixed)}.")
    _check_unsplit(mass, cells[7])
    residues, place = _site(residues, position)
    label = f"UNIMOD:{accession}" if accession.isdigit() else accession
    label = name if label in ("", terms.UNKNOWN_MODIFICATION) else label
    known = with_name(label, None, residues[:1], _number(mass) if mass else None)
    if known.mass is None:
        raise ValueError(f"{quoted(label)} is not in Unimod. Give its mass in the seventh cell.")
    is_fixed = fixed.lower() in ("true", "yes", "1", "fixed")
    return SearchModification(known.mass, residues, is_fixed, known.accession, known.name, place)


def _site(residues: str, position: str) -> tuple[str, ModificationPosition | None]:
    place = position_named(position)
    if not place and plain_name(position) not in ("", "any", "anywhere"):
        raise ValueError(
            f"{quoted(position)} is not a position. "
            "Write Any, or Peptide or Protein N-term or C-term."
        )
    if terminus := position_named(residues):
        return ".", place or terminus
    letters = plain_name(residues).upper()
    if letters in ("", "ANY"):
        return ".", place
    if not re.fullmatch("[A-Z]+", letters) or (
        len(letters) > 1 and residues.istitle() and residues.isalpha()
    ):
        raise ValueError(f"{quoted(residues)} is not a residue. Write one-letter codes, as in STY.")
    return letters, place


def with_stated_settings(metadata: Metadata, stated: StatedSettings) -> Metadata:
    """Fill in the settings that the results lack. Those that they state are kept."""
    if not stated.entries and not stated.modifications:
        return metadata
    software = metadata.software
    if not software and (engine := stated.term("Software name")):
        software = (Software("AS_1", engine.name, engine.accession),)
    if software:
        software = (_filled(software[0], version=stated.value("Software version")), *software[1:])
    location = stated.value("Searched spectrum") if len(metadata.runs) == 1 else None
    formats = {
        "file_format": stated.term("Spectra data file format"),
        "id_format": stated.term("Spectrum ID format"),
    }
    database = {
        "location": stated.value("Local database path"),
        "name": stated.value("Database name"),
        "file_format": stated.term("Database file format"),
        "params": stated.terms(*_DECOY_TERMS),
    }
    return replace(
        metadata,
        software=software,
        contacts=metadata.contacts or tuple(_contacts(stated)),
        runs=tuple(_filled(run, location=location, **formats) for run in metadata.runs),
        databases=tuple(_filled(one, **database) for one in metadata.databases),
        protocols=tuple(_protocol(one, stated, software) for one in metadata.protocols),
        params=metadata.params + stated.terms("Input file format"),
        warnings=metadata.warnings + tuple(stated.warnings),
    )


def _filled(record: Record, **values: Any) -> Record:
    return replace(record, **{k: v for k, v in values.items() if v and not getattr(record, k)})


def _protocol(
    protocol: Protocol, stated: StatedSettings, software: tuple[Software, ...]
) -> Protocol:
    enzyme = stated.term("Enzyme")
    missed = loose_count(stated.value("Missed cleavages"))
    has_types = any("mass type" in param.name and param.accession for param in protocol.params)
    types = () if has_types else stated.terms("Parent mass type", "Fragment mass type")
    # A reader may know only some, such as a label, so the user's others join them.
    sites = {
        (one.accession or one.mass, one.residues, one.position) for one in protocol.modifications
    }
    others = tuple(
        one
        for one in stated.modifications
        if (one.accession or one.mass, one.residues, one.position) not in sites
    )
    return _filled(
        replace(
            protocol, params=protocol.params + types, modifications=protocol.modifications + others
        ),
        software_ref=software[0].id if software else None,
        enzymes=(settings.enzyme_named(enzyme.name, missed),) if enzyme else (),
        parent_tolerance=_tolerance(stated, "Parent"),
        fragment_tolerance=_tolerance(stated, "Fragment"),
        threshold=stated.terms("PSM threshold"),
    )


def _tolerance(stated: StatedSettings, kind: str) -> SearchTolerance | None:
    plus, minus = (stated.entries.get(f"{kind} search tolerance {s}") for s in ("plus", "minus"))
    plus = plus or minus
    return settings.tolerance(plus.value, plus.unit, (minus or plus).value) if plus else None


def _contacts(stated: StatedSettings) -> Iterable[Contact]:
    names = (stated.value(f"File contact {part} name") for part in ("first", "last"))
    address = stated.value("File contact address")
    params = (settings.term_param(terms.CONTACT_ADDRESS, address),) if address else ()
    organisation = stated.value("File contact organization name")
    if name := " ".join(filter(None, names)):
        yield Contact("PERSON_1", name, True, ("ORG_1",) if organisation else (), params)
    if organisation:
        yield Contact("ORG_1", organisation, False, (), params)
