"""Saving an mzIdentML source by copying its text and rewriting only what the layers touched."""

import itertools
import operator
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO

from mzidtui.formats.mzidentml.fixes import fix_xml
from mzidtui.formats.mzidentml.writing import group_terms, layout, requirements, versions
from mzidtui.formats.mzidentml.writing.byte_edits import Edit, edited_record, with_prefix
from mzidtui.formats.mzidentml.writing.changes import Changes, changed_tables
from mzidtui.formats.mzidentml.writing.header import Header, namespace
from mzidtui.formats.mzidentml.writing.markup import escaped, text_of
from mzidtui.formats.mzidentml.writing.parameters import Parameters
from mzidtui.formats.mzidentml.writing.protein_list import count_groups
from mzidtui.formats.mzidentml.writing.provenance import record_steps
from mzidtui.formats.mzidentml.writing.records import Records
from mzidtui.formats.mzidentml.writing.selection import key_windows
from mzidtui.formats.mzidentml.writing.skeleton_edits import (
    remove_lists,
    renamespaced,
    source_skeleton,
    update_metadata,
    update_protein_list,
)
from mzidtui.formats.mzidentml.writing.windows import ITEMS, RECORD_TABLES, Window, record_windows
from mzidtui.formats.writing import Writing
from mzidtui.index.database import Connection

_GROUP_TABLES = {"groups", "hypotheses", "hypothesis_psms"}
_NEW_GROUPS = "groups"
# Each window costs a query, and planning that takes as long as running it on 8 MB.
_WINDOW_BYTES = 2**25
_PIECE_BYTES = 2**20


def splice(job: Writing, version: str | None, file: BinaryIO) -> list[str]:
    """`version` is None to keep the source's own, down to its last digit."""
    with job.dataset.cursor() as cursor:
        return _Splice(job, version, cursor).write(file)


