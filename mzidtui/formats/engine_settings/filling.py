"""Putting a settings file's values in the gaps of the results' metadata, and naming conflicts."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

from mzidtui.chemistry.digestion import cut_pairs, is_cutting_rule
from mzidtui.formats.engine_settings.searched import Group, Searched
from mzidtui.formats.importing.search_settings import database_at, enzyme_named, term_param
from mzidtui.model.decoys import USUAL_DECOYS
from mzidtui.model.metadata import (
    Database,
    Enzyme,
    Metadata,
    Param,
    Protocol,
    Run,
    SearchModification,
    SearchTolerance,
)
from mzidtui.spectra.linking.locating import stem_of

_DECOY_PATTERN = "MS:1001283"
_NOUNS = {
    "enzymes": "enzyme",
    "parent_tolerance": "precursor tolerance",
    "fragment_tolerance": "fragment tolerance",
}


class Observed(NamedTuple):
    """What the results' rows show."""

    prefixes: set[str]  # the decoy prefixes that some accession has
    analysers: dict[str, Counter[str]]  # by run id


def groups_of_runs(searched: Searched, metadata: Metadata) -> dict[str, int]:
    """By id, the group of each run that the settings list."""
    listed = {_stem(Run("", location)): group for location, group in searched.runs.items()}
    return {run.id: listed[_stem(run)] for run in metadata.runs if _stem(run) in listed}


def _stem(run: Run) -> str:
    return stem_of(run.name).casefold()


def filled(metadata: Metadata, searched: Searched, location: str, observed: Observed) -> Metadata:
    conflicts: list[str] = []
    metadata, groups = _with_a_protocol_per_group(metadata, searched, observed)
    protocols = tuple(
        _protocol(one, groups[one.id], metadata.format, conflicts) if one.id in groups else one
        for one in metadata.protocols
    )
    prefix = searched.decoy_prefix if searched.decoy_prefix in observed.prefixes else None
    pattern = prefix and f"^{re.escape(prefix)}"
    databases = tuple(_database(one, searched, pattern, conflicts) for one in metadata.databases)
    name, notes = PurePath(location).name, list[str]()
    if databases != metadata.databases:
        protocols = tuple(
            replace(p, from_settings=(*p.from_settings, "database")) for p in protocols
        )
    if any(one.from_settings for one in protocols):
        notes += searched.warnings
        named = Param("settings file", value=name)
        protocols = tuple(replace(one, params=(*one.params, named)) for one in protocols)
    notes += [f"{text} in {name}. The results' own is kept." for text in dict.fromkeys(conflicts)]
    software = metadata.software
    # FragPipe's version is not that of the MSFragger inside it.
    if len(software) == 1 and not software[0].version and software[0].name != "FragPipe":
        software = (replace(software[0], version=searched.version),)
    return replace(
        metadata,
        software=software,
        protocols=protocols,
        databases=databases,
        settings_file=location,
        decoy_pattern=None if re.search(USUAL_DECOYS, f"{prefix}P12345") else pattern,
        warnings=(*metadata.warnings, *notes),
    )


def _with_a_protocol_per_group(
    metadata: Metadata, searched: Searched, observed: Observed
) -> tuple[Metadata, dict[str, Group]]:
    """And each protocol's settings, by its id. Only a table's one search can be split."""
    numbers, runs_of = groups_of_runs(searched, metadata), dict[tuple[int, Group], list[str]]()
    for run in metadata.runs or [Run("")]:
        number = numbers.get(run.id, 0 if len(searched.groups) == 1 else -1)
        group = searched.groups[number] if number >= 0 else Group()
        for analyser, _ in observed.analysers.get(run.id, Counter()).most_common(1):
            if tolerance := searched.tolerance_by_analyser.get(analyser):
                group = replace(group, fragment_tolerance=tolerance)
        runs_of.setdefault((number, group), []).append(run.id)
    if len(runs_of) == 1:
        ((_, group),) = runs_of
        return metadata, {one.id: group for one in metadata.protocols}
    if metadata.format == "mzIdentML" or not len(metadata.lists) == len(metadata.protocols) == 1:
        return metadata, {}
    protocols, lists, groups = [], [], {}
    for place, ((_, group), runs) in enumerate(runs_of.items(), 1):
        id = f"SIP_{place}"
        protocols.append(replace(metadata.protocols[0], id=id))
        lists.append(
            replace(metadata.lists[0], id=f"SIL_{place}", protocol_ref=id, run_refs=tuple(runs))
        )
        groups[id] = group
    split = replace(metadata, protocols=tuple(protocols), lists=tuple(lists), lists_go_by_run=True)
    return split, groups


