"""The client of PRIDE Archive's API."""

import itertools
import re
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import httpx

from mzidtui.services.connection import Connection
from mzidtui.services.environment import base_url
from mzidtui.services.integrity import Expected
from mzidtui.services.pride_records import Project, ProjectFile, file_of, in_order, project_of
from mzidtui.services.project_accession import project_accession
from mzidtui.support.errors import NotFoundError, UsageError
from mzidtui.support.progress import Progress

T = TypeVar("T")

_PAGE_SIZE = 100
# The service fails on a query of about twice this length.
_LONGEST_QUERY = 1000
# A server that ignores the page number would never send an empty page.
_MOST_REPEATED_PAGES = 3
_MD5 = re.compile("[0-9a-f]{32}")


class Listing(NamedTuple, Generic[T]):
    items: list[T]
    total: int | None  # what the service says that there is


class Archive(Connection):
    def __init__(self, progress: Progress) -> None:
        super().__init__("PRIDE Archive", base_url("pride_url"), progress)

    def search(self, words: str, limit: int | None = None) -> Listing[Project]:
        self.progress.start("Searching PRIDE Archive")
        return self._all(partial(self.search_page, words), lambda one: one.accession, limit)

    def search_page(self, words: str, page: int) -> Listing[Project]:
        """Newest first. Pages count from 0, and may repeat a project."""
        if len(words) > _LONGEST_QUERY:
            raise UsageError(
                f"A search is limited to {_LONGEST_QUERY:,} characters. Use fewer words."
            )
        query = {"keyword": words, "sortFields": "publicationDate", "sortDirection": "DESC"}
        return self._page("/search/projects", query, project_of, page)

    def project(self, accession: str) -> Project:
        def read(reply: httpx.Response) -> Project | None:
            return project_of(reply.json()) if reply.status_code == 200 else None

        accession = checked_accession(accession)
        if project := self.get(f"/projects/{accession}", read, also=(401, 404)):
            return project
        raise NotFoundError(
            f"PRIDE Archive has no public project {accession}. It may be private, or be stored in "
            "another ProteomeXchange repository."
        )

    def files(self, accession: str) -> Listing[ProjectFile]:
        accession = checked_accession(accession)
        self.progress.start(f"Listing the files of {accession}")
        read = partial(file_of, base=self.base)
        found = self._all(
            partial(self._page, f"/projects/{accession}/files", {}, read), lambda f: f
        )
        if not found.items:
            # An unknown project has an empty list too.
            self.project(accession)
        return Listing(in_order(found.items), found.total)

    def checksums(self, accession: str) -> dict[str, list[Expected]]:
        """The MD5 and exact size of each submitted file, by a name that several may share."""

        def read(reply: httpx.Response) -> dict[str, list[Expected]]:
            rows: dict[str, list[Expected]] = {}
            for line in reply.text.splitlines() if reply.status_code == 200 else ():
                name, md5, size, *_ = (cell.strip() for cell in f"{line}\t\t".split("\t"))
                if _MD5.fullmatch(md5.lower()):
                    exact = int(size) if size.isdecimal() else None
                    rows.setdefault(name, []).append(Expected(exact, md5.lower()))
            return rows

        return self.get(f"/files/checksum/{checked_accession(accession)}", read, also=(204, 404))

    def _page(
        self, path: str, query: Mapping[str, str], item: Callable[[Any], T], page: int
    ) -> Listing[T]:
        def read(reply: httpx.Response) -> Listing[T]:
            records = reply.json() if reply.content.strip() else []
            if not isinstance(records, list):
                raise TypeError(records)
            total = reply.headers.get("total_records", "")
            return Listing([*map(item, records)], int(total) if total.isdecimal() else None)

        return self.get(path, read, {**query, "page": page, "pageSize": _PAGE_SIZE}, also=(204,))

    def _all(
        self,
        page_at: Callable[[int], Listing[T]],
        identity: Callable[[T], Hashable],
        limit: int | None = None,
    ) -> Listing[T]:
        """Only an empty page is the end: neither a short one nor the total can be trusted."""
        found: dict[Hashable, T] = {}
        total, repeated = None, 0
        for number in itertools.count():
            page, before = page_at(number), len(found)
            for item in page.items:
                found.setdefault(identity(item), item)
            total = page.total or total
            repeated = 0 if len(found) > before else repeated + 1
            self.progress.total = total and min(total, limit or total)
            self.progress.update(len(found))
            is_enough = limit is not None and len(found) >= limit
            if is_enough or not page.items or repeated == _MOST_REPEATED_PAGES:
                break
        return Listing([*found.values()][:limit], total)


def checked_accession(text: str) -> str:
    if accession := project_accession(text):
        return accession
    raise UsageError(
        f"{text!r} is not a project's accession, such as PXD000001. `pride search` finds one."
    )
