"""A paragraph for the methods of a paper. It states only what the files and steps record."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.layer import Step
from mzidtui.dataset.verdicts import by_hand
from mzidtui.model.dia import is_dia
from mzidtui.model.metadata import (
    Database,
    Enzyme,
    Metadata,
    Protocol,
    SearchModification,
    SearchTolerance,
    Software,
)
from mzidtui.model.verdicts import Level
from mzidtui.routines.acceptance.accepted import accepted, counted_levels
from mzidtui.support.text import counted, printable
from mzidtui.support.version import VERSION

_OURS = "mzidtui"
_LINK_ENDS = (terms.CROSSLINK_DONOR, terms.CROSSLINK_ACCEPTOR)
_SAVED_STEP = re.compile(r"mzidtui step (\d+)( outcome)?")
_LEVELS: dict[Level, str] = {"psm": "PSMs", "peptide": "peptides", "group": "protein groups"}
# Verdicts are told once, as they stand at the end.
_REVIEW = "review"
_ACTIONS = {
    "filter": "filtered the results",
    "rescore": "rescored the PSMs with a semi-supervised linear model, cross-validated by peptide",
    "fdr": "estimated the FDR",
    "threshold": "applied a threshold",
    "group": "grouped the proteins",
    "fasta": "added protein sequences",
    "uniprot": "added details from UniProt",
    "empai": "calculated emPAI",
    "design": "assigned the samples to conditions",
    "normalise": "normalised the abundances to equal medians",
    "combine": "combined the searches",
    "crosslink-fdr": "filtered the cross-links",
}


def methods(dataset: Dataset) -> str:
    sentences = (*_searches(dataset.metadata), *_steps(dataset), *_outcome(dataset))
    return printable(" ".join(sentences))


def _and(parts: Iterable[object]) -> str:
    *most, last = [*dict.fromkeys(str(part) for part in parts if part)] or [""]
    return f"{', '.join(most)} and {last}" if most else last


def _named(software: Software) -> str:
    version = software.version or ""
    return software.name + f" (version {version})" * (version not in software.name)


def _searches(metadata: Metadata) -> Iterator[str]:
    """Searches that differ only in their runs are told once."""
    software = {one.id: one for one in metadata.software if one.name and one.name != _OURS}
    runs_by_search: dict[tuple[str, ...], set[str]] = {}
    engines = set()
    for key, results in enumerate(metadata.lists):
        protocol = metadata.protocol_of(key)
        engine = software.get(protocol.software_ref or "") if protocol else None
        engines.add(engine and engine.name)
        used = [one for one in metadata.databases if one.id in results.database_refs]
        if not used and len(metadata.databases) == 1:
            used = [*metadata.databases]
        how = f" with {_named(engine)}" if engine else ""
        how += f" against {names}" if (names := _and(map(_database, used))) else ""
        search = (how, *(_settings(protocol) if protocol else ()))
        runs_by_search.setdefault(search, set()).update(results.run_refs)
    for (how, *settings), runs in runs_by_search.items():
        if how or settings:
            yield f"Spectra{f' from {len(runs):,} runs' * (len(runs) > 1)} were searched{how}."
        yield from settings
    if others := _and(_named(one) for one in software.values() if one.name not in engines):
        yield f"The results {'also ' * any(engines)}record the use of {others}."


def _database(database: Database) -> str:
    if not database.is_stated:
        return ""
    # MetaMorpheus gives the term "database type amino acid" as the name.
    is_named = replace(database, location="").is_stated
    is_named &= not (database.name or "").startswith("database type")
    given = database.name if is_named else database.location
    name = re.split(r"[/\\]", given or "")[-1]
    count, version = database.sequence_count, database.version
    details = [f"version {version}"] if version and version not in (name, "null") else []
    details += [counted(count, "sequence")] if count and count > 0 else []
    return f"the database {name}" + f" ({', '.join(details)})" * bool(details)


def _settings(protocol: Protocol) -> Iterator[str]:
    if enzymes := _and(map(_cleavage, protocol.enzymes)):
        yield f"Cleavage was set to {enzymes}."
    tolerances = (
        ("precursors", protocol.parent_tolerance),
        ("fragments", protocol.fragment_tolerance),
    )
    if stated := _and(
        f"{_width(one)} for {ions}"
        for ions, one in tolerances
        if one and one.unit and (one.plus or one.minus)
    ):
        yield f"The mass tolerance was {stated}."
    # A cross-linker is declared as modifications of both peptides, one of them without mass.
    changes = [one for one in protocol.modifications if not _links(one)]
    linkers = (one for one in protocol.modifications if _links(one) and one.mass)
    if linker := _and(map(_change, linkers)):
        yield f"Cross-links were searched as {linker}."
    for kind, is_fixed in (("fixed", True), ("variable", False)):
        names = {_change(one): None for one in changes if one.fixed == is_fixed}
        if names:
            verb = "modifications were" if len(names) > 1 else "modification was"
            yield f"The {kind} {verb} {_and(names)}."


def _links(change: SearchModification) -> bool:
    return not {change.accession, *(one.accession for one in change.params)}.isdisjoint(_LINK_ENDS)


def _cleavage(enzyme: Enzyme) -> str:
    name = enzyme.name or (enzyme.site_regexp and f"the rule {enzyme.site_regexp}")
    details = ["semi-specific"] * bool(enzyme.semi_specific)
    if (missed := enzyme.missed_cleavages) is not None and missed >= 0:
        details.append(f"up to {counted(missed, 'missed cleavage')}" if missed else "none missed")
    return name + f" ({', '.join(details)})" * bool(details) if name else ""


def _width(tolerance: SearchTolerance) -> str:
    lower = f"−{tolerance.minus:g} to +" * (tolerance.minus != tolerance.plus)
    return f"{lower}{tolerance.plus:g} {tolerance.unit}"


def _change(change: SearchModification) -> str:
    name = change.name if change.name != "unknown modification" else None
    if not name:
        name = (
            f"{change.mass:+.4f} Da" if change.mass is not None else change.accession or "unnamed"
        )
    site = ", ".join(filter(None, (*change.residues.replace(".", ""), change.position)))
    return name + f" ({site})" * bool(site and not name.endswith(f"({site})"))


def _saved_steps(metadata: Metadata) -> list[tuple[str, str]]:
    """The command line and summary of each step that the files were saved with."""
    found: dict[tuple[tuple[str, str], ...], None] = {}
    for protocol in metadata.protocols:
        steps: dict[int, list[str]] = {}
        for param in protocol.params:
            if named := _SAVED_STEP.fullmatch(param.name):
                steps.setdefault(int(named[1]), ["", ""])[bool(named[2])] = param.value or ""
        # An outcome is the step's notes, and then its summary.
        ordered = (steps[number] for number in sorted(steps))
        found[tuple((line, said.rpartition(". ")[2]) for line, said in ordered)] = None
    return [step for history in found for step in history]


def _line(step: Step) -> str:
    def shown(value: object) -> object:
        return PurePath(value).name if isinstance(value, str) and value[:1] == "/" else value

    words = (
        f"--{name.replace('_', '-')}" + f" {shown(value)}" * (value is not True)
        if value is not False
        else f"--no-{name.replace('_', '-')}"
        for name, value in step.options.items()
    )
    return " ".join([step.command, *words])


def _told(program: str, steps: Sequence[tuple[str, str]]) -> Iterator[str]:
    subject = program
    for line, summary in steps:
        command, _, options = line.partition(" ")
        if command == _REVIEW:
            continue
        action = _ACTIONS.get(command, f"ran {command}") + f" ({options})" * bool(options)
        yield f"{subject} {action}" + f": {summary.rstrip('.')}" * bool(summary) + "."
        subject = "It then"


def _steps(dataset: Dataset) -> Iterator[str]:
    versions = _and(one.version for one in dataset.metadata.software if one.name == _OURS)
    earlier = _OURS + f" (version {versions})" * bool(versions)
    yield from _told(f"The program {earlier}", _saved_steps(dataset.metadata))
    taken = [(_line(step), step.summary) for step in dataset.steps if step.command != _REVIEW]
    yield from _told(f"The program {_OURS} (version {VERSION})", taken)


def _outcome(dataset: Dataset) -> Iterator[str]:
    decided = [
        f"of the {noun}, {hand}"
        for level, noun in _LEVELS.items()
        if (hand := by_hand(dataset, level))
    ]
    if decided:
        yield f"Results were reviewed: {'; '.join(decided)}. This did not change any FDR estimate."
    found, decisions = accepted(dataset), decisions_of(dataset)
    counts = _and(counted_levels(found.counts(dataset), "protein group"))
    basis = f"{'precursors' if is_dia(dataset.metadata) else 'PSMs'} {found.basis}"
    if decisions.of_psms and not decisions.conflict:
        yield f"In the end, {counts} were accepted, counting {basis}."
    elif dataset.count("psms"):
        yield f"No FDR filter has been applied by {_OURS}."
        yield f"There are {counts}, counting {basis}."
