"""OMSSA's numbered modifications: those built into it, and those of its XML tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mzidtui.formats.importing.companions import omssa_tables
from mzidtui.formats.importing.modifications import searched_by_mass
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.protein_names import split_header
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import ModificationPosition, SearchModification
from mzidtui.support.errors import InputError
from mzidtui.support.files import estimated_size

_MAX_TABLE_BYTES = 16 * 2**20
# By MSModType. The even types also name residues.
_POSITIONS: dict[int, ModificationPosition] = {
    1: "protein N-term",
    2: "protein N-term",
    3: "protein C-term",
    4: "protein C-term",
    5: "peptide N-term",
    6: "peptide N-term",
    7: "peptide C-term",
    8: "peptide C-term",
}


class OmssaModification(NamedTuple):
    name: str
    kind: int
    residues: str
    mass: float

    def searched(self, fixed: bool = False) -> SearchModification:
        residues = "." if self.kind % 2 else self.residues
        return searched_by_mass(self.mass, residues, fixed, _POSITIONS.get(self.kind))


def omssa_modifications(reading: Reading) -> dict[int, OmssaModification]:
    """Tables that the user names win over those beside the results, and those over our own."""
    lines = Path(__file__).with_suffix(".tsv").read_text("utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    found = {
        int(number): OmssaModification(name, int(kind), residues, float(mass))
        for number, kind, residues, mass, name in rows
    }
    for path in (*omssa_tables(reading.path), *reading.options.omssa_mods):
        if estimated_size(path) > _MAX_TABLE_BYTES:
            raise InputError(
                f"{path} is over the limit of {_MAX_TABLE_BYTES >> 20} MB for a table of OMSSA's "
                "modifications. Name mods.xml or usermods.xml."
            )
        try:
            found |= _read_table(path, reading)
        except BadContentError as error:
            raise InputError(f"{path}{error.place}: {error}") from None
    return found


def _read_table(path: Path, reading: Reading) -> Iterator[tuple[int, OmssaModification]]:
    for _, element in Document(path, reading.progress).records("MSModSpec"):
        values = elements.Values(element, of_children=True)
        number, kind = (elements.whole_below(element, name) for name in ("MSMod", "MSModType"))
        residues = "".join(
            (one.text or "").strip() for one in elements.below(element, "MSModSpec_residues_E")
        )
        # Unused slots for user modifications have no mass.
        if number is not None and (mass := values.number("MSModSpec_monomass")):
            yield (
                number,
                OmssaModification(values.text("MSModSpec_name") or "", kind or 0, residues, mass),
            )


def omssa_protein(accession: str | None, defline: str | None) -> tuple[str, str | None]:
    """In a database formatted without parsing ids, the accession is only the entry's number."""
    if accession and not (accession.isdigit() or "BL_ORD_ID" in accession):
        return accession, defline
    return split_header(defline) if defline else (accession or "", None)
