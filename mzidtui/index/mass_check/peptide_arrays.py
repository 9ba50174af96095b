"""Every peptide of a file as arrays: what it weighs, and where a modification could go."""

import functools
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry import terms
from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES, WATER
from mzidtui.index.mass_check.pending_tables import PendingTables
from mzidtui.model.metadata import SearchModification

N_TERM, C_TERM = "^", "$"
LINK_ENDS = (terms.CROSSLINK_DONOR, terms.CROSSLINK_ACCEPTOR)

_AVERAGE_WATER = 18.01528
_PEPTIDES_AT_ONCE = 2**14
# Pyroglutamate and similar ones are written on the first residue, but leave no free amine.
RING_CLOSURES = (-17.0265, -18.0106, 39.9949)


class PeptideArrays:
    """`owner`, `location` and `masses` have a row per modification; -1 is an unknown location."""

    def __init__(self, tables: PendingTables) -> None:
        self.sequences = tables.column("peptides", "sequence").fill_null("")
        _, offsets, content = self.sequences.buffers()
        first = self.sequences.offset
        bounds = np.frombuffer(offsets, np.int32)[first : first + len(self.sequences) + 1]
        self._letters = np.frombuffer(content or b"", np.uint8)[bounds[0] : bounds[-1]]
        self._starts = (bounds - bounds[0]).astype(np.int64)
        self.lengths = np.diff(self._starts)
        self.owner = tables.keys("modifications", "peptide_key")
        location = tables.keys("modifications", "location")
        self.location = np.where(location > self.lengths[self.owner] + 1, -1, location)
        self.masses = tables.numbers("modifications", "mass").copy()
        # How far each may be off, as when it was written as +16.
        self.rounding = np.zeros(len(self.masses))
        self._tables = tables
        self._chains: dict[bool, np.ndarray] = {}
        self._counts: dict[tuple[str, str | None, bool], np.ndarray] = {}

    def __len__(self) -> int:
        return len(self.lengths)

    def weights(self, average: bool = False) -> np.ndarray:
        """Neutral masses; NaN where a residue or a modification has no single mass."""
        if average not in self._chains:
            residues = AVERAGE_RESIDUE_MASSES if average else RESIDUE_MASSES
            self._chains[average] = self._sums(residues) + (_AVERAGE_WATER if average else WATER)
        return np.asarray(self._chains[average] + self.total(self.masses))

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each peptide, the sum of a value of its modifications."""
        return np.bincount(self.owner, values, len(self))

    def _sums(self, residues: Mapping[str, float]) -> np.ndarray:
        by_letter = np.full(256, np.nan)
        for letter, mass in residues.items():
            by_letter[[ord(letter), ord(letter.lower())]] = mass
        sums = np.full(len(self), np.nan)
        for at in range(0, len(self), _PEPTIDES_AT_ONCE):
            keys = at + np.flatnonzero(self.lengths[at : at + _PEPTIDES_AT_ONCE])
            if len(keys):
                starts = self._starts[keys]
                masses = by_letter.take(self._letters[starts[0] : self._starts[keys[-1] + 1]])
                sums[keys] = np.add.reduceat(masses, starts - starts[0])
        return sums

    def letters_at(self, keys: np.ndarray, locations: np.ndarray) -> np.ndarray:
        """Character codes: a residue's, N_TERM's, C_TERM's, or 0 for an unknown location."""
        codes = np.select([locations < 0, locations == 0], [0, ord(N_TERM)], ord(C_TERM))
        inside = (locations > 0) & (locations <= self.lengths[keys])
        codes[inside] = self._letters[self._starts[keys[inside]] + locations[inside] - 1]
        return codes

    def site_counts(self, rule: SearchModification, stacked: bool) -> np.ndarray:
        name = (rule.residues, rule.position, stacked)
        if name not in self._counts:
            # Some at a time, since a rule may have a site on every residue.
            counts = np.zeros(len(self), np.min_scalar_type(self.lengths.max()))
            for at in range(0, len(self), _PEPTIDES_AT_ONCE):
                found = np.bincount(self.sites(rule, stacked, at, _PEPTIDES_AT_ONCE)[0] - at)
                counts[at : at + len(found)] = found
            self._counts[name] = counts
        return self._counts[name]

    def sites(
        self, rule: SearchModification, stacked: bool, first: int = 0, count: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The peptide and location of each site that is free, or with `stacked` of every site.

        They are those of all peptides, or of `count` from the `first`.
        """
        wanted = np.zeros(256, bool)
        wanted[list(rule.residues.encode())] = True
        starts = self._starts[first:][: None if count is None else count + 1]
        if rule.position is None:
            places = starts[0] + np.flatnonzero(wanted[self._letters[starts[0] : starts[-1]]])
            keys = first + np.searchsorted(starts, places, "right") - 1
            locations = places - self._starts[keys] + 1
        else:
            keys = first + np.flatnonzero(np.diff(starts))
            keys, locations = self._terminal_sites(rule, wanted, keys)
        free = stacked | ~self._taken[self.slots(keys, locations)]
        return keys[free], locations[free]

    def _terminal_sites(
        self, rule: SearchModification, wanted: np.ndarray, keys: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        at_start = str(rule.position).endswith("N-term")
        ends = np.ones_like(keys) if at_start else self.lengths[keys]
        if rule.residues in ("", "."):
            return keys, ends + (-1 if at_start else 1)
        fits = wanted[self.letters_at(keys, ends)]
        return keys[fits], ends[fits]

    def slots(self, keys: np.ndarray, locations: np.ndarray) -> np.ndarray:
        """A number for each site of each peptide, termini included."""
        return np.asarray(self._starts[keys] + 2 * keys + locations)

    @functools.cached_property
    def _taken(self) -> np.ndarray:
        taken = np.zeros(len(self._letters) + 2 * len(self), bool)
        placed = self.location >= 0
        taken[self.slots(self.owner[placed], self.location[placed])] = True
        is_ring = np.any([abs(self.masses - mass) < 0.01 for mass in RING_CLOSURES], axis=0)
        closed = self.owner[is_ring & (self.location == 1)]
        taken[self.slots(closed, np.zeros_like(closed))] = True
        return taken

    def lists(self, rule: SearchModification) -> bool:
        """Whether some peptide lists this modification on one of its sites."""
        alike = (abs(self.masses - (rule.mass or 0)) < 0.01) & (self.location >= 0)
        slots = self.slots(self.owner[alike], self.location[alike])
        return bool(len(slots) and np.isin(slots, self.slots(*self.sites(rule, True))).any())

    def at_protein_end(self, start: bool) -> np.ndarray:
        tables = self._tables
        ends = pc.equal(tables.column("evidence", "pre" if start else "post"), "-")
        if start:
            ends = pc.or_kleene(ends, pc.equal(tables.column("evidence", "start"), 1))
        keys = tables.column("evidence", "peptide_key").filter(ends).drop_null().to_numpy()
        return np.bincount(keys, minlength=len(self)) > 0

    @functools.cached_property
    def link_ends(self) -> np.ndarray:
        """Which modifications are an end of a cross-link."""
        tables, link_terms = self._tables, pa.array(LINK_ENDS)
        own = pc.is_in(tables.column("modifications", "accession"), link_terms)
        ends = own.to_numpy(zero_copy_only=False)
        if (marks := pc.is_in(tables.column("params", "accession"), link_terms)).true_count:
            marks = pc.and_(marks, pc.equal(tables.column("params", "owner"), "modifications"))
            ends[tables.column("params", "owner_key").filter(marks).to_numpy()] = True
        return np.asarray(ends)
