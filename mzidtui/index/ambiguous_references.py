"""Pointing references at the right one of several different records that share an id."""

import functools
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from mzidtui.chemistry.masses import RESIDUE_MASSES, WATER, mass_to_mz
from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.model.schema import KEY
from mzidtui.support.errors import InputError

_SAME_MZ = 0.02


class AmbiguousIdError(InputError):
    """Its text is to follow the file's name."""


class AmbiguousReferences:
    """References come pointing at the first record with their id. `resolve` moves them to the one
    that fits: a peptide by its mass or its place in a protein, a protein by its sequence, evidence
    by its peptide, and a PSM by its evidence.
    """

    def __init__(
        self,
        buffer: BatchBuffer,
        columns: dict[str, dict[str, Any]],
        firsts: Mapping[str, np.ndarray],
    ) -> None:
        """For each table with repeated ids, `firsts` gives every row the first with its id."""
        self._buffer, self._columns, self._firsts = buffer, columns, firsts
        self._lists: dict[tuple[str, str], list[Any]] = {}

    def resolve(self) -> None:
        if peptides := self._rivals("peptides", "proforma"):
            self._resolve("psms", "peptide", "peptides", peptides, self._weighs_right)
            named = self._linked("psm_evidence", "evidence_key", "psm_key")
            firsts = self._firsts.get("evidence")

            def is_its_peptide(evidence: int, peptide: int) -> bool:
                psms = named[evidence if firsts is None else firsts[evidence]]
                chosen = {self._cell("psms", "peptide_key", psm) for psm in psms}
                if not (rivals := chosen & {*peptides[self._firsts["peptides"][peptide]]}):
                    return bool(self._firsts["peptides"][peptide] == peptide)  # no effect
                protein = self._cell("evidence", "protein_key", evidence)
                return peptide in rivals and (len(rivals) == 1 or self._holds(protein, peptide))

            self._resolve("evidence", "peptide", "peptides", peptides, is_its_peptide)
        if proteins := self._rivals("proteins", "accession"):
            self._resolve("evidence", "protein", "proteins", proteins, self._lies_in)
            cited = self._linked("hypothesis_psms", "hypothesis_key", "evidence_key")

            def is_its_protein(hypothesis: int, protein: int) -> bool:
                return any(
                    self._cell("evidence", "protein_key", one) == protein
                    for one in cited[hypothesis]
                )

            self._resolve("hypotheses", "protein", "proteins", proteins, is_its_protein)
        if evidence := self._rivals("evidence", "peptide_key", "protein_key"):
            self._resolve("psm_evidence", "evidence", "evidence", evidence, self._has_same_peptide)
            self._resolve("hypothesis_psms", "evidence", "evidence", evidence, self._is_on_protein)
        if self._buffer.row_counts["hypothesis_psms"] and (psms := self._rivals("psms")):
            has = self._linked("psm_evidence", "psm_key", "evidence_key")

            def has_evidence(row: int, psm: int) -> bool:
                wanted = self._cell("hypothesis_psms", "evidence_key", row)
                rivals = psms[self._firsts["psms"][psm]]
                # Several that fit are matches of one peptide, so the protein's evidence is alike.
                return psm == next((one for one in rivals if wanted in has[one]), rivals[0])

            self._resolve("hypothesis_psms", "psm", "psms", psms, has_evidence)

    def _rivals(self, table: str, *content: str) -> dict[int, list[int]]:
        """By the first record of an id, those with that id that differ in the columns given."""
        if (firsts := self._firsts.get(table)) is None:
            return {}
        kinds: defaultdict[int, dict[Hashable, int]] = defaultdict(dict)
        for key in np.flatnonzero((firsts >= 0) & (firsts != np.arange(len(firsts)))).tolist():
            for one in (first := int(firsts[key]), key):
                kind = tuple(self._cell(table, name, one) for name in content) or one
                kinds[first].setdefault(kind, one)
        return {first: [*found.values()] for first, found in kinds.items() if len(found) > 1}

    def _resolve(
        self,
        table: str,
        stem: str,
        target: str,
        rivals: Mapping[int, list[int]],
        fits: Callable[[int, int], bool],
    ) -> None:
        keys = self._column(table, f"{stem}_key")
        for row, first in enumerate(keys):
            if first not in rivals:
                continue
            fitting = [key for key in rivals[first] if fits(row, key)]
            if len(fitting) != 1:
                raise AmbiguousIdError(
                    f"{len(rivals[first])} different {stem} records have the id "
                    f"{self._cell(target, 'id', first)[:80]!r}, and nothing shows which one a "
                    "reference means. Give each its own id, or export the file again."
                )
            keys[row] = fitting[0]
        self._columns[table][f"{stem}_key"] = pa.array(keys, KEY)

    @functools.cached_property
    def _shifts(self) -> defaultdict[int, list[float]]:
        return self._linked("modifications", "peptide_key", "mass")

    def _weighs_right(self, psm: int, peptide: int) -> bool:
        sequence = self._cell("peptides", "sequence", peptide) or ""
        mass = WATER + sum(RESIDUE_MASSES.get(residue, 0) for residue in sequence)
        stated, charge = (self._cell("psms", name, psm) for name in ("calc_mz", "charge"))
        stated = stated or self._cell("psms", "exp_mz", psm)
        mz = mass_to_mz(mass + sum(self._shifts[peptide]), charge or 1)
        return bool(stated) and abs(mz - stated) < _SAME_MZ

    def _holds(self, protein: int | None, peptide: int | None) -> bool:
        if protein is None or peptide is None:
            return False
        residues = self._cell("peptides", "sequence", peptide) or "?"
        return residues in (self._cell("proteins", "sequence", protein) or "")

    def _lies_in(self, evidence: int, protein: int) -> bool:
        return self._holds(protein, self._cell("evidence", "peptide_key", evidence))

    def _has_same_peptide(self, link: int, evidence: int) -> bool:
        psm = self._cell("psm_evidence", "psm_key", link)
        own = self._cell("psms", "peptide_key", psm)
        return bool(own == self._cell("evidence", "peptide_key", evidence))

    def _is_on_protein(self, link: int, evidence: int) -> bool:
        hypothesis = self._cell("hypothesis_psms", "hypothesis_key", link)
        psm = self._cell("hypothesis_psms", "psm_key", link)
        protein = self._cell("hypotheses", "protein_key", hypothesis)
        peptide = None if psm is None else self._cell("psms", "peptide_key", psm)
        return protein in (None, self._cell("evidence", "protein_key", evidence)) and peptide in (
            None,
            self._cell("evidence", "peptide_key", evidence),
        )

    def _linked(self, table: str, owner: str, value: str) -> defaultdict[int, list[Any]]:
        found: defaultdict[int, list[Any]] = defaultdict(list)
        for key, one in zip(self._column(table, owner), self._column(table, value), strict=True):
            if one is not None:
                found[key].append(one)
        return found

    def _cell(self, table: str, name: str, row: int) -> Any:
        return self._column(table, name)[row]

    def _column(self, table: str, name: str) -> list[Any]:
        if (table, name) not in self._lists:
            resolved = self._columns[table].get(name)
            values = self._buffer.column(table, name) if resolved is None else resolved
            self._lists[table, name] = values.to_pylist()
        return self._lists[table, name]