def _protocol(protocol: Protocol, group: Group, format: str, conflicts: list[str]) -> Protocol:
    changes: dict[str, Any] = {}
    for field, noun in _NOUNS.items():
        own, stated = getattr(protocol, field), getattr(group, field)
        if stated and not own:
            changes[field] = stated
        elif stated and not _agree(own, stated):
            conflicts.append(f"The {noun} is {_text(own)} in the results, but {_text(stated)}")
    own = protocol.modifications
    others = tuple(one for one in group.modifications if not _is_covered(one, own))
    # A table's reader knows only some, such as a label.
    if others and (not own or not (protocol.enzymes or format == "mzIdentML")):
        changes["modifications"] = (*own, *others)
    elif others:
        names = ", ".join(dict.fromkeys(one.name or f"{one.mass:+.4f}" for one in others))
        conflicts.append(f"The results' list of modifications lacks {names}, which is")
    return replace(protocol, **changes, from_settings=tuple(changes))


def _agree(own: Any, stated: Any) -> bool:
    if isinstance(own, SearchTolerance):
        gap = abs(own.plus - stated.plus) + abs(own.minus - stated.minus)
        return own.unit in (None, stated.unit) and gap < 1e-4
    missed = [{one.missed_cleavages for one in side} - {None, -1} for side in (own, stated)]
    return _cuts(own) == _cuts(stated) and (not all(missed) or missed[0] == missed[1])


def _cuts(enzymes: Iterable[Enzyme]) -> frozenset[str]:
    rules = (
        rule
        if is_cutting_rule(rule := (one.site_regexp or "").strip())
        else enzyme_named(one.name or "").site_regexp
        for one in enzymes
    )
    return frozenset().union(*(cut_pairs(rule) for rule in rules if rule))


def _text(value: SearchTolerance | tuple[Enzyme, ...]) -> str:
    if isinstance(value, SearchTolerance):
        lower = f"-{value.minus:g} to +" if value.minus != value.plus else ""
        return f"{lower}{value.plus:g} {value.unit or ''}".strip()
    return " and ".join(
        (one.name or one.site_regexp or "unnamed")
        + f" ({one.missed_cleavages} missed)" * (one.missed_cleavages is not None)
        for one in value
    )


def _is_covered(one: SearchModification, others: Iterable[SearchModification]) -> bool:
    """Formats write termini in different ways, so these are not compared."""
    alike = [other for other in others if abs((other.mass or 0) - (one.mass or 0)) < 0.01]
    if one.position:
        return any(other.position or other.residues in (".", one.residues) for other in alike)
    return set(one.residues) <= {residue for other in alike for residue in other.residues}


def _database(
    own: Database, searched: Searched, pattern: str | None, conflicts: list[str]
) -> Database:
    names = [Run("", location).name for location in searched.databases]
    if not own.is_stated:
        if not names:
            return own
        params = own.params or ((term_param(_DECOY_PATTERN, pattern),) if pattern else ())
        return replace(database_at(names[0]), id=own.id, name=", ".join(names), params=params)
    mine = Run("", own.location or own.name or "").name
    if names and mine not in names and own.name not in names:
        conflicts.append(f"The database is {mine} in the results, but {names[0]}")
    return own
