"""What a result file says about the experiment and the search, whatever its format.

A value that the file does not state is None or empty: nothing here is guessed.
"""

import re
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import unquote

from mzidtui.model.accounting import RecordCount

ModificationPosition = Literal[
    "peptide N-term", "peptide C-term", "protein N-term", "protein C-term"
]

_PLACEHOLDERS = {"", "not stated", "unknown", "null", "none", "no description", "file://"}


def unescaped_name(name: str) -> str:
    """Some writers copy the backslash by which the vocabulary escapes the ! of X!Tandem."""
    return name.replace("\\!", "!")


@dataclass(frozen=True)
class Param:
    """A vocabulary term, or without an accession a user parameter."""

    name: str
    accession: str | None = None
    value: str | None = None
    unit: str | None = None  # an accession if there is one, else a name


@dataclass(frozen=True)
class Software:
    id: str
    name: str
    accession: str | None = None
    version: str | None = None
    uri: str | None = None


@dataclass(frozen=True)
class Contact:
    id: str
    name: str
    is_person: bool = True
    affiliation_refs: tuple[str, ...] = ()
    params: tuple[Param, ...] = ()


@dataclass(frozen=True)
class Sample:
    id: str
    name: str | None = None
    params: tuple[Param, ...] = ()


@dataclass(frozen=True)
class Run:
    """A peak file that was searched. Its place in `Metadata.runs` is its key."""

    id: str
    location: str = ""
    file_format: Param | None = None
    id_format: Param | None = None
    source: int = 0

    @property
    def name(self) -> str:
        """The file's base name. Locations are foreign paths or URLs, often percent-encoded."""
        return re.split(r"[/\\]", unquote(self.location).rstrip("/\\"))[-1] or self.id


@dataclass(frozen=True)
class Database:
    id: str
    location: str = ""
    name: str | None = None
    version: str | None = None
    sequence_count: int | None = None
    file_format: Param | None = None
    params: tuple[Param, ...] = ()

    @property
    def is_stated(self) -> bool:
        """mzIdentML demands a name even of a database that is not known."""
        return not {self.location.lower(), (self.name or "").lower()} <= _PLACEHOLDERS


@dataclass(frozen=True)
class Enzyme:
    name: str | None = None
    accession: str | None = None
    site_regexp: str | None = None
    missed_cleavages: int | None = None
    semi_specific: bool | None = None


@dataclass(frozen=True)
class SearchModification:
    mass: float | None
    residues: str  # letters without separators; "." is any residue
    fixed: bool
    accession: str | None = None
    name: str | None = None
    position: ModificationPosition | None = None
    params: tuple[Param, ...] = ()  # terms beyond the one that names it


@dataclass(frozen=True)
class SearchTolerance:
    """Both bounds are magnitudes. The unit is None if the file gives none that we know."""

    plus: float
    minus: float
    unit: Literal["ppm", "Da"] | None


@dataclass(frozen=True)
class MassTable:
    id: str
    ms_levels: tuple[int, ...] = ()
    residues: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Protocol:
    id: str
    software_ref: str | None = None
    search_type: Param | None = None
    params: tuple[Param, ...] = ()
    enzymes: tuple[Enzyme, ...] = ()
    modifications: tuple[SearchModification, ...] = ()
    parent_tolerance: SearchTolerance | None = None
    fragment_tolerance: SearchTolerance | None = None
    threshold: tuple[Param, ...] = ()
    mass_tables: tuple[MassTable, ...] = ()
    from_settings: tuple[str, ...] = ()  # the fields that the engine's settings file filled


@dataclass(frozen=True)
class ResultList:
    """The results of one search. Its place in `Metadata.lists` is its key."""

    id: str
    protocol_ref: str | None = None
    run_refs: tuple[str, ...] = ()
    database_refs: tuple[str, ...] = ()
    params: tuple[Param, ...] = ()
    source: int = 0


@dataclass(frozen=True)
class ProteinDetection:
    software_ref: str | None = None
    params: tuple[Param, ...] = ()
    threshold: tuple[Param, ...] = ()
    list_params: tuple[Param, ...] = ()


@dataclass(frozen=True)
class Channel:
    """A column of abundances. Its place in `Metadata.channels` is its key."""

    id: str  # such as assay[1]
    kind: Literal["assay", "study_variable"]
    name: str | None = None
    assay_refs: tuple[str, ...] = ()
    run_refs: tuple[str, ...] = ()
    params: tuple[Param, ...] = ()
    experiment: str | None = None  # the engine's name for the runs that it was measured in
    label: str | None = None  # within those runs: a reporter's number or name, or L, M or H
    measure: str | None = None  # the engine's name for the values, such as LFQ intensity
    normalised: tuple[str, ...] = ()  # the levels, protein or peptide, at which the engine did it

    def measure_at(self, level: str) -> str | None:
        """A DIA report has two measures, that of proteins first."""
        return self.measure and self.measure.split(" / ")[0 if level == "protein" else -1]


@dataclass(frozen=True)
class Metadata:
    format: str
    version: str | None = None
    id: str | None = None
    name: str | None = None
    created: str | None = None
    software: tuple[Software, ...] = ()
    contacts: tuple[Contact, ...] = ()
    samples: tuple[Sample, ...] = ()
    runs: tuple[Run, ...] = ()
    databases: tuple[Database, ...] = ()
    protocols: tuple[Protocol, ...] = ()
    lists: tuple[ResultList, ...] = ()
    protein_detection: ProteinDetection | None = None
    channels: tuple[Channel, ...] = ()
    params: tuple[Param, ...] = ()  # about the whole file: instruments, descriptions, extensions
    warnings: tuple[str, ...] = ()  # problems in the file, a sentence each
    has_ill_formed_records: bool = False  # their text must be fixed before it is copied
    records: tuple[RecordCount, ...] = ()
    mass_mismatches: int = 0  # PSMs whose stated mass nothing explains
    # False if times were only assumed to be seconds. A linked peak file then gives the unit.
    time_unit_is_stated: bool = True
    settings_file: str | None = None  # the engine's, as a path from the results' folder
    decoy_pattern: str | None = None  # for accessions, if the settings have an unusual prefix
    lists_go_by_run: bool = False  # a result is in the list of its run, whatever its batch says

    def protocol_of(self, list_key: int | None) -> Protocol | None:
        """The protocol behind a list of results; the only one if the list names none."""
        if list_key is not None and list_key < len(self.lists):
            for protocol in self.protocols:
                if protocol.id == self.lists[list_key].protocol_ref:
                    return protocol
        return self.protocols[0] if len(self.protocols) == 1 else None
