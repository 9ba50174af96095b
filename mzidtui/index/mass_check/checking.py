"""The check of every file's peptides against the masses that it states."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from mzidtui.index.mass_check.declaring import additions_noted, with_rules_declared
from mzidtui.index.mass_check.explaining import AS_WRITTEN, Choice
from mzidtui.index.mass_check.listed import ListedModifications
from mzidtui.index.mass_check.mismatches import explain_mismatches
from mzidtui.index.mass_check.pending_tables import PendingTables
from mzidtui.index.mass_check.peptide_arrays import PeptideArrays
from mzidtui.index.mass_check.rewriting import complete_peptides, write_forms
from mzidtui.index.mass_check.search import Search
from mzidtui.index.mass_check.stated_masses import WIDEST_ERROR, StatedMasses, least_slack
from mzidtui.index.precursors import precursor_errors
from mzidtui.model.metadata import Metadata, Protocol
from mzidtui.model.schema import INTEGER, MASS_CONFLICT
from mzidtui.support.allocator import return_freed_memory
from mzidtui.support.text import counted


def check_masses(tables: PendingTables, metadata: Metadata, completes: bool = True) -> Metadata:
    """Correct the tables, and return the metadata with what was found.

    Without `completes` nothing is added to a peptide, and differences are only counted.
    """
    if not tables.count("psms") or not tables.count("peptides"):
        return metadata
    with np.errstate(all="ignore"):
        peptides = PeptideArrays(tables)
        listed = ListedModifications(tables, peptides)
        with tables.loaded("psms", ["charge", "calc_mz", "exp_mz", "pair_id"]):
            stated, observed_mz = _stated_masses(tables, peptides)
        neutral = stated.neutral()
        gap = neutral - peptides.weights()[stated.peptide]
        is_matched = (abs(gap) <= least_slack(neutral)) & ~(
            abs(observed_mz - stated.value) * abs(stated.charge) > WIDEST_ERROR
        )
        listed.settle_contradictions(stated.peptide, gap)
        is_changed = listed.store()
        if is_changed or not is_matched.all():
            del neutral, gap
            return_freed_memory()
            searches = list(_searches(tables, metadata, stated, observed_mz, peptides, completes))
            _explain(searches, listed)
            is_changed = listed.store()
            metadata, is_completed = _apply(tables, metadata, searches, peptides, completes)
            is_changed |= is_completed
    if is_changed:
        write_forms(tables)
    return replace(metadata, warnings=(*metadata.warnings, *listed.notes()))


def _stated_masses(
    tables: PendingTables, peptides: PeptideArrays
) -> tuple[StatedMasses, np.ndarray]:
    """For PSMs that have a peptide; and their observed m/z."""
    keys = tables.keys("psms", "peptide_key")
    charge = np.nan_to_num(tables.numbers("psms", "charge"))
    value, observed = (tables.numbers("psms", name) for name in ("calc_mz", "exp_mz"))
    observed = np.where((observed > 0) & (charge != 0), observed, np.nan)
    is_observed = np.zeros(len(keys), bool)
    if (lacking := ~(value > 0) | (charge == 0)).any():
        neutral = tables.numbers("psms", "calc_mass")
        has_neutral = lacking & (neutral > 0)
        is_observed = lacking & ~has_neutral
        value = np.select([has_neutral, is_observed], [neutral, observed], value)
        charge[has_neutral], observed[has_neutral] = 0, np.nan
    # The stated mass of half a cross-link is that of the whole.
    is_half = tables.column("psms", "pair_id").is_valid().to_numpy(zero_copy_only=False)
    if peptides.link_ends.any():
        is_half |= (peptides.total(peptides.link_ends) > 0)[keys]
    value = np.where(is_half | np.isinf(value), np.nan, value)
    stated = StatedMasses(
        np.arange(len(keys)), keys, value, charge, is_observed, np.zeros(len(keys))
    )
    if keys.min() >= 0:
        return stated, observed
    return stated.take(keys >= 0), observed[keys >= 0]


def _searches(
    tables: PendingTables,
    metadata: Metadata,
    stated: StatedMasses,
    observed_mz: np.ndarray,
    peptides: PeptideArrays,
    completes: bool,
) -> Iterator[Search]:
    """Lists that were searched alike are checked together."""
    lists = tables.keys("psms", "list_key")[stated.psm]
    refs = tables.column("psms", "mass_table_ref")
    table_refs = refs.to_numpy(zero_copy_only=False)[stated.psm]
    alike: dict[str, list[int]] = defaultdict(list)
    for key in np.flatnonzero(np.bincount(lists)).tolist():
        alike[_settings(metadata.protocol_of(key))].append(key)
    for keys in alike.values():
        # A slice copies nothing.
        rows = slice(None) if len(alike) == 1 else np.flatnonzero(np.isin(lists, keys))
        protocol = metadata.protocol_of(keys[0])
        own = (stated.take(rows), observed_mz[rows], table_refs[rows])
        yield Search(protocol, *own, peptides, completes)


def _settings(protocol: Protocol | None) -> str:
    if protocol is None:
        return ""
    terms = [param.accession for param in protocol.params if "mass type" in param.name]
    return repr((protocol.modifications, protocol.mass_tables, protocol.parent_tolerance, terms))


def _explain(searches: Sequence[Search], listed: ListedModifications) -> None:
    for search in searches:
        search.explain()
    is_stale = False
    for search in searches:
        keys, is_exact = search.stated.peptide, ~search.stated.is_observed
        if not search.is_weighed.all():
            is_stale |= listed.solve_unknown(keys, search.rest_without_unknown(), is_exact)
        if (search.is_weighed & is_exact & ~search.fits).any():
            rests = [np.where(is_exact, rest, np.nan) for rest in search.rests()]
            fitting = np.concatenate([one.stated.peptide[one.fits] for one in searches])
            declared = search.protocol.modifications if search.protocol else ()
            is_stale |= listed.correct_wrong(keys, rests, fitting, declared)
    for search in searches if is_stale else ():
        search.explain()


def _apply(
    tables: PendingTables,
    metadata: Metadata,
    searches: Sequence[Search],
    peptides: PeptideArrays,
    completes: bool,
) -> tuple[Metadata, bool]:
    """The new metadata, and whether any peptide changed."""
    count = tables.count("psms")
    choices: dict[Choice, int] = {AS_WRITTEN: 0}
    chosen, shifts = np.zeros(count, int), np.zeros(count)
    causes: Counter[str] = Counter()
    conflicts: dict[int, str] = {}
    mismatches, usual = 0, 0
    for search in searches:
        psms = search.stated.psm
        chosen[psms] = _places(search, peptides, choices)
        if len(searches) == 1 and chosen.any():
            usual = choices.setdefault(search.choices[search.usual], len(choices))
        rest = search.rest_without_unknown()
        if len(rows := np.flatnonzero(search.mismatched(rest))):
            declared = search.protocol.modifications if search.protocol else ()
            observed = search.observed.neutral()[rows]
            found = explain_mismatches(
                search.stated.take(rows), rest[rows], observed, peptides, declared
            )
            mismatches += len(rows)
            causes += found.causes
            if completes:
                shifts[psms[rows]] = found.shifts
                conflicts |= {int(psms[rows[row]]): why for row, why in found.conflicts.items()}
    warnings = list(additions_noted(searches, peptides))
    _recalculate(tables, metadata, searches)
    protocols = {_settings(search.protocol): search for search in searches}
    declaring = (
        with_rules_declared(one, protocols[key], peptides) if key in protocols else one
        for one in metadata.protocols
        if (key := _settings(one))
    )
    metadata = replace(metadata, protocols=tuple(declaring))
    if is_changed := bool(chosen.any() or shifts.any()):
        complete_peptides(tables, peptides, list(choices), chosen, shifts, usual)
    if conflicts:
        marks = {"owner": ["psms"] * len(conflicts), "name": [MASS_CONFLICT] * len(conflicts)}
        tables.append("params", marks | {"owner_key": [*conflicts], "value": [*conflicts.values()]})
    if mismatches:
        warnings.append(_mismatch_warning(mismatches, int(np.count_nonzero(shifts)), causes))
    warned = (*metadata.warnings, *warnings)
    return replace(metadata, warnings=warned, mass_mismatches=mismatches), is_changed


def _places(search: Search, peptides: PeptideArrays, choices: dict[Choice, int]) -> np.ndarray:
    """Each PSM's place in `choices`, which grows. Choices that add the same to it share a place."""
    places = np.zeros(len(search.chosen), int)
    for place in np.unique(search.chosen):
        rows = np.flatnonzero(search.chosen == place)
        rules, stacked = search.choices[place]
        if not rules:
            continue
        keys = search.stated.peptide[rows]
        adds = np.array([rule.weight(peptides, keys, stacked) != 0 for rule in rules])
        patterns = np.packbits(adds, axis=0).T.copy().view(f"V{(len(rules) + 7) // 8}").ravel()
        _, examples, pattern_of = np.unique(patterns, return_index=True, return_inverse=True)
        found = []
        for example in examples:
            kept = sorted(
                (rule for rule, used in zip(rules, adds[:, example], strict=True) if used), key=repr
            )
            choice = Choice(tuple(kept), stacked and bool(kept))
            found.append(choices.setdefault(choice, len(choices)))
        places[rows] = np.array(found)[pattern_of]
    return places


