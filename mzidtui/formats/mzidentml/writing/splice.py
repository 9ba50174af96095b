"""Saving an mzIdentML source by copying its text and rewriting only what the layers touched."""

import itertools
import operator
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO

import pyarrow as pa

from mzidtui.formats.mzidentml.fixes import fix_xml
from mzidtui.formats.mzidentml.writing import group_terms, layout, requirements, versions
from mzidtui.formats.mzidentml.writing.bulk_edits import with_items_extended
from mzidtui.formats.mzidentml.writing.byte_edits import Edit, edited_record, with_prefix
from mzidtui.formats.mzidentml.writing.changes import Changes, EditQuery, changed_tables
from mzidtui.formats.mzidentml.writing.edit_rows import by_window, fetch_edits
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
from mzidtui.formats.mzidentml.writing.windows import (
    ITEMS,
    RECORD_TABLES,
    Window,
    joined,
    record_windows,
)
from mzidtui.formats.writing import Writing
from mzidtui.index.database import Connection
from mzidtui.support.workers import made_ahead

_GROUP_TABLES = {"groups", "hypotheses", "hypothesis_psms"}
_NEW_GROUPS = "groups"
# Text is edited in windows that fit the processor's cache. One query serves many of them, since
# planning it takes as long as running it on 8 MB.
_WINDOW_BYTES = 2**20
_WINDOWS_PER_QUERY = 32

# A window, and the edits to the records of each table that has any there.
_Task = tuple[Window, dict[str, pa.Table]]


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
        self._queries: dict[str, list[EditQuery]] = {}
        self._groups_query, self._prefix = "", b""

    def write(self, file: BinaryIO) -> list[str]:
        job = self._job
        job.progress.start("Preparing")
        root, self._fixes = source_skeleton(self._source, self._namespace)
        notes = [] if self._is_copy else self._plan(Header(root))
        windows = record_windows(self._dataset, 0, _WINDOW_BYTES)
        job.progress.start("Writing", sum(b - a for a, b in self._source.record_runs), "B")

        skeleton = layout.serialise(root, for_pride=not self._is_copy)

        def run_of(label: str) -> Iterator[bytes | _Task]:
            return self._new_groups() if label == _NEW_GROUPS else self._tasks(windows[int(label)])

        # Queries, edits and compression each mostly run outside Python, and so side by side.
        in_threads = self._dataset.session.resources.jobs > 1
        with (
            made_ahead(layout.filled(skeleton, run_of), _WINDOWS_PER_QUERY * in_threads) as parts,
            made_ahead(map(self._text_of, parts), 2 * in_threads) as texts,
        ):
            for text, source_bytes in texts:
                file.write(text)
                job.progress.advance(source_bytes)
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
        changes = Changes(dataset, cursor, parameters, refit, upgrade=crosses and version != "1.1")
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

    def _tasks(self, windows: list[Window]) -> Iterator[_Task]:
        for first in range(0, len(windows), _WINDOWS_PER_QUERY):
            batch = windows[first : first + _WINDOWS_PER_QUERY]
            edits = {table: by_window(rows, batch) for table, rows in self._edits(joined(batch))}
            for window in batch:
                inside = {table: next(parts) for table, parts in edits.items()}
                yield window, {table: rows for table, rows in inside.items() if len(rows)}

    def _edits(self, window: Window) -> Iterator[tuple[str, pa.Table]]:
        for table in RECORD_TABLES:
            if not (queries := self._queries.get(table)) or table not in window.keys:
                continue
            items = ITEMS[table][0] if table in ITEMS else ""
            bounds = (*window.keys[table], *window.keys.get(items, (0, -1)))
            values = dict(zip(("low", "high", "first_item", "last_item"), bounds, strict=True))
            yield table, pa.concat_tables(fetch_edits(self._cursor, one, values) for one in queries)

    def _text_of(self, part: bytes | _Task) -> tuple[bytes, int]:
        """The text to write, and how many bytes of the source's records it stands for."""
        if isinstance(part, bytes):
            return part, 0
        window, edits = part
        text = self._source.text().read(window.start, window.stop)
        if edits:
            text = self._edited_in_bulk(text, window, edits) or self._edited(text, edits)
        text = renamespaced(self._fixed(text), self._namespace)
        if self._version == "1.1" != self._old_version:
            text = self._trimmer(text)
        return text, window.stop - window.start

    def _edited_in_bulk(
        self, text: bytes, window: Window, edits: dict[str, pa.Table]
    ) -> bytes | None:
        items, _, item = ITEMS["results"]
        if list(edits) != ["results"] or self._source.metadata.has_ill_formed_records:
            return None
        first, last = window.keys.get(items, (0, -1))
        return with_items_extended(text, item, last - first + 1, edits["results"])

    def _edited(self, text: bytes, edits: dict[str, pa.Table]) -> bytes:
        rows: list[tuple[Any, ...]] = [
            (ITEMS[table][2] if table in ITEMS else b"", *row)
            for table, found in edits.items()
            for row in zip(*found.to_pydict().values(), strict=True)
        ]
        parts, done = [], 0
        for (item, start, stop), of_record in itertools.groupby(
            sorted(rows, key=operator.itemgetter(1)), operator.itemgetter(0, 1, 2)
        ):
            items = {row[3]: Edit(*row[4:]) for row in of_record}
            own = items.pop(None, None)
            parts.append(text[done:start])
            if not (own and own.removed):
                parts.append(edited_record(self._fixed(text[start:stop]), own, item, items))
            done = stop
        return b"".join([*parts, text[done:]])

    def _fixed(self, text: bytes) -> bytes:
        # Looking for faults costs more than all the rest, and the reader has already looked.
        if self._source.metadata.has_ill_formed_records:
            text, fixes = fix_xml(text)
            self._fixes.update(fixes)
        return text
