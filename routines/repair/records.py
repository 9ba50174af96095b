"""Mending one piece of records: first what it shows by itself, then what was planned for it."""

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
from mzidtui.routines.repair.groups import mend_groups
from mzidtui.routines.repair.links import Links
from mzidtui.routines.repair.planning import digests
from mzidtui.routines.repair.structure import mend_structure, remove_idle_repeats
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
class Mender:
    """What the skeleton says that records are mended by."""

    schema_version: str
    terms: Terms
    links: Links
    known_keys: identity.KnownKeys
    wanted_terms: frozenset[str]

    def mended(self, piece: Piece, container: Container, tally: Tally) -> Editor:
        editor = Editor(container.parse(piece, tally), tally)
        version = self.schema_version
        if version != "1.0":
            shape = grammar_of(version).paths.get(container.path)
            if shape and not piece_schema(version).validate(editor.root):
                mend_structure(editor, editor.root, shape, ordered=False)
            self.links.mend(editor, container.position)
        self.terms.mend(editor)
        remove_idle_repeats(editor)
        if version >= "1.2":
            mend_groups(editor, self.terms)
        return editor


@dataclass
class Surveyed:
    tally: Tally = field(default_factory=Tally)
    tables: list[tuple[str, pa.Table]] = field(default_factory=list)
    ranks: list[int] = field(default_factory=list)


def survey_piece(task: tuple[Piece, Container, Mender]) -> Surveyed:
    """The rows that planning needs, as they will be once the piece has mended itself."""
    piece, container, mender = task
    outcome = Surveyed()
    try:
        editor = mender.mended(piece, container, outcome.tally)
    except MalformedError:
        return outcome
    elements = Elements.of_tree(editor.part, container)
    outcome.tables += identity.identity_tables(elements, mender.schema_version, mender.known_keys)
    outcome.tables += [*record_tables(Params(elements), mender.wanted_terms), *digests(editor)]
    outcome.ranks = _ranks(editor.root)
    return outcome


class Rewritten(NamedTuple):
    run: int
    tally: Tally
    texts: dict[int, bytes]  # by the rank of their kind of record, if they must be sorted


def rewrite_piece(task: tuple[int, Piece, Container, Mender, Sequence[Edit], bool]) -> Rewritten:
    run, piece, container, mender, edits, sort = task
    tally = Tally()
    editor = mender.mended(piece, container, tally)
    for edit in edits:
        apply_edit(editor, edit)
    if edits:
        remove_idle_repeats(editor)
    if sort:
        ranks = _ranks(editor.root)
        texts = {rank: _text(_only(editor.root, ranks, rank), container) for rank in set(ranks)}
    elif editor.changed or editor.part.mended:
        texts = {0: _text(editor.root, container)}
    else:
        texts = {0: container.respelling(piece.text)}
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