def _recalculate(tables: PendingTables, metadata: Metadata, searches: Sequence[Search]) -> None:
    """Add to calculated m/z values what they left out."""
    if not any(search.recalculated.any() for search in searches):
        return
    calc_mz, charge = tables.numbers("psms", "calc_mz").copy(), tables.numbers("psms", "charge")
    for search in searches:
        psms = search.stated.psm[search.recalculated]
        calc_mz[psms] += search.added()[search.recalculated] / abs(charge[psms])
    exp_mz, lists = tables.numbers("psms", "exp_mz"), tables.keys("psms", "list_key")
    recorded = tables.numbers("psms", "isotope_error")
    # An isotope that was inferred from the wrong mass came out as 0.
    recorded = np.where(recorded == 0, np.nan, recorded)
    errors, isotopes = precursor_errors(exp_mz, calc_mz, charge, recorded, lists, metadata)
    tables.replace("psms", "calc_mz", pa.array(calc_mz, from_pandas=True))
    tables.replace("psms", "error_ppm", pa.array(errors, from_pandas=True))
    tables.replace("psms", "isotope_error", pa.array(isotopes, from_pandas=True).cast(INTEGER))


def _mismatch_warning(count: int, shifted: int, causes: Counter[str]) -> str:
    cause, votes = causes.most_common(1)[0]
    shown = f" In {shifted:,} the difference is shown as a mass shift of unknown position."
    return (
        f"For {counted(count, 'PSM')}, sequence and modifications do not add up to the stated "
        f"mass. The likeliest cause, in {votes:,}, is {cause}.{shown if shifted else ''}"
    )
