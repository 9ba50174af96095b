"""The peptides of many hits, read a column at a time, if the standard's reading fits them."""

import functools
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.chemistry.masses import RESIDUE_MASSES, WATER
from mzidtui.formats.importing.modification_columns import modification_columns
from mzidtui.formats.importing.modifications import with_mass
from mzidtui.formats.markup.node_values import ManyValues, as_floats, require_usual
from mzidtui.formats.markup.pepxml.search import SAME_PEPTIDE_MASS, Search
from mzidtui.model.peptide_forms import residue_sums
from mzidtui.support.arrays import bytes_and_bounds, for_each_distinct

# Sums that are added up in another order differ by far less.
_ROUNDING = 1e-6


def peptide_tables(hits: ManyValues, stated: np.ndarray, search: Search) -> dict[str, Any]:
    """A peptide for each hit. `stated` are their calculated masses."""
    written = hits.text("peptide")
    require_usual(not written.null_count and not pc.ascii_is_alpha(written).false_count)
    sequences = pc.ascii_upper(written)
    infos, hit_of = hits.children("modification_info")
    owners, locations, sites, totals = _totals(infos, hit_of, sequences)

    def shifts_of(site: int, total: float) -> tuple[float, ...]:
        return search.shifts_of(chr(site), total)

    splits, kinds = for_each_distinct(shifts_of, sites, totals)
    shifts = pa.array(splits, pa.list_(pa.float64())).take(kinds)
    parts = pc.list_parent_indices(shifts).to_numpy()
    owners, locations, masses = owners[parts], locations[parts], shifts.flatten()
    if not search.is_average:
        added = np.bincount(owners, masses.to_numpy(), len(hits))
        gaps = abs(residue_sums(sequences, RESIDUE_MASSES) + WATER + added - stated)
        require_usual(not (gaps[hit_of] > SAME_PEPTIDE_MASS - _ROUNDING).any())
    modifications = modification_columns(sequences, owners, locations, masses, with_mass)
    return {"peptides": {"sequence": sequences}, "modifications": modifications}


def _totals(infos: ManyValues, hit_of: np.ndarray, sequences: pa.Array) -> list[np.ndarray]:
    """The hit, location, site and mass of each residue and terminus whose mass is given."""
    letters, bounds = bytes_and_bounds(sequences)
    lengths = np.diff(bounds)[hit_of]
    residues, info_of = infos.children()
    positions = residues.whole("position").fill_null(0).to_numpy()
    require_usual(((positions >= 1) & (positions <= lengths[info_of])).all())
    require_usual(residues.as_written("orig_aa").null_count == len(residues))
    every, for_every = np.arange(len(infos)), functools.partial(np.full, len(infos))
    letter = letters[bounds[hit_of[info_of]] + positions - 1]
    parts = (
        (every, for_every(0), for_every(ord("n")), as_floats(infos.number("mod_nterm_mass"))),
        (info_of, positions, letter, as_floats(residues.number("mass"))),
        (every, lengths + 1, for_every(ord("c")), as_floats(infos.number("mod_cterm_mass"))),
    )
    owners, locations, sites, masses = map(np.concatenate, zip(*parts, strict=True))
    given = np.flatnonzero(~np.isnan(masses))
    given = given[np.argsort(owners[given], kind="stable")]
    return [hit_of[owners[given]], locations[given], sites[given], masses[given]]
