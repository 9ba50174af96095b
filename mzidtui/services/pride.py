"""The client of PRIDE Archive's API."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote

import httpx

from mzidtui.services.connection import Connection, ServiceError
from mzidtui.services.credentials import PrivateProjectError
from mzidtui.services.environment import base_url
from mzidtui.services.integrity import Expected
from mzidtui.services.paging import Listing, Pages
from mzidtui.services.pride_records import (
    Project,
    ProjectFile,
    file_of,
    in_order,
    modifications_of,
    project_of,
)
from mzidtui.services.project_accession import project_accession
from mzidtui.support.errors import NotFoundError, UsageError
from mzidtui.support.progress import Progress

T = TypeVar("T")

_PAGE_SIZE = 100
# The service fails on a query of about twice this length.
_LONGEST_QUERY = 1000
_STATUS_SECONDS = 10
_MD5 = re.compile("[0-9a-f]{32}")


class Archive(Connection):
    def __init__(self, progress: Progress) -> None:
        super().__init__("PRIDE Archive", base_url("pride_url"), progress)

    def search_page(self, words: str, filters: str, page: int) -> Listing[Project]:
        """Newest first. Pages count from 0, and may repeat a project."""
        query = {
            "keyword": _keyword(words),
            "sortFields": "publicationDate",
            "sortDirection": "DESC",
        }
        query |= {"filter": filters} if filters else {}
        return self._page("/search/projects", query, project_of, page)

    def facets(self, words: str) -> dict[str, list[str]]:
        """For each field that can be filtered, its commonest terms in the projects with `words`."""

        def read(reply: httpx.Response) -> dict[str, list[str]]:
            fields = reply.json().items() if reply.content.strip() else ()
            return {
                name: sorted(counts, key=counts.__getitem__, reverse=True)
                for name, counts in fields
                if isinstance(counts, dict)
            }

        query = {"keyword": _keyword(words), "filter": "", "facetPageSize": _PAGE_SIZE}
        return self.get("/facet/projects", read, query)

    def modifications(self, accession: str) -> dict[str, str]:
        def read(reply: httpx.Response) -> dict[str, str]:
            return modifications_of(reply.json()) if reply.status_code == 200 else {}

        return self.get(f"/projects/{quote(accession, safe='')}", read, also=(401, 404))

    def project(self, accession: str) -> Project:
        def read(reply: httpx.Response) -> Project | None:
            return project_of(reply.json()) if reply.status_code == 200 else None

        accession = checked_accession(accession)
        if project := self.get(f"/projects/{accession}", read, also=(401, 404)):
            return project
        if self.status(accession) == "PRIVATE":
            raise PrivateProjectError(
                f"{accession} is private. Add --token if you were sent a reviewer token, or "
                "--user with the e-mail address of an account."
            )
        raise NotFoundError(
            f"PRIDE Archive has no public project {accession}. It may be private, or be stored in "
            "another ProteomeXchange repository."
        )

    def status(self, accession: str) -> str:
        """PUBLIC, PRIVATE or NOT_FOUND. It only explains a failure, so it gets one short try."""
        url = f"{self.base}/status/{accession}"
        try:
            return self.ask(
                url, lambda reply: reply.text.strip(), waits=(), timeout=_STATUS_SECONDS
            )
        except ServiceError:
            return ""

    def files(self, accession: str) -> Listing[ProjectFile]:
        accession = checked_accession(accession)
        self.progress.start(f"Listing the files of {accession}")
        read = partial(file_of, base=self.base)
        found = self._all(partial(self._page, f"/projects/{accession}/files", {}, read))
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

    def _all(self, page_at: Callable[[int], Listing[T]]) -> Listing[T]:
        pages = Pages[T](lambda item: item)
        found: list[T] = []
        while fresh := pages.next_items(page_at):
            found += fresh
            self.progress.total = pages.total
            self.progress.update(len(found))
        return Listing(found, pages.total)


def _keyword(words: str) -> str:
    if len(words) > _LONGEST_QUERY:
        raise UsageError(f"A search is limited to {_LONGEST_QUERY:,} characters. Use fewer words.")
    return words


def checked_accession(text: str) -> str:
    if accession := project_accession(text):
        return accession
    raise UsageError(
        f"{text!r} is not a project's accession, such as PXD000001. `pride search` finds one."
    )