class _Splice:
    def __init__(self, job: Writing, version: str | None, cursor: Connection) -> None:
        self._job, self._cursor, self._dataset = job, cursor, job.dataset
        self._source = job.dataset.sources[0]
        self._old_version = (self._source.metadata.version or "")[:3]
        self._version = version or self._old_version
        self._namespace = version and namespace(version)
        self._is_copy = (
            not (version or job.dataset.steps)
            and job.dataset.metadata == self._source.metadata
            and not any(one.from_settings for one in self._source.metadata.protocols)
        )
        self._fixes: Counter[str] = Counter()
        self._trimmer = versions.IonTypeTrimmer()
        self._queries: dict[str, str | None] = {}
        self._groups_query, self._prefix = "", b""

    def write(self, file: BinaryIO) -> list[str]:
        job = self._job
        job.progress.start("Preparing")
        root, self._fixes = source_skeleton(self._source, self._namespace)
        notes = [] if self._is_copy else self._plan(Header(root))
        windows = record_windows(self._dataset, 0, _WINDOW_BYTES)
        job.progress.start("Writing", sum(b - a for a, b in self._source.record_runs), "B")

        def run_of(label: str) -> Iterator[bytes]:
            if label == _NEW_GROUPS:
                return self._new_groups()
            return (piece for window in windows[int(label)] for piece in self._rewritten(window))

        file.writelines(layout.filled(layout.serialise(root, for_pride=not self._is_copy), run_of))
        self._source.check_unchanged()
        fixed = [f"{kind}: {count:,}." for kind, count in self._fixes.items()]
        return notes + job.accept(*self._trimmer.losses()) + fixed

    def _plan(self, header: Header) -> list[str]:
        """Edit the skeleton, and prepare the queries for edits to the records."""
        dataset, cursor, version = self._dataset, self._cursor, self._version
        changed, notes = changed_tables(dataset), []
        crosses = (version == "1.1") != (self._old_version == "1.1")
        if "psms" in changed:
            requirements.require_psms(dataset)
        if crosses and version == "1.1":
            requirements.require_proteins(dataset)
        self._select()
        refit = crosses or bool(changed & _GROUP_TABLES)
        if refit:
            group_terms.fit_terms(
                cursor, dataset, version, "true" if crosses else "byte_start IS NULL"
            )
        else:
            group_terms.keep_terms(cursor)
        parameters = Parameters(cursor, header.terms)
        if "params" in changed:
            parameters.learn("out_params")
        elif refit:
            parameters.learn("group_params")
        changes = Changes(dataset, parameters, refit, upgrade=crosses and version != "1.1")
        self._queries = {table: changes.edits(table) for table in RECORD_TABLES}

        update_metadata(header, self._source.metadata, dataset.metadata)
        if "results" in changed:
            emptied = "SELECT list_key FROM idx.results EXCEPT SELECT list_key FROM results"
            if keys := {row[0] for row in dataset.rows(emptied)}:
                remove_lists(header.root, keys)
        self._plan_groups(header, parameters, refit)
        if self._namespace:
            versions.fit_skeleton(header, version)
        if version < self._old_version:
            notes += versions.unsupported_features(header.root, dataset, version)
        if crosses and version != "1.1":
            notes += versions.repeated_spectra(dataset)
        record_steps(header, self._job)
        versions.settle_flags(header, version)
        return notes

    def _select(self) -> None:
        """Every row keeps its id, and only new groups are written whole."""
        own = f"SELECT key, {escaped('id')} AS id"
        self._cursor.execute(f"""
            CREATE TEMP VIEW out_proteins AS {own} FROM proteins;
            CREATE TEMP VIEW out_evidence AS {own} FROM evidence;
            CREATE TEMP VIEW out_psms AS {own} FROM psms;
            CREATE TEMP VIEW out_groups AS {own} FROM groups WHERE byte_start IS NULL;
            CREATE TEMP VIEW out_hypotheses AS
            {own}, group_key, protein_key, coalesce(pass_threshold, false) AS pass_threshold
            FROM hypotheses""")

    def _plan_groups(self, header: Header, parameters: Parameters, refit: bool) -> None:
        dataset, old = self._dataset, self._source.metadata
        has_new = bool(self._cursor.execute("FROM out_groups LIMIT 1").fetchall())
        inferred_by = [
            getattr(m.protein_detection, "software_ref", None) for m in (old, dataset.metadata)
        ]
        regrouped = has_new or (refit and inferred_by[0] != inferred_by[1])
        listing = update_protein_list(header, old, dataset.metadata, regrouped)
        if listing is None:
            return
        if has_new:
            kept = layout.marks(listing)
            layout.add_mark(listing, _NEW_GROUPS, listing.index(kept[-1]) + 1 if kept else 0)
            self._groups_query = Records(dataset, parameters).groups()
            self._prefix = f"{listing.prefix}:".encode() if listing.prefix else b""
        if refit:
            count_groups(header, listing, self._cursor)

    def _new_groups(self) -> Iterator[bytes]:
        for low, high, _ in key_windows(self._cursor, "groups", "true"):
            for text in text_of(self._cursor, self._groups_query, {"low": low, "high": high}):
                yield with_prefix(text, self._prefix)

    def _rewritten(self, window: Window) -> Iterator[bytes]:
        text = self._source.text().read(window.start, window.stop)
        parts, done, written = list[bytes](), 0, 0
        for (start, stop, item), rows in itertools.groupby(
            self._edits(window), operator.itemgetter(0, 1, 2)
        ):
            edits = {row[3]: Edit(*row[4:]) for row in rows}
            own = edits.pop(None, None)
            start, stop = start - window.start, stop - window.start
            parts.append(text[done:start])
            if not (own and own.removed):
                record = text[start:stop]
                parts.append(edited_record(self._fixed(record), own, item, edits))
            done = stop
            if done - written > _PIECE_BYTES:
                yield self._finished(parts, done - written)
                parts, written = [], done
        yield self._finished([*parts, text[done:]], len(text) - written)

    def _finished(self, parts: list[bytes], source_bytes: int) -> bytes:
        text = renamespaced(self._fixed(b"".join(parts)), self._namespace)
        if self._version == "1.1" != self._old_version:
            text = self._trimmer(text)
        self._job.progress.advance(source_bytes)
        return text

    def _fixed(self, text: bytes) -> bytes:
        # Looking for faults costs more than all the rest, and the reader has already looked.
        if self._source.metadata.has_ill_formed_records:
            text, fixes = fix_xml(text)
            self._fixes.update(fixes)
        return text

    def _edits(self, window: Window) -> list[tuple[Any, ...]]:
        """Rows of a record's byte range, its items' element, an item's ordinal, and an `Edit`."""
        rows = []
        for table in RECORD_TABLES:
            if not (sql := self._queries.get(table)) or table not in window.keys:
                continue
            items, _, item = ITEMS.get(table, ("", "", b""))
            bounds = (*window.keys[table], *window.keys.get(items, (0, -1)))
            values = dict(zip(("low", "high", "first_item", "last_item"), bounds, strict=True))
            found = self._cursor.execute(sql, {k: v for k, v in values.items() if f"${k}" in sql})
            rows += [(row[0], row[1], item, *row[2:]) for row in found.fetchall()]
        return sorted(rows, key=operator.itemgetter(0))
