"""Fixing one piece of records: first what it shows by itself, then what was planned for it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa
from lxml import etree

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.parsing import Element, MalformedError, local_name
from mzidtui.formats.mzidentml.writing import tree
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.groups import fix_groups
from mzidtui.routines.repair.links import Links
from mzidtui.routines.repair.planning import digests
from mzidtui.routines.repair.structure import fix_structure, remove_redundant_repeats
from mzidtui.routines.repair.terms import Terms
from mzidtui.routines.validation import identity
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.grammar import grammar_of
from mzidtui.routines.validation.outline import Container
from mzidtui.routines.validation.record_tables import record_tables
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.terms import Params
from mzidtui.routines.validation.xsd import RECORD_TAGS, piece_schema


class Edit(NamedTuple):
    position: int
    kind: str
    attribute: str | None
    value: str | None
    copy_id: str | None


@dataclass(frozen=True)
class Fixer:
    """The facts from the skeleton that are needed to fix records."""

    schema_version: str
    terms: Terms
    links: Links
    known_keys: identity.KnownKeys
    wanted_terms: frozenset[str]

    def fixed(self, piece: Piece, container: Container, tally: Tally) -> Editor:
        editor = Editor(container.parse(piece, tally), tally)
        version = self.schema_version
        if version != "1.0":
            shape = grammar_of(version).paths.get(container.path)
            if shape and not piece_schema(version).validate(editor.root):
                fix_structure(editor, editor.root, shape, ordered=False)
            self.links.fix(editor, container.position)
        self.terms.fix(editor)
        remove_redundant_repeats(editor)
        if version >= "1.2":
            fix_groups(editor, self.terms)
        return editor


@dataclass
class Surveyed:
    tally: Tally = field(default_factory=Tally)
    tables: list[tuple[str, pa.Table]] = field(default_factory=list)
    ranks: list[int] = field(default_factory=list)


def survey_piece(task: tuple[Piece, Container, Fixer]) -> Surveyed:
    """The rows that planning needs, as they will be once the piece has fixed itself."""
    piece, container, fixer = task
    outcome = Surveyed()
    try:
        editor = fixer.fixed(piece, container, outcome.tally)
    except MalformedError:
        return outcome
    elements = Elements.of_tree(editor.part, container)
    outcome.tables += identity.identity_tables(elements, fixer.schema_version, fixer.known_keys)
    outcome.tables += [*record_tables(Params(elements), fixer.wanted_terms), *digests(editor)]
    outcome.ranks = _ranks(editor.root)
    return outcome


class Rewritten(NamedTuple):
    run: int
    tally: Tally
    texts: dict[int, bytes]  # by the rank of their kind of record, if they must be sorted


def rewrite_piece(task: tuple[int, Piece, Container, Fixer, Sequence[Edit], bool]) -> Rewritten:
    run, piece, container, fixer, edits, sort = task
    tally = Tally()
    editor = fixer.fixed(piece, container, tally)
    for edit in edits:
        apply_edit(editor, edit)
    if edits:
        remove_redundant_repeats(editor)
    if sort:
        ranks = _ranks(editor.root)
        texts = {rank: _text(_only(editor.root, ranks, rank), container) for rank in set(ranks)}
    elif editor.changed or editor.part.fixed:
        texts = {0: _text(editor.root, container)}
    else:
        texts = {0: container.fix_namespace(piece.text)}
    return Rewritten(run, tally, texts)


def apply_edit(editor: Editor, edit: Edit) -> None:
    element = editor.by_position[edit.position]
    if edit.attribute is None:
        editor.remove(edit.kind, element)
    elif edit.copy_id:
        editor.note(
            edit.kind, "Copied evidence for another form of its peptide", element, edit.copy_id
        )
        twin = copy.deepcopy(element)
        twin.attrib.update({"id": edit.copy_id, edit.attribute: edit.value})
        twin.tail, element.tail = element.tail, tree.space_before(element)
        element.addnext(twin)
    else:
        editor.set(edit.kind, element, edit.attribute, edit.value)


def _ranks(records: Element) -> list[int]:
    """Comments and strays stay with the record before them."""
    ranks: list[int] = []
    for record in records:
        tag = local_name(record.tag) if isinstance(record.tag, str) else ""
        ranks.append(RECORD_TAGS.index(tag) if tag in RECORD_TAGS else ranks[-1] if ranks else 0)
    return ranks


def _only(records: Element, ranks: list[int], wanted: int) -> Element:
    kept = copy.deepcopy(records)
    for record, rank in zip(list(kept), ranks, strict=True):
        if rank != wanted:
            kept.remove(record)
    return kept


def _text(records: Element, container: Container) -> bytes:
    return container.content_of(etree.tostring(records, encoding="UTF-8"))
