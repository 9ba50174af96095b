"""The FDRs that a file states for residue and protein pairs, on its protein hypotheses."""

import re
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.routines.crosslinks.matches import Side

RESIDUE_PAIR, PROTEIN_PAIR = terms.RESIDUE_PAIR_FDR, terms.PROTEIN_PAIR_FDR
_VALUE = re.compile(r"\s*(.+)\.([ab]):(\d+|null):([^:]*):(\w+)\s*")


class Stated(NamedTuple):
    fdr: float | None = None
    passes: bool | None = None


class StatedPairs:
    def __init__(self, dataset: Dataset, term: str) -> None:
        ends: defaultdict[object, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        verdicts: dict[object, Stated] = {}
        for source, accession, is_decoy, value in dataset.rows(f"""
            SELECT g.source, d.accession, coalesce(d.is_decoy, false), value FROM params
            JOIN hypotheses AS h ON h.key = owner_key JOIN groups AS g ON g.key = group_key
            JOIN proteins AS d ON d.key = protein_key
            WHERE owner = 'hypotheses' AND params.accession = '{term}'"""):
            if found := _VALUE.fullmatch(value or ""):
                name, side, position, fdr, passes = found.groups()
                place = int(position) if term == RESIDUE_PAIR and position != "null" else None
                ends[source, name][side == "b"].append((accession, place, is_decoy))
                if verdicts.get((source, name), Stated()).fdr is None:
                    verdicts[source, name] = Stated(_fraction(fdr), passes.lower() == "true")
        self._pairs = {
            frozenset(pair): verdict
            for name, verdict in verdicts.items()
            for pair in product(*ends[name])
        }

    def of(self, sides: tuple[Side, ...]) -> Stated:
        ends = ([(p.accession, p.position, side.is_decoy) for p in side.places] for side in sides)
        found = (self._pairs.get(frozenset(pair)) for pair in product(*ends))
        return next(filter(None, found), Stated())


def _fraction(text: str) -> float | None:
    """xiFDR writes -1 where it estimated none."""
    try:
        return float(text) if 0 <= float(text) <= 1 else None
    except ValueError:
        return None
