"""How a format's columns give PSMs, and the SQL that formats share for saying so."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from mzidtui.chemistry.masses import PROTON
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.model.metadata import Param, SearchModification
from mzidtui.model.scores import Score

# What a plan may give for each row. The lists run parallel to `proteins` and may be shorter.
ROW_COLUMNS = {
    "run": "VARCHAR",
    "spectrum_id": "VARCHAR",
    "title": "VARCHAR",
    "scan": "VARCHAR",
    "rt_seconds": "DOUBLE",
    "peptide": "VARCHAR",
    "modifications": "VARCHAR",
    "charge": "INTEGER",
    "exp_mz": "DOUBLE",
    "calc_mz": "DOUBLE",
    "calc_mass": "DOUBLE",  # neutral
    "rank": "INTEGER",
    "isotope_error": "INTEGER",
    "pass_threshold": "BOOLEAN",
    "is_decoy": "BOOLEAN",
    "match_id": "VARCHAR",  # separates rows of one spectrum and peptide that are different PSMs
    "source_line": "BIGINT",  # if a row of the file gives several, which then differ in `line`
    "proteins": "VARCHAR[]",
    "descriptions": "VARCHAR[]",
    "starts": "INTEGER[]",
    "stops": "INTEGER[]",
    "pres": "VARCHAR[]",
    "posts": "VARCHAR[]",
}
# The residues of the column `peptide`. Brackets may nest once, and n[ and c[ mark termini.
BARE_PEPTIDE = (
    r"upper(regexp_replace(peptide, '(?:^n)?(?:\((?:[^()]|\([^()]*\))*\)"
    r"|\[(?:[^\[\]]|\[[^\[\]]*\])*\])|c\[[^A-Z]*$|\{.*?\}|<.*?>|[^A-Za-z]', '', 'g'))"
)

PeptideParser = Callable[[str, str | None], Peptide]
# Gives `params` or `fragments` for rows of PSMs, whose `form` is a key of the modified peptides.
Details = Callable[[pa.Table, Mapping[int, Peptide]], dict[str, pa.Table | Mapping[str, Any]]]
# Called once the rows are loaded. Gives the relation to read, and the modifications that it found.
Finisher = Callable[[], tuple[str, tuple[SearchModification, ...]]]


@dataclass
class Plan:
    """SQL for some of ROW_COLUMNS, and in `extras` for whatever else the reader needs of a row."""

    columns: dict[str, str]
    engine: str = ""
    scores: dict[Score, str] = field(default_factory=dict)
    params: dict[Param, str] = field(default_factory=dict)
    extras: dict[str, str] = field(default_factory=dict)
    parse: PeptideParser | None = None
    details: Details | None = None
    row_per_protein: bool = False
    has_sites: bool = False

    def row_columns(self) -> dict[str, str]:
        """The columns with their types, and the extras. A misspelt name would be read as NULL."""
        if misplaced := (self.columns.keys() - ROW_COLUMNS) | (self.extras.keys() & ROW_COLUMNS):
            raise KeyError(f"A plan has these in the wrong place: {sorted(misplaced)}")
        typed = {name: f"({sql})::{ROW_COLUMNS[name]}" for name, sql in self.columns.items()}
        return typed | self.extras


def mz_of(mass: str, charge: str) -> str:
    return f"(({mass}) + {charge} * {PROTON}::DOUBLE) / nullif(abs({charge}), 0)"


def mass_of(mz: str, charge: str) -> str:
    return f"({mz}) * nullif(abs({charge}), 0) - {charge} * {PROTON}::DOUBLE"


def scan_id(scan: str) -> str:
    return f"'scan=' || {scan}"


def split(text: str, separator: str) -> str:
    return f"string_split({text}, '{separator}')"


def without_flanks(peptide: str) -> dict[str, str]:
    """The columns that `K.PEPTIDE.R` gives. The flanks may be absent."""
    flanked = (
        f"{peptide}[2] = '.' AND {peptide}[-2] = '.' AND length({peptide}) > 4 "
        f"AND {peptide}[-1] NOT BETWEEN '0' AND '9'"
    )
    return {
        "peptide": f"CASE WHEN {flanked} THEN {peptide}[3:-3] ELSE {peptide} END",
        "pres": f"[CASE WHEN {flanked} THEN nullif({peptide}[1], '_') END]",
        "posts": f"[CASE WHEN {flanked} THEN nullif({peptide}[-1], '_') END]",
    }
