"""A modified peptide, as fragment calculation sees it."""

from collections.abc import Mapping
from dataclasses import dataclass

from mzidtui.chemistry.masses import RESIDUE_MASSES, WATER


@dataclass(frozen=True)
class Modification:
    location: int | None
    """0 is the N-terminus, 1 the first residue, length + 1 the C-terminus; None is unknown."""
    mass: float | None
    name: str = ""


@dataclass(frozen=True)
class Attachment:
    """Something on a site that fragments may carry in several forms, such as a cross-link.

    `forms` are (label, mass): ("", linker + partner) for the whole of it, and a labelled entry for
    each stub of a cleavable linker. The first form is the one that the precursor carries.
    A loop link gives its second site as `other_location`: no fragment separates the two.
    """

    location: int
    forms: tuple[tuple[str, float], ...]
    other_location: int | None = None


@dataclass(frozen=True)
class Chain:
    sequence: str
    modifications: tuple[Modification, ...] = ()
    attachment: Attachment | None = None
    tag: str = ""
    """Put before ion labels when a match has several chains, such as α or β."""

    def index_of(self, location: int) -> int:
        """The residue, counted from 0, that carries what is at a location."""
        return min(max(location, 1), len(self.sequence)) - 1

    def residue_masses(self, table: Mapping[str, float] = RESIDUE_MASSES) -> list[float | None]:
        """Each residue with its modifications; None where some part has no known mass."""
        masses = [table.get(residue) for residue in self.sequence.upper()]
        for modification in self.modifications if masses else ():
            if modification.location is None:
                continue
            index = self.index_of(modification.location)
            mass = masses[index]
            # Engines write a residue of any mass as X with a modification.
            if mass is None and self.sequence[index] == "X":
                mass = 0.0
            known = mass is not None and modification.mass is not None
            masses[index] = (mass or 0.0) + (modification.mass or 0.0) if known else None
        return masses

    def modified(self) -> dict[int, list[Modification]]:
        """The located modifications by the index of their residue."""
        found: dict[int, list[Modification]] = {}
        for modification in self.modifications if self.sequence else ():
            if modification.location is not None:
                found.setdefault(self.index_of(modification.location), []).append(modification)
        return found

    def mass(self, table: Mapping[str, float] = RESIDUE_MASSES) -> float | None:
        """The neutral mass without any attachment; None if some part has no known mass."""
        unplaced = [each.mass for each in self.modifications if each.location is None]
        parts = [*self.residue_masses(table), *unplaced]
        if not self.sequence or None in parts:
            return None
        return sum(mass or 0.0 for mass in parts) + WATER

    def caveats(self, table: Mapping[str, float] = RESIDUE_MASSES) -> list[str]:
        """Why some ions of this chain cannot be calculated."""
        notes = [
            f"{each.name or _shift_name(each.mass)} has no site, so ions are calculated without it."
            for each in self.modifications
            if each.location is None
        ]
        masses = self.residue_masses(table)
        unknown = [f"{self.sequence[at]}{at + 1}" for at, mass in enumerate(masses) if mass is None]
        if unknown:
            notes.append(f"The mass of {', '.join(unknown)} is unknown: no ion includes it.")
        return notes

    def differs_only_in_sites(self, other: "Chain") -> bool:
        def placed(chain: Chain) -> list[tuple[float, int]]:
            return sorted(
                (round(each.mass or 0, 2), chain.index_of(each.location or 0))
                for each in chain.modifications
            )

        ours, theirs = placed(self), placed(other)
        return (
            self.sequence == other.sequence
            and ours != theirs
            and [mass for mass, _ in ours] == [mass for mass, _ in theirs]
        )


def _shift_name(mass: float | None) -> str:
    return "A modification" if mass is None else f"A modification of {mass:+.2f} Da"
