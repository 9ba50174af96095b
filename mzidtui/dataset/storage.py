"""What a layer holds in the database and in memory. It is freed with the last dataset over it."""

import threading
import weakref
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from mzidtui.dataset.session import Session
from mzidtui.model.verdicts import Verdicts

T = TypeVar("T")


class Storage:
    """One schema, for a layer's tables and whatever is derived from them, and cached values."""

    def __init__(
        self, session: Session, below: "Storage | None" = None, schema: str | None = None
    ) -> None:
        self.schema = schema or session.new_schema()
        self.verdicts: Verdicts | None = below.verdicts if below else None
        # What lies under the verdicts, unless a layer has since been written on top of them.
        self.unreviewed: Storage | None = None
        self.depth: int = below.depth + 1 if below else 1
        self.search_path: tuple[str, ...] = (
            self.schema,
            *(below.search_path if below else ["idx.main"]),
        )
        self._below = below  # which must live as long as this does
        self._values: dict[Hashable, Any] = {}
        self._locks: defaultdict[Hashable, threading.Lock] = defaultdict(threading.Lock)
        self._guard = threading.Lock()
        # A finaliser can run at any moment and in any thread, so it only asks for the drop.
        weakref.finalize(self, session.unused_schemas.append, self.schema).atexit = False

    def for_work(self, session: Session) -> "Storage":
        """A storage for temporary tables, which starts with the values that this one has."""
        work = Storage(session, self)
        work._values, work.unreviewed = dict(self._values), self.unreviewed
        return work

    def prepare(self) -> None:
        """Called before each query."""
        if self.verdicts and self._below:
            self._below.prepare()

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._guard:
            lock = self._locks[key]
        with lock:
            if key not in self._values:
                self._values[key] = compute()
        value: T = self._values[key]
        return value


class Overlay(Storage):
    """Verdicts over a storage. A key press makes one, so its schema waits for the first query."""

    def __init__(
        self, session: Session, below: Storage, verdicts: Verdicts, fill: Callable[[str], None]
    ) -> None:
        super().__init__(session, below, session.schema_name())
        self.verdicts, self.unreviewed = verdicts, below
        self._session, self._fill = session, fill

    def prepare(self) -> None:
        self.cached(Overlay, lambda: self._fill(self._session.new_schema(self.schema)))
