"""What MaxQuant's msms.txt needs beyond its dialect: observed m/z, fragments, sites and labels."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mzidtui.formats.importing.fragment_ions import ion_labelled
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.modifications import (
    Modification,
    Peptide,
    searched_by_name,
    with_name,
)
from mzidtui.formats.importing.notation import LocalNames, parse_peptide
from mzidtui.formats.importing.search_settings import (
    term_param,
)
from mzidtui.formats.reading import Reading
from mzidtui.formats.tables.assembly import PSM_ROWS
from mzidtui.formats.tables.fields import Fields
from mzidtui.formats.tables.maxquant_labels import find_labels
from mzidtui.formats.tables.plan import Finisher, Plan, split
from mzidtui.formats.tables.site_columns import SiteColumns, site_tables
from mzidtui.formats.tables.table import Table
from mzidtui.model.metadata import SearchModification
from mzidtui.model.schema import BATCH_COLUMNS

_CODE = re.compile(r"(^|.)\(([a-z0-9]{2})\)")
_COUNT = re.compile(r"^\d+ ")
_REPORTER = re.compile(r"reporter intensity (?:corrected )?(\d+)", re.IGNORECASE)
_SITE_PROBABILITY = "MS:1001982"
_PROBABILITIES = " probabilities"
# Beyond this, the error is that of another precursor in the isolation window.
_LARGEST_SIMPLE_ERROR = 100
# Beyond this, MaxQuant has counted a label as an error.
_LARGEST_ERROR = 1000
_HEAVY_RESIDUES = {
    "Arg6": "Label:13C(6)",
    "Arg10": "Label:13C(6)15N(4)",
    "Lys4": "Label:2H(4)",
    "Lys6": "Label:13C(6)",
    "Lys8": "Label:13C(6)15N(2)",
}
_FRAGMENT_VALUES = {"mz": "Masses", "intensity": "Intensities", "error": "Mass deviations [Da]"}


def extend(fields: Fields, plan: Plan, reading: Reading) -> Finisher:
    plan.columns["proteins"] = split(fields.text("protein"), ";")
    return complete(fields.table, plan, reading)


def complete(table: Table, plan: Plan, reading: Reading) -> Finisher:
    """Adds what msms.txt and evidence.txt have in common."""
    columns = plan.columns
    stated = read_metadata_file(reading.options.metadata_file)
    parse = plan.parse = functools.partial(_parse, dict(stated.named_modifications))
    # Both Mass and m/z are calculated. What was measured is known only through its error.
    error, simple = table.number("Mass error [ppm]"), table.number("Simple mass error [ppm]")
    error = f"""(CASE WHEN abs({error}) < {_LARGEST_ERROR} THEN {error}
        WHEN abs({simple}) < {_LARGEST_SIMPLE_ERROR} THEN {simple} END)"""
    columns.setdefault("exp_mz", f"{columns['calc_mz']} * (1 + {error} / 1e6)")
    if "is_decoy" in columns:  # a target's cell is empty
        columns["is_decoy"] = f"coalesce({columns['is_decoy']}, false)"
    plan.extras |= _extras(table)
    sites: SiteColumns = {}
    for name in table.header:
        if name.lower().endswith(_PROBABILITIES):
            plan.extras[f"sites_{len(sites)}"] = table.text(name)
            sites[f"sites_{len(sites)}"] = _is_named(name[: -len(_PROBABILITIES)])
    plan.has_sites, plan.details = bool(sites), functools.partial(_details, sites)
    if not reading.options.add_fixed_mods:
        return lambda: (PSM_ROWS, ())
    reporters = {found[1] for name in table.header if (found := _REPORTER.fullmatch(name))}
    return lambda: find_labels(table, parse, len(reporters), stated.modifications)


def _extras(table: Table) -> dict[str, str]:
    # Read as a bare cell, so that it stays a column of the PSMs too. -1 means unknown.
    state = f"try_cast({table.cell('Labeling state')} AS DOUBLE)"
    extras = {
        "label_state": f"CASE WHEN {state} BETWEEN 0 AND 9 THEN {state}::INTEGER END",
        "ions": split(table.text("Matches"), ";"),
    }
    for name, header in _FRAGMENT_VALUES.items():
        values = split(f"replace({table.text(header)}, ',', '.')", ";")
        extras[f"ion_{name}"] = (
            f"list_resize(coalesce(try_cast({values} AS DOUBLE[]), []), len({extras['ions']}))"
        )
    return extras


def _parse(names: LocalNames, text: str, listed: str | None) -> Peptide:
    """Older versions write a name's first two letters, and the whole of it in Modifications."""
    titles = [_COUNT.sub("", title.strip()) for title in (listed or "").split(",")]

    def spelt_out(code: re.Match[str]) -> str:
        fitting = [title for title in titles if title.lower().startswith(code[2])]
        if len(fitting) > 1:
            site = code[1] if code[1].isalpha() else "N-term"
            fitting = [title for title in fitting if _may_sit_on(title, site)]
        is_usable = len(fitting) == 1 and code[2] not in names
        return f"{code[1]}({fitting[0]})" if is_usable else code[0]

    own = {title.lower(): label for title in titles if (label := _heavy_residue(title))}
    return parse_peptide(_CODE.sub(spelt_out, text), {**own, **names} if own else names)


@functools.cache
def _heavy_residue(title: str) -> SearchModification | None:
    """A SILAC label that was searched as a modification, perhaps with a tag: `Lys8+TMT6`."""
    label, _, tag = title.partition("+")
    if label not in _HEAVY_RESIDUES:
        return None
    parts = [with_name(name, None) for name in (_HEAVY_RESIDUES[label], tag) if name]
    if any(part.mass is None for part in parts):
        return None
    accession, name = (None, title) if tag else (parts[0].accession, parts[0].name)
    mass = sum(part.mass or 0 for part in parts)
    return SearchModification(mass, "K" if label[0] == "L" else "R", False, accession, name)


def _may_sit_on(title: str, site: str) -> bool:
    searched = searched_by_name(title, fixed=False)
    if site == "N-term":
        return site in (searched.position or "")
    return site in searched.residues


def _is_named(title: str) -> Callable[[Modification], bool]:
    named = with_name(title, None)
    return lambda one: (one.accession or one.name) == (named.accession or named.name)


def _details(sites: SiteColumns, rows: pa.Table, peptides: Mapping[int, Peptide]) -> dict[str, Any]:
    tables = site_tables(sites, term_param(_SITE_PROBABILITY), rows, peptides)
    return {**tables, "fragments": _fragments(rows)}


def _fragments(rows: pa.Table) -> pa.Table:
    matches = rows["ions"].combine_chunks()
    labels = matches.flatten().dictionary_encode()
    ions = [ion_labelled(label) for label in labels.dictionary.to_pylist()]
    kinds = BATCH_COLUMNS["fragments"]
    columns = {
        name: pa.array([ion and getattr(ion, name) for ion in ions], kinds[name]).take(
            labels.indices
        )
        for name in ("accession", "name", "charge", "number")
    }
    columns |= {name: pc.list_flatten(rows[f"ion_{name}"]) for name in _FRAGMENT_VALUES}
    # MaxQuant gives calculated minus observed.
    columns["error"] = pc.negate(columns["error"])
    keys = np.repeat(np.arange(len(rows)), matches.value_lengths().fill_null(0).to_numpy())
    return pa.table({"psm_key": keys, **columns}).filter(columns["accession"].is_valid())
