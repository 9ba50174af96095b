"""Writing the fixed copy: the skeleton is fixed in memory, and the records as they stream by."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import pyarrow as pa
from lxml import etree

from mzidtui.chemistry import terms
from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import local_name
from mzidtui.formats.mzidentml.writing import layout, tree
from mzidtui.routines.repair import groups, links
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.repair.planning import plan_edits
from mzidtui.routines.repair.records import Edit, Fixer, apply_edit, rewrite_piece, survey_piece
from mzidtui.routines.repair.spectra import declare_formats, fix_spectra
from mzidtui.routines.repair.structure import (
    fix_attributes,
    fix_structure,
    remove_redundant_repeats,
    rename,
)
from mzidtui.routines.repair.terms import Terms
from mzidtui.routines.validation import identity, protocols
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.grammar import ROOT_TAG, grammar_of
from mzidtui.routines.validation.outline import Container, Outline
from mzidtui.routines.validation.peak_files import PeakFiles
from mzidtui.routines.validation.prolog import comments_in
from mzidtui.routines.validation.record_tables import record_tables
from mzidtui.routines.validation.store import Store, open_store
from mzidtui.routines.validation.survey import Settings
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.terms import Params
from mzidtui.support.errors import InputError
from mzidtui.support.files import open_output
from mzidtui.support.progress import Progress
from mzidtui.support.workers import ordered_map

# With any of these, "no special processing" would be untrue.
_FEATURE_TERMS = (
    terms.CROSSLINK_ITEM,
    terms.CROSSLINK_DONOR,
    terms.PEPTIDE_GROUP_ID,
    terms.MODIFICATION_INDEX,
    terms.CHROMOSOME,
    terms.NONCOVALENT_ITEM,
)
_SALVAGE_NOTE = "Salvaged from a truncated file: the results are incomplete."


def rewrite(
    path: Path, output: Path, settings: Settings, salvage: bool, progress: Progress
) -> tuple[Tally, list[Path]]:
    """The changes, and the peak files that were found."""
    outline = Outline(path, settings.piece_bytes, progress, trust_version=True)
    _refuse_if_beyond_repair(outline, outline.tally, salvage)
    with open_store(settings.resources, progress) as store:
        rewriter = _Rewriter(outline, settings, store, progress)
        rewriter.survey()
        found = rewriter.plan(output)
        rewriter.write(output)
    return outline.tally, found


def _refuse_if_beyond_repair(outline: Outline, tally: Tally, salvage: bool) -> None:
    path = outline.source.path
    for (reason, _), count in tally.rules.get("xml_not_well_formed", {}).items():
        position = count.spots[0].position or 0
        raise InputError(
            f"{path}, line {outline.source.lines_at([position])[position]:,}, is not well-formed "
            f"XML: {reason}.\nThis cannot be repaired automatically. Fix that line and run "
            "repair again."
        )
    if outline.truncated and not salvage:
        raise InputError(
            f"{path} is truncated, so results are missing from it.\n"
            "Copy or export it again, or add --salvage to keep its complete records."
        )
    assert outline.part
    if outline.truncated and not any(
        map(links.holds_records, children(outline.part.root, protocols.LISTS))
    ):
        raise InputError(
            f"{path} is truncated before its first result, so nothing can be salvaged."
        )
    if b"<!ENTITY" in outline.prolog:
        raise InputError(
            f"{path} declares its own XML entities. Expand them with `xmllint --noent`."
        )


class _Rewriter:
    def __init__(
        self, outline: Outline, settings: Settings, store: Store, progress: Progress
    ) -> None:
        assert outline.part
        self.outline, self.store, self.progress = outline, store, progress
        self.jobs, self.for_pride = settings.resources.jobs, settings.for_pride
        self.editor = editor = Editor(outline.part, outline.tally)
        self.unordered: set[int] = set()
        version, known_links = outline.schema_version, links.Links()
        if version != "1.0":
            self._fix_root()
            links.remove_steps_without_results(editor, outline.truncated)
            known_links = links.fix_skeleton_ids(editor, version)
            known_links.fix(editor)
        self.terms = Terms.of(editor.root)
        self.terms.fix(editor)
        remove_redundant_repeats(editor)
        if version >= "1.2":
            groups.fix_groups(editor, self.terms)
        self.containers = outline.containers()
        self.peaks = PeakFiles(outline.source.path, editor.part, settings.spectra)
        wanted = self.peaks.wanted_terms | {terms.GROUP_PASSES, *_FEATURE_TERMS}
        skeleton = Elements.of_tree(editor.part)
        keys = identity.keys_in(skeleton, version)
        store.add(record_tables(Params(skeleton), wanted))
        self.fixer = Fixer(version, self.terms, known_links, keys, wanted)

    def _fix_root(self) -> None:
        editor, version = self.editor, self.outline.schema_version
        root, shape = editor.root, grammar_of(version).paths[ROOT_TAG]
        if local_name(root.tag) != ROOT_TAG:
            rename(editor, root, ROOT_TAG)
        fix_attributes(editor, root, shape)
        if not re.fullmatch(re.escape(version[:3]) + r"\.\d+", root.get("version", "")):
            editor.set("value", root, "version", f"{version}.0"[:5])
        fix_structure(editor, root, shape)

    def survey(self) -> None:
        pieces = self.outline.record_pieces(self.progress, "Looking for errors")
        runs: list[int] = []

        def tasks() -> Iterator[tuple[Piece, Container, Fixer]]:
            for run, piece in pieces:
                runs.append(run)
                yield piece, self.containers[run], self.fixer

        last_ranks: dict[int, int] = {}
        for number, outcome in enumerate(ordered_map(survey_piece, tasks(), self.jobs)):
            _refuse_if_beyond_repair(self.outline, outcome.tally, salvage=True)
            self.store.add(outcome.tables)
            ranks = [last_ranks.get(runs[number], 0), *outcome.ranks]
            last_ranks[runs[number]] = ranks[-1]
            if ranks != sorted(ranks):
                self.unordered.add(runs[number])

    def plan(self, output: Path) -> list[Path]:
        editor, store, version = self.editor, self.store, self.outline.version
        self.progress.start("Planning changes")
        plan_edits(store, self.outline.version)
        folders = (self.outline.source.path.parent, output.parent)
        found = fix_spectra(
            editor, self.terms, self.peaks, store, folders, self.progress, self.for_pride
        )
        if version != "1.0":
            declare_formats(editor, self.terms, store, version)
        if version >= "1.2":
            passing = f"""SELECT count(DISTINCT parent) FROM terms
                WHERE accession = '{terms.GROUP_PASSES}' AND lower(value) IN ('true', '1')"""
            groups.fix_group_count(editor, self.terms, store.run(passing)[0][0])
            used = "SELECT 1 FROM terms WHERE list_contains(?, accession) LIMIT 1"
            if not store.run(used, [list(_FEATURE_TERMS)]):
                self._say_no_special_processing()
        cited = store.run(
            "SELECT DISTINCT value FROM refs WHERE attribute IN ('cvRef', 'unitCvRef')"
        )
        own = editor.root.xpath("//@cvRef | //@unitCvRef")
        self.terms.declare(editor, {value for (value,) in cited} | set(own))
        for run in self.unordered:
            place = self.containers[run]
            editor.tally.note("order", f"In {place.path.rpartition('/')[2]}", place.position)
        if self.outline.truncated:
            tree.place(editor.root, etree.Comment(f" {_SALVAGE_NOTE} "), 0)
            last_list = children(editor.root, protocols.LISTS)[-1]
            editor.append(last_list, "userParam", name="mzidtui:salvaged", value=_SALVAGE_NOTE)
        store.run("CREATE TABLE ordered_edits AS FROM edits ORDER BY pos")
        return found

    def _say_no_special_processing(self) -> None:
        for protocol in children(self.editor.root, protocols.PROTOCOLS):
            if protocols.FEATURE_FLAGS.isdisjoint(protocols.features_of(protocol)):
                settings = tree.child(protocol, "AdditionalSearchParams")
                self.terms.add(self.editor, settings, terms.NO_SPECIAL_PROCESSING)

    def write(self, output: Path) -> None:
        outline, tally = self.outline, self.outline.tally
        own = pa.table({"pos": pa.array(self.editor.by_position, pa.int64())})
        for edit in self.store.run("FROM ordered_edits SEMI JOIN own USING (pos)", own=own):
            apply_edit(self.editor, Edit(*edit))
        if outline.source.encoding != "utf-8" and "xml_encoding" not in tally.rules:
            tally.note("xml_encoding", f"It was {outline.source.encoding}", 0)
        tasks = (
            (run, piece, self.containers[run], self.fixer, edits, run in self.unordered)
            for run, piece in outline.record_pieces(self.progress, f"Writing {output.name}")
            for edits in [self._edits_between(piece.start, piece.start + len(piece.text))]
        )
        # Fixing can change the order of runs and records, so they wait in a file.
        with open_output(output) as file, tempfile.TemporaryFile(dir=output.parent) as waiting:
            spans: dict[str, list[tuple[int, int, int]]] = {}
            for run, changes, texts in ordered_map(rewrite_piece, tasks, self.jobs):
                tally.merge(changes)
                for rank, text in texts.items():
                    spans.setdefault(str(run), []).append(
                        (rank, waiting.tell(), waiting.write(text))
                    )
            for text in layout.filled(self._skeleton(), lambda run: _read(waiting, spans[run])):
                file.write(text)
                self.progress.check()

    def _edits_between(self, start: int, stop: int) -> list[Edit]:
        query = (
            "FROM ordered_edits WHERE pos >= ? AND pos < ? ORDER BY pos, copy_id DESC NULLS FIRST"
        )
        return [Edit(*row) for row in self.store.run(query, [start, stop])]

    def _skeleton(self) -> bytes:
        outline, root = self.outline, self.editor.root
        of_syntax = any(kind.startswith(("xml_", "schema_")) for kind in outline.tally.rules)
        if not self.editor.changed and not of_syntax:
            return outline.skeleton.text
        for comment in comments_in(outline.prolog):
            root.addprevious(etree.Comment(comment))
        for comment in reversed(comments_in(outline.epilogue)):
            root.addnext(etree.Comment(comment))
        return layout.serialise(root)


def _read(file: IO[bytes], spans: Sequence[tuple[int, int, int]]) -> Iterator[bytes]:
    for _, start, size in sorted(spans):
        file.seek(start)
        yield file.read(size)
