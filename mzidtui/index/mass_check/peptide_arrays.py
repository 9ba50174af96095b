"""Every peptide of a file as arrays: what it weighs, and where a modification could go."""

import functools
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry import terms
from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES, WATER
from mzidtui.index.mass_check.pending_tables import PendingTables
from mzidtui.model.metadata import SearchModification
from mzidtui.model.peptide_forms import residue_sums
from mzidtui.support.arrays import bytes_and_bounds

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
        self._letters, bounds = bytes_and_bounds(self.sequences)
        self._starts = bounds.astype(np.int64)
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
            water = _AVERAGE_WATER if average else WATER
            self._chains[average] = residue_sums(self.sequences, residues) + water
        return np.asarray(self._chains[average] + self.total(self.masses))

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each peptide, the sum of a value of its modifications."""
        return np.bincount(self.owner, values, len(self))

    def letters_at(self, keys: np.ndarray, locations: np.ndarray) -> np.ndarray:
        """Character codes: a residue's, N_TERM's, C_TERM's, or 0 for an unknown location."""
        codes = np.select([locations < 0, locations == 0], [0, ord(N_TERM)], ord(C_TERM))
        inside = (locations > 0) & (locations <= self.lengths[keys])
        codes[inside] = self._letters[self._starts[keys[inside]] + locations[inside] - 1]
        return codes

    def site_counts(self, rule: SearchModification, stacked: bool, keys: np.ndarray) -> np.ndarray:
        def counts(some: np.ndarray) -> np.ndarray:
            found = np.bincount(self._sites_in(some, rule, stacked)[0], minlength=len(some))
            return found.astype(np.min_scalar_type(found.max(initial=0)))

        name = (rule.residues, rule.position, stacked)
        if name not in self._counts:
            # Dozens of rules are tried on a sample, and never on the whole.
            if len(keys) <= _PEPTIDES_AT_ONCE < len(self):
                return counts(keys)
            self._counts[name] = np.concatenate(list(map(counts, self._parts())))
        return np.asarray(self._counts[name][keys])

    def sites(self, rule: SearchModification, stacked: bool) -> tuple[np.ndarray, np.ndarray]:
        """The peptide and location of each site that is free, or with `stacked` of every site."""
        return self._sites_in(np.arange(len(self)), rule, stacked)

    def _parts(self) -> Iterator[np.ndarray]:
        """The keys, some at a time, since a rule may have a site on every residue."""
        for at in range(0, len(self), _PEPTIDES_AT_ONCE):
            yield np.arange(at, min(at + _PEPTIDES_AT_ONCE, len(self)))

    def _sites_in(
        self, keys: np.ndarray, rule: SearchModification, stacked: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The same for some peptides, each given by its place in `keys`."""
        wanted = np.zeros(256, bool)
        wanted[list(rule.residues.encode())] = True
        if rule.position is None:
            letters, starts = bytes_and_bounds(self.sequences.take(keys))
            found = np.flatnonzero(wanted[letters])
            places = np.searchsorted(starts, found, "right") - 1
            locations = found - starts[places] + 1
        else:
            places = np.flatnonzero(self.lengths[keys])
            at_start = rule.position.endswith("N-term")
            locations = np.ones_like(places) if at_start else self.lengths[keys[places]]
            if rule.residues in ("", "."):
                locations = locations + (-1 if at_start else 1)
            else:
                fits = wanted[self.letters_at(keys[places], locations)]
                places, locations = places[fits], locations[fits]
        free = stacked | ~self._taken[self.slots(keys[places], locations)]
        return places[free], locations[free]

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
        owners, locations = self.owner[alike], self.location[alike]
        for at in range(0, len(owners), _PEPTIDES_AT_ONCE):
            keys, own = (one[at : at + _PEPTIDES_AT_ONCE] for one in (owners, locations))
            places, sites = self._sites_in(keys, rule, True)
            if (own[places] == sites).any():
                return True
        return False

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
