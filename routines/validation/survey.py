"""Running every check on an mzIdentML file: one pass for its skeleton, one for its records."""

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.parsing import MalformedError
from mzidtui.routines.validation import identity, miape, record_checks, schema_check
from mzidtui.routines.validation.declared_formats import check_declared_formats
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.mapping import check_mapping
from mzidtui.routines.validation.mapping_rule import MappingRule
from mzidtui.routines.validation.outline import PIECE_BYTES, Container, Outline, PieceReader
from mzidtui.routines.validation.peak_files import PeakFiles, check_spectra
from mzidtui.routines.validation.protocols import Searches, skeleton_faults
from mzidtui.routines.validation.record_tables import record_tables
from mzidtui.routines.validation.rules import RuleSet
from mzidtui.routines.validation.search_details import missing_settings
from mzidtui.routines.validation.specimens import fits_schema
from mzidtui.routines.validation.store import Store, open_store
from mzidtui.routines.validation.syntax import Part
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.terms import Params, Vocabularies, check_terms
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from mzidtui.support.workers import ordered_map

UNREADABLE = ("xml_not_well_formed", "xml_truncated")
# Array work is quicker on more text than libxml2 should be given at once.
_PIECES_AT_ONCE = 4


@dataclass(frozen=True)
class Settings:
    rules: RuleSet
    resources: Resources
    miape: bool = False
    search: str | None = None
    cleavage: str | None = None
    decoys: bool = False
    unanticipated: bool = False
    for_pride: bool = False
    spectra: tuple[Path, ...] = ()
    fasta: Path | None = None
    piece_bytes: int = PIECE_BYTES


@dataclass
class Survey:
    version: str
    tally: Tally

    @property
    def is_readable(self) -> bool:
        return not any(rule in self.tally.rules for rule in UNREADABLE)


@dataclass(frozen=True)
class _Context:
    """The facts from the skeleton that the records are checked against."""

    schema_version: str
    vocabularies: Vocabularies
    mappings: tuple[MappingRule, ...]
    conditions: frozenset[str]
    unanticipated: bool
    wanted_terms: frozenset[str]
    known_keys: identity.KnownKeys


@dataclass
class _Outcome:
    run: int
    tally: Tally
    changes: list[tuple[str, int]] = field(default_factory=list)
    tables: list[tuple[str, pa.Table]] = field(default_factory=list)


def survey(path: Path, settings: Settings, progress: Progress) -> Survey:
    outline = Outline(path, settings.piece_bytes, progress)
    result = Survey(outline.schema_version, outline.tally)
    if outline.part and result.is_readable:
        with open_store(settings.resources, progress) as store:
            _check(outline, outline.part, settings, store, progress)
    if not result.is_readable:
        # Whatever else was found may only be a consequence.
        found = result.tally.rules
        result.tally = Tally({rule: found[rule] for rule in found if rule.startswith("xml_")})
    return result


def _check(
    outline: Outline, part: Part, settings: Settings, store: Store, progress: Progress
) -> None:
    tally, version, rules = outline.tally, outline.version, settings.rules
    searches, skeleton = Searches.of(part), Elements.of_tree(part)
    peaks = PeakFiles(outline.source.path, part, settings.spectra)
    queries = record_checks.query_rules(rules, version, searches, settings.for_pride)
    stated = miape.stated_conditions(part.root, settings.search, settings.cleavage, settings.decoys)
    context = _Context(
        outline.schema_version,
        Vocabularies.of(part.root),
        tuple(rule for rule in rules.mappings if settings.miape or not rule.miape),
        searches.features | stated,
        settings.unanticipated,
        frozenset(accession for _, accession in record_checks.ancestry(queries))
        | peaks.wanted_terms,
        identity.keys_in(skeleton, outline.schema_version),
    )
    store.add(_check_elements(skeleton, context, tally))
    faults = [*skeleton_faults(part.root)]
    faults += miape.miape_faults(part.root, stated) if settings.miape else []
    faults += missing_settings(part.root) if settings.for_pride else []
    for rule, what, element, detail in faults:
        if version >= rules.catalogue[rule].since:
            tally.note(rule, what, part.position(element), detail)

    runs = [
        (place, dataclasses.replace(context, conditions=features | stated))
        for place in outline.containers()
        for features in [searches.by_list.get(place.position, searches.features)]
    ]
    readers = outline.record_readers(progress, f"Checking {outline.source.path.name}")
    tasks = ((run, some, *runs[run]) for run, some in _in_batches(readers))
    changes: dict[int, list[tuple[str, int]]] = {}
    for outcome in ordered_map(_check_pieces, tasks, settings.resources.jobs):
        tally.merge(outcome.tally)
        changes.setdefault(outcome.run, []).extend(outcome.changes)
        store.add(outcome.tables)
    if "xml_not_well_formed" in tally.rules:
        return

    if version == "1.0":
        tally.note("schema_not_checked", "The schema was not checked", part.position(part.root))
    else:
        schema_check.check_skeleton(part, outline.schema_version, changes, tally)
    progress.start("Checking ids and references")
    for rule, query in identity.QUERIES.items():
        if rules.is_on(rule):
            store.note(rule, query, tally, lenient=version == "1.0")
    if settings.fasta:
        record_checks.add_sequences(store, settings.fasta)
    if queries:
        record_checks.check_records(store, queries, part.root, searches, tally, progress)
    check_declared_formats(part, store, tally)
    check_spectra(peaks, store, tally, progress)


def _in_batches(
    readers: Iterator[tuple[int, PieceReader]],
) -> Iterator[tuple[int, list[PieceReader]]]:
    for run, of_run in itertools.groupby(readers, lambda pair: pair[0]):
        while batch := [read for _, read in itertools.islice(of_run, _PIECES_AT_ONCE)]:
            yield run, batch


def _check_pieces(task: tuple[int, list[PieceReader], Container, _Context]) -> _Outcome:
    """All at once if they certainly fit the schema, and else one by one."""
    run, readers, container, context = task
    pieces, version = [read() for read in readers], context.schema_version
    whole = pieces[0]._replace(text=b"".join(piece.text for piece in pieces))
    elements = None if version == "1.0" else Elements.scanned(whole, container)
    outcome = _Outcome(run, Tally())
    if elements and fits_schema(whole, elements, container, version):
        outcome.changes += schema_check.changes_among(elements, version)
        outcome.tables += _check_elements(elements, context, outcome.tally)
    else:
        for piece in pieces:
            _parse_and_check(piece, container, context, outcome)
    return outcome


def _parse_and_check(
    piece: Piece, container: Container, context: _Context, outcome: _Outcome
) -> None:
    try:
        part = container.parse(piece, outcome.tally)
    except MalformedError:
        return
    if context.schema_version != "1.0":
        outcome.changes += schema_check.check_records(
            part, context.schema_version, container.path, piece.start, outcome.tally
        )
    scanned = None if part.fixed else Elements.scanned(piece, container)
    elements = scanned or Elements.of_tree(part, container)
    outcome.tables += _check_elements(elements, context, outcome.tally)


def _check_elements(
    elements: Elements, context: _Context, tally: Tally
) -> Iterator[tuple[str, pa.Table]]:
    """Applies the rules that need only these elements, and gives the rows that the others need."""
    params, version = Params(elements), context.schema_version[:3]
    check_terms(params, context.vocabularies, tally)
    check_mapping(
        params, context.mappings, version, context.conditions, context.unanticipated, tally
    )
    yield from identity.identity_tables(elements, context.schema_version, context.known_keys)
    yield from record_tables(params, context.wanted_terms)
