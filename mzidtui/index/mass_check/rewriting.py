"""Adding to the tables what each PSM's peptide lacks. A peptide that PSMs need apart is copied."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from mzidtui.index.mass_check.explaining import Choice
from mzidtui.index.mass_check.pending_tables import PendingTables
from mzidtui.index.mass_check.peptide_arrays import C_TERM, N_TERM, PeptideArrays
from mzidtui.index.mass_check.stated_masses import SAME_MASS
from mzidtui.model.batches import ordinals
from mzidtui.model.metadata import SearchModification
from mzidtui.model.peptide_forms import proforma
from mzidtui.model.schema import INTEGER, KEY, TEXT


def complete_peptides(
    tables: PendingTables,
    peptides: PeptideArrays,
    choices: Sequence[Choice],
    chosen: np.ndarray,
    shifts: np.ndarray,
    usual: int,
) -> None:
    """`chosen` is a place in `choices` for each PSM, and `shifts` a mass of unknown position or 0.

    A peptide that no PSM has gets the choice `usual`.
    """
    keys = tables.keys("psms", "peptide_key")
    psms = np.flatnonzero(keys >= 0)
    psms = psms[np.lexsort((shifts[psms], chosen[psms], shifts[psms] != 0, keys[psms]))]
    is_first = np.diff(keys[psms], prepend=-1) != 0
    is_new = is_first | (np.diff(chosen[psms], prepend=0) != 0)
    is_new |= abs(np.diff(shifts[psms], prepend=0)) > SAME_MASS
    examples, is_copy = psms[is_new], ~is_first[is_new]
    originals = keys[examples]
    forms = originals.copy()
    if is_copy.any():
        forms[is_copy] = _copy_peptides(tables, originals[is_copy])
        moved = keys.copy()
        moved[psms] = forms[np.cumsum(is_new) - 1]
        _move_psms(tables, keys, moved)
    unused = np.flatnonzero(np.bincount(originals, minlength=len(peptides)) == 0)
    picks = np.r_[chosen[examples], np.full(len(unused), usual)]
    for pick in np.unique(picks):
        own = picks == pick
        _add(
            tables,
            peptides,
            choices[pick],
            np.r_[originals, unused][own],
            np.r_[forms, unused][own],
        )
    if (shifted := shifts[examples] != 0).any():
        masses = np.round(shifts[examples][shifted], 4)
        tables.append("modifications", {"peptide_key": forms[shifted], "mass": masses})


def write_forms(tables: PendingTables) -> None:
    """Bring the ProForma text of peptides and PSMs up to date."""
    forms = proforma(tables.column("peptides", "sequence"), tables.whole("modifications"))
    keys = tables.column("psms", "peptide_key")
    tables.replace("peptides", "proforma", forms)
    tables.replace("psms", "proforma", lambda start, length: forms.take(keys.slice(start, length)))


def _add(
    tables: PendingTables,
    peptides: PeptideArrays,
    choice: Choice,
    originals: np.ndarray,
    forms: np.ndarray,
) -> None:
    for rule in choice.rules:
        for part in rule.parts:
            owners, locations = peptides.sites(part, choice.stacked or rule.is_isotopic)
            places, sites = _matches(originals, owners)
            if len(sites):
                letters = peptides.letters_at(owners[sites], locations[sites])
                tables.append(
                    "modifications", _rows(part, forms[places], locations[sites], letters)
                )


def _rows(
    part: SearchModification, owners: np.ndarray, locations: np.ndarray, letters: np.ndarray
) -> dict[str, pa.Array]:
    residues = [None if chr(code) in N_TERM + C_TERM else chr(code) for code in range(128)]
    return {
        "peptide_key": pa.array(owners, KEY),
        "location": pa.array(locations, INTEGER),
        "mass": pa.repeat(part.mass, len(owners)),
        "accession": pa.repeat(pa.scalar(part.accession, TEXT), len(owners)),
        "name": pa.repeat(pa.scalar(part.name, TEXT), len(owners)),
        "residues": pa.array(residues, TEXT).take(letters % 128),
    }


def _matches(wanted: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of a place in `wanted` and a place in `keys` that hold the same key."""
    order = np.argsort(keys, kind="stable")
    first, last = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    places = np.repeat(np.arange(len(wanted)), last - first)
    return places, order[first[places] + ordinals(places)]


def _copy(tables: PendingTables, table: str, rows: np.ndarray, **changed: np.ndarray) -> np.ndarray:
    """Copies of rows, with their parameters."""
    copies = tables.copy(table, rows, **changed)
    owners = tables.column("params", "owner").dictionary_encode()
    if table in (names := owners.dictionary.to_pylist()):
        is_own = owners.indices.to_numpy() == names.index(table)
        places, params = _matches(rows, np.where(is_own, tables.keys("params", "owner_key"), -1))
        tables.copy("params", params, owner_key=copies[places])
    return copies


def _copy_peptides(tables: PendingTables, originals: np.ndarray) -> np.ndarray:
    copies = _copy(tables, "peptides", originals)
    for table in ("modifications", "substitutions"):
        places, rows = _matches(originals, tables.keys(table, "peptide_key"))
        _copy(tables, table, rows, peptide_key=copies[places])
    return copies


def _move_psms(tables: PendingTables, old: np.ndarray, new: np.ndarray) -> None:
    """Point PSMs at their copy of a peptide, and at evidence for that copy."""
    moved = np.flatnonzero(old != new)
    tables.update("psms", "peptide_key", moved, new[moved])
    owners, evidence = (tables.keys("psm_evidence", name) for name in ("psm_key", "evidence_key"))
    links = np.flatnonzero((old != new)[owners] & (evidence >= 0))
    if not len(links):
        return
    pairs, pair_of = np.unique(evidence[links] << 32 | new[owners[links]], return_inverse=True)
    copies = _copy(tables, "evidence", pairs >> 32, peptide_key=pairs & 0xFFFFFFFF)
    tables.update("psm_evidence", "evidence_key", links, copies[pair_of])

    psms, supports = (tables.keys("hypothesis_psms", name) for name in ("psm_key", "evidence_key"))
    named = np.flatnonzero((psms >= 0) & (supports >= 0))
    rows, places = _matches(supports[named] << 32 | new[psms[named]], pairs)
    tables.update("hypothesis_psms", "evidence_key", named[rows], copies[places])
    # Support that names no PSM is every PSM of the evidence, so of its copies too.
    places, rows = _matches(pairs >> 32, np.where(psms < 0, supports, -1))
    tables.copy("hypothesis_psms", rows, evidence_key=copies[places])
