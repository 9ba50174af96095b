"""summary.tsv, which covers every batch that has written to its folder."""

import fcntl
import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mzidtui.commands.batch.ledger import FOLDER_NAME, read_record, write_record
from mzidtui.commands.batch.task import Outcome, Task
from mzidtui.support.locations import without_folders
from mzidtui.support.output_guard import OutputGuard, guarded_by

SUMMARY_NAME = "summary.tsv"
Row = dict[str, Any]


def row_of(task: Task, outcome: Outcome) -> Row:
    paths = [*task.own_inputs, *task.outputs]
    return {
        "file": task.label,
        "status": "failed" if outcome.error else "failed qc" if outcome.failed_limits else "done",
        "output": None if outcome.error else task.output.name,
        **outcome.counts,
        "warnings": without_folders(" | ".join(outcome.warnings), paths) or None,
        "error": outcome.error and " ".join(without_folders(outcome.error, paths).split()),
    }


class Summary:
    """Without `force`, the file is replaced only while it is as a batch left it."""

    def __init__(self, folder: Path, force: bool, inputs: Sequence[Path]) -> None:
        self.path = folder / SUMMARY_NAME
        self._guard = OutputGuard(force, set(inputs), is_expendable=self._is_ours)

    def check(self) -> None:
        if os.path.lexists(self.path):
            with self._locked():
                self._guard.check(self.path)

    def add(self, rows: Sequence[Row]) -> None:
        import pyarrow as pa

        from mzidtui.formats.table_output import write_table

        with self._locked(), guarded_by(self._guard):
            rows = [*self._earlier_rows(rows), *rows]
            longest_first = sorted(rows, key=len, reverse=True)
            headers = dict.fromkeys(name for row in longest_first for name in row)
            columns = {name: _column([row.get(name) for row in rows]) for name in headers}
            # The old digest stays, in case this run is killed before the new file is in place.
            old = [_digest(self.path)] if self._is_ours(self.path) else []
            self._guard.before_placing = lambda part: write_record(
                self.path, {"digests": [*old, _digest(part)], "rows": rows}
            )
            write_table(pa.table(columns).to_reader(), self.path)

    def _earlier_rows(self, new: Sequence[Row]) -> list[Row]:
        """Those whose outputs are still there, and the failures that were not tried again."""
        files, outputs = {row["file"] for row in new}, {row["output"] for row in new}

        def is_current(row: Row) -> bool:
            if row["output"] is None:
                return row["file"] not in files
            return row["output"] not in outputs and (self.path.parent / row["output"]).exists()

        try:
            return [*filter(is_current, read_record(self.path)["rows"])]
        except (KeyError, TypeError):
            return []

    def _is_ours(self, path: Path) -> bool:
        digests = read_record(path).get("digests")
        return isinstance(digests, list) and path.is_file() and _digest(path) in digests

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Batches that share a folder, as in an array job, update the summary one at a time."""
        descriptor = None
        with suppress(OSError):  # Some cluster file systems have no locks.
            lock = self.path.parent / FOLDER_NAME / "lock"
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        try:
            yield
        finally:
            if descriptor is not None:
                os.close(descriptor)


def _column(values: list[Any]) -> list[Any]:
    """Different recipes may give one name to a number and to text."""
    kinds = {float if type(value) is int else type(value) for value in values if value is not None}
    return values if len(kinds) < 2 else [None if one is None else str(one) for one in values]


def _digest(path: Path) -> str | None:
    with suppress(OSError), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None
