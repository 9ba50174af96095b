"""What a PSM's peptide is made of, and how well it fits the enzyme."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mzidtui.chemistry.digestion import TRYPSIN, cut_pairs
from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.common.enzymes import cutting_rule
from mzidtui.routines.fdr.target_decoy import Floats, Integers
from mzidtui.routines.rescoring.entrants import Entrants

_RESIDUES = b"ACDEFGHIKLMNPQRSTVWY"
_KINDS = len(_RESIDUES) + 1  # any other letter is the last
_CODES = np.full(256, _KINDS - 1)
_CODES[list(_RESIDUES)] = range(len(_RESIDUES))
_MOST_MODIFICATIONS = 8
_LOG_STEPS, _CONSTANT = 20, 16


def enzyme_pairs(dataset: Dataset) -> frozenset[str]:
    """The pairs of residues that the search cut between. A wrong guess only gets no weight."""
    rule = cutting_rule(tuple(one for p in dataset.metadata.protocols for one in p.enzymes))
    return cut_pairs(rule or TRYPSIN)


@dataclass(frozen=True)
class Peptides:
    """A row for each PSM."""

    lengths: Floats
    missed_cleavages: Floats
    modifications: Floats
    make_up: NDArray[np.uint8]  # as `Elution` takes it

    @classmethod
    def of(cls, entrants: Entrants) -> Self:
        dataset = entrants.dataset
        is_cut = np.zeros((256, 256), bool)
        for before, after in map(str.encode, enzyme_pairs(dataset)):
            is_cut[before, after] = True
        # The first row stands for the peptide of a PSM that has none.
        keys, parts = [np.array([-1])], [_counted([""], is_cut)]
        for batch in dataset.batches("SELECT key, coalesce(sequence, '') FROM peptides ORDER BY 1"):
            keys.append(batch[0].to_numpy())
            parts.append(_counted(batch[1].to_pylist(), is_cut))
        known = np.concatenate(keys)
        lengths, missed, residues = map(np.concatenate, zip(*parts, strict=True))
        modified = _modifications(dataset, known)
        logs = np.minimum(_LOG_STEPS * np.log1p(lengths), 255).astype(np.uint8)
        make_up = np.column_stack([residues, modified, logs, np.full_like(logs, _CONSTANT)])
        rows = np.searchsorted(known, entrants.peptide_keys)
        counts = (lengths, missed, modified.sum(axis=1))
        length, missed, modifications = (np.where(rows, one[rows], np.nan) for one in counts)
        return cls(length, missed, modifications, make_up[rows])


def _counted(
    sequences: list[str], is_cut: NDArray[np.bool_]
) -> tuple[Integers, Integers, NDArray[np.uint8]]:
    """Lengths, missed cleavages, and the number of each residue."""
    count = len(sequences)
    lengths = np.fromiter(map(len, sequences), np.int64, count)
    letters = np.frombuffer("".join(sequences).encode("ascii", "replace"), np.uint8)
    owners = np.repeat(np.arange(count), lengths)
    cuts = is_cut[letters[:-1], letters[1:]] & (owners[:-1] == owners[1:])
    residues = np.bincount(owners * _KINDS + _CODES[letters], minlength=count * _KINDS)
    return (
        lengths,
        np.bincount(owners[1:][cuts], minlength=count),
        np.minimum(residues, 255).astype(np.uint8).reshape(count, _KINDS)[:, :-1],
    )


def _modifications(dataset: Dataset, peptide_keys: Integers) -> NDArray[np.uint8]:
    """How many each peptide has of each of the commonest kinds."""
    rows = dataset.arrow("""
        SELECT peptide_key, round(mass) AS mass FROM modifications
        WHERE isfinite(mass) AND peptide_key IN (SELECT key FROM peptides)""")
    masses, owners = rows["mass"].to_numpy(), rows["peptide_key"].to_numpy()
    kinds, counts = np.unique(masses, return_counts=True)
    common = kinds[np.argsort(-counts, kind="stable")[:_MOST_MODIFICATIONS]]
    found = np.zeros((len(peptide_keys), len(common)), np.uint8)
    for column, mass in enumerate(common):
        np.add.at(found[:, column], np.searchsorted(peptide_keys, owners[masses == mass]), 1)
    return found


def enzymatic_ends(entrants: Entrants) -> Floats:
    """How many of a peptide's ends the enzyme explains, which varies in a semi-specific search."""
    found = entrants.dataset.arrow(
        """
        WITH ends AS (
            SELECT psm_key AS key, max(
                (pre = '-' OR (pre = 'M' AND start IS NOT DISTINCT FROM 2)
                    OR list_contains($1, pre || sequence[1]))::INT
                + (post = '-' OR list_contains($1, sequence[-1] || post))::INT) AS ends
            FROM psm_evidence JOIN evidence AS e ON e.key = evidence_key
            JOIN peptides AS p ON p.key = e.peptide_key
            WHERE pre != '?' AND post != '?' GROUP BY 1)
        SELECT ends::DOUBLE FROM psms LEFT JOIN ends USING (key) ORDER BY key""",
        [sorted(enzyme_pairs(entrants.dataset)) or [""]],
    )
    return np.asarray(found[0].to_numpy()[entrants.places])
