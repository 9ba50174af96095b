"""Reading a list that a service gives a page at a time."""

from collections.abc import Callable, Hashable
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

# A server that ignores the page number would never send an empty page.
_MOST_REPEATED_PAGES = 3


class Listing(NamedTuple, Generic[T]):
    items: list[T]
    total: int | None  # what the service says that there is


class Pages(Generic[T]):
    """Only an empty page is the end: neither a short one nor the total can be trusted."""

    def __init__(self, identity: Callable[[T], Hashable]) -> None:
        self.total: int | None = None
        self.has_ended = False
        self._identity, self._seen = identity, set[Hashable]()
        self._number = self._repeated = 0

    def next_items(self, page_at: Callable[[int], Listing[T]]) -> list[T]:
        """Those of the next page that has any new ones. Empty at the end."""
        fresh: dict[Hashable, T] = {}
        while not (fresh or self.has_ended):
            items, total = page_at(self._number)
            for item in items:
                if (key := self._identity(item)) not in self._seen:
                    fresh.setdefault(key, item)
            self._seen.update(fresh)
            self._number, self.total = self._number + 1, total or self.total
            self._repeated = 0 if fresh else self._repeated + 1
            self.has_ended = not items or self._repeated == _MOST_REPEATED_PAGES
        return list(fresh.values())
