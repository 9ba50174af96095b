"""The modifications that peptides list, a kind at a time: their masses, and their right names."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mzidtui.chemistry import unimod
from mzidtui.chemistry.unimod import UnimodEntry
from mzidtui.index.mass_check.implied import commonest
from mzidtui.index.mass_check.pending_tables import PendingTables
from mzidtui.index.mass_check.peptide_arrays import C_TERM, N_TERM, PeptideArrays
from mzidtui.index.mass_check.rules import entry_at, is_same_modification, rounding_of
from mzidtui.index.mass_check.stated_masses import SAME_MASS
from mzidtui.model.metadata import SearchModification
from mzidtui.support.text import counted

# An open search may list a mass of its own on every peptide, and those need no correcting.
_MOST_KINDS_CORRECTED = 200
_MOST_NOTES = 10
_PEPTIDES_FOR_A_HABIT = 3


@dataclass(eq=False)
class Kind:
    """Modifications that are written alike and sit on the same kind of site."""

    rows: np.ndarray
    site: str
    accession: str | None
    name: str | None
    stated: float | None
    entry: UnimodEntry | None

    @property
    def title(self) -> str:
        return self.entry.name if self.entry else self.name or f"{self.stated or 0:+.4f}"

    @property
    def is_contradictory(self) -> bool:
        if self.entry is None or self.stated is None:
            return False
        return not is_same_modification(self.stated, self.entry.mass)


class ListedModifications:
    """Leaves in `peptides.masses` what each modification weighs in the ProForma text."""

    def __init__(self, tables: PendingTables, peptides: PeptideArrays) -> None:
        self._solved: dict[str, float] = {}
        self._reasons: Counter[str] = Counter()
        self._tables, self._peptides = tables, peptides
        self._corrected: dict[Kind, tuple[float, str | None, str | None]] = {}
        self.kinds = list(self._kinds())
        for kind in self.kinds:
            if kind.stated is None or kind.is_contradictory:
                continue
            if kind.entry:
                peptides.masses[kind.rows] = kind.entry.mass
            known = abs(kind.stated - kind.entry.mass) if kind.entry else None
            peptides.rounding[kind.rows] = rounding_of(kind.stated) / 2 if known is None else known

    def _kinds(self) -> Iterator[Kind]:
        peptides = self._peptides
        columns = [self._tables.column("modifications", n) for n in ("accession", "name", "mass")]
        sites = codes = peptides.letters_at(peptides.owner, peptides.location)
        for column in columns:
            encoded = column.dictionary_encode(null_encoding="encode")
            codes = codes * len(encoded.dictionary) + encoded.indices.to_numpy()
        # Few distinct codes sort fastest as small numbers.
        codes = pa.array(codes).dictionary_encode().indices.to_numpy()
        order = np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")
        starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
        examples = zip(*(column.take(order[starts]).to_pylist() for column in columns), strict=True)
        for rows, (accession, name, mass) in zip(
            np.split(order, starts[1:]), examples, strict=False
        ):
            entry = unimod.by_accession(accession) if accession else None
            yield Kind(rows, chr(sites[rows[0]]), accession, name, mass, entry)

    def settle_contradictions(self, keys: np.ndarray, gap: np.ndarray) -> None:
        """Where mass and accession disagree, the mass is kept unless the PSMs' masses disagree."""
        contradictory = [kind for kind in self.kinds if kind.is_contradictory]
        for place, kind in enumerate(contradictory):
            kind.rows = kind.rows[~self._peptides.link_ends[kind.rows]]
            if not len(kind.rows) or kind.entry is None or kind.stated is None:
                continue
            by_mass = by_accession = 0
            if place < _MOST_KINDS_CORRECTED:
                counts = self._counts(kind)[keys]
                rest = gap[counts > 0] - counts[counts > 0] * (kind.entry.mass - kind.stated)
                by_mass = int(np.sum(abs(gap[counts > 0]) <= SAME_MASS))
                by_accession = int(np.sum(abs(rest) <= SAME_MASS))
            if by_accession > by_mass or not (kind.stated or by_mass):
                self._correct(kind, kind.entry.mass, kind.entry, "its accession's mass fits")
                continue
            named = unimod.by_name(kind.name or "")
            # A cross-linker's stubs are entries of their own, such as Xlink:DSSO[54].
            for near in unimod.near_mass(kind.stated, 0.005):
                named = near if near.name.startswith(kind.entry.name) else named
            if not (named and is_same_modification(kind.stated, named.mass)):
                named = self._entry(
                    kind, kind.stated, max(0.005, min(rounding_of(kind.stated), 0.01))
                )
            self._correct(kind, kind.stated, named, "the stated mass overrides the accession")

    def solve_unknown(self, keys: np.ndarray, rest: np.ndarray, is_exact: np.ndarray) -> bool:
        """Give a modification that is only named the mass that its PSMs have left over.

        `rest` counts such modifications as weighing nothing.
        """
        peptides, solved = self._peptides, self._solved
        waiting = [kind for kind in self.kinds if np.isnan(peptides.masses[kind.rows[:1]]).any()]
        waiting = waiting[:_MOST_KINDS_CORRECTED]
        before = len(self._corrected)
        # One that is alone on some peptide may be the key to another.
        for _ in range(3):
            for kind in waiting:
                if kind in self._corrected:
                    continue
                unknown = peptides.total(np.isnan(peptides.masses))[keys]
                counts = self._counts(kind)[keys]
                usable = (counts > 0) & (counts == unknown) & np.isfinite(rest)
                mass = solved.get(kind.title)
                if (usable & is_exact).any():
                    mass = commonest(rest[usable & is_exact] / counts[usable & is_exact])[0]
                elif usable.any() and mass is None:
                    measured = commonest(rest[usable] / counts[usable])[0]
                    mass = entry.mass if (entry := self._common(kind, measured)) else None
                if mass is not None:
                    entry = self._entry(kind, mass, 0.01)
                    mass = solved[kind.title] = entry.mass if entry else round(mass, 4)
                    self._correct(kind, mass, entry, "")
                    rest = rest - counts * mass
        return len(self._corrected) > before

    def correct_wrong(
        self,
        keys: np.ndarray,
        rests: Sequence[np.ndarray],
        fitting: np.ndarray,
        declared: Sequence[SearchModification],
    ) -> bool:
        """Replace a kind that fits no PSM by the declared or common one that does fit.

        `fitting` has the peptides of the PSMs that do fit.
        """
        before = len(self._corrected)
        suspects = []
        for kind in sorted(self.kinds, key=lambda one: -len(one.rows))[:_MOST_KINDS_CORRECTED]:
            counts = self._counts(kind)
            if kind not in self._corrected and counts[keys].any() and not counts[fitting].any():
                suspects.append((kind, counts[keys]))
        others = sum((counts > 0 for _, counts in suspects), np.zeros(len(keys), int))
        for kind, counts in suspects:
            alone = (counts > 0) & (others == 1) & np.isfinite(rests[0])
            old = float(self._peptides.masses[kind.rows[0]])
            if not alone.any() or _among(declared, old):
                continue
            for rest in rests:
                mass, votes = commonest(old + rest[alone] / counts[alone])
                searched = (one.accession for one in declared if _among([one], mass))
                entry = self._common(kind, mass) or unimod.by_accession(next(searched, "") or "")
                is_habit = len(np.unique(keys[alone])) >= _PEPTIDES_FOR_A_HABIT
                is_likely = _among(declared, mass) or is_habit or not self._common(kind, old)
                if entry and is_likely and votes >= 0.9 * alone.sum():
                    self._correct(kind, entry.mass, entry, "only that fits the PSMs' masses")
                    break
        return len(self._corrected) > before

    def _counts(self, kind: Kind) -> np.ndarray:
        return np.bincount(self._peptides.owner[kind.rows], minlength=len(self._peptides))

    def _entry(self, kind: Kind, mass: float, tolerance: float) -> UnimodEntry | None:
        first = (self._peptides.location[kind.rows] == 1).all()
        found = (entry_at(site, mass, tolerance) for site in kind.site + N_TERM * bool(first))
        return next(filter(None, found), None)

    def _common(self, kind: Kind, mass: float) -> UnimodEntry | None:
        entry = self._entry(kind, mass, 0.01)
        site = {N_TERM: "N-term", C_TERM: "C-term"}.get(kind.site, kind.site)
        is_common = entry and any(one.common and one.residue == site for one in entry.sites)
        return entry if is_common else None

    def _correct(self, kind: Kind, mass: float, entry: UnimodEntry | None, reason: str) -> None:
        self._peptides.masses[kind.rows] = entry.mass if entry else mass
        self._peptides.rounding[kind.rows] = abs(mass - entry.mass) if entry else 0
        # A name that came with a wrong accession is wrong too.
        name = None if kind.entry else kind.name
        self._corrected[kind] = (mass, entry.accession, entry.name) if entry else (mass, None, name)
        if reason:
            written = f"{kind.title} of {kind.stated or 0:+.2f} Da"
            read = f"{entry.name if entry else 'a shift'} of {mass:+.2f} Da"
            self._reasons[f"{written} is read as {read}, since {reason}"] += len(kind.rows)

    def notes(self) -> list[str]:
        solved = [
            f"The file does not define {name!r}. Its masses give it {mass:+.3f} Da."
            for name, mass in self._solved.items()
        ]
        return solved + [
            f"On {counted(count, 'site')}, {reason}."
            for reason, count in self._reasons.most_common(_MOST_NOTES)
        ]

    def store(self) -> bool:
        """Put the corrections in the tables, and say whether there were any."""
        if not self._corrected:
            return False
        rows = np.concatenate([kind.rows for kind in self._corrected])
        lengths = [len(kind.rows) for kind in self._corrected]
        places = np.repeat(np.arange(len(lengths)), lengths)[np.argsort(rows)]
        columns = zip(*self._corrected.values(), strict=True)
        for name, values in zip(("mass", "accession", "name"), columns, strict=True):
            taken = np.array(values, object)[places]
            self._tables.update("modifications", name, np.sort(rows), taken)
        return True


def _among(declared: Sequence[SearchModification], mass: float) -> bool:
    return any(one.mass and abs(one.mass - mass) <= SAME_MASS for one in declared)
