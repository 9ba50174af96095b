"""The client of PRIDE Archive's private projects.

The password, the token that it earns and every download link are secrets. None may be printed,
logged or stored, and the first two go only to the private service's own scheme, host and port.
"""

import ipaddress
import logging
import re
from typing import Any

import httpx

from mzidtui.services.connection import ServiceError
from mzidtui.services.credentials import Login, LoginError
from mzidtui.services.environment import private_base_url
from mzidtui.services.integrity import Expected
from mzidtui.services.paging import Listing
from mzidtui.services.pride import Archive, checked_accession
from mzidtui.services.pride_records import ProjectFile, in_order, private_file_of
from mzidtui.support.errors import UsageError
from mzidtui.support.progress import Progress

# PRIDE does not document the status of a refusal.
_REFUSALS = (400, 401, 403, 404, 422)
_BEARER_TOKEN = re.compile(r"[\w.~+/=-]{1,8192}", re.ASCII)
# These log addresses and headers, if a program that uses us turns logging on.
_LOGGERS = ("httpx", "httpcore.http11", "httpcore.http2")


class PrivateArchive(Archive):
    is_private = True

    def __init__(self, login: Login, progress: Progress) -> None:
        self._login, self._own = login, httpx.URL(private_base_url())
        if self._own.scheme != "https" and not _is_loopback(self._own.host):
            raise UsageError(
                f"A {login.described} is sent only over HTTPS, and the archive's address starts "
                "with http://. Correct MZIDTUI_PRIDE_URL or MZIDTUI_PRIDE_PRIVATE_URL."
            )
        super().__init__(progress)
        self._silence = lambda _: False
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(self._silence)

    def __exit__(self, *error: object) -> None:
        super().__exit__(*error)
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(self._silence)

    def _on_request(self, request: httpx.Request) -> None:
        """Every request passes here before it is sent, also those that follow a redirect."""
        super()._on_request(request)
        if self._is_own(request.url):
            return
        if request.extensions.get("own_host_only"):
            raise ServiceError(
                f"{self.name} redirected the log-in to {request.url.scheme}://{self._host}, which "
                f"is not its own address. The {self._login.described} was not sent there."
            )
        if request.url.scheme != "https" and self._own.scheme == "https":
            raise ServiceError(f"{self.name} offers a private file only without encryption.")
        request.headers.pop("Cookie", None)

    def _is_own(self, url: httpx.URL) -> bool:
        return (url.scheme, url.netloc) == (self._own.scheme, self._own.netloc)

    def checksums(self, accession: str) -> dict[str, list[Expected]]:
        """None are published for a private project."""
        return {}

    def files(self, accession: str) -> Listing[ProjectFile]:
        accession, user = checked_accession(accession), self._login.user
        token = self._token(accession)
        self.progress.start(f"Listing the files of {accession}")
        project = accession if user else "reviewer-project-by-authenticating-token"
        first = httpx.URL(f"{self._own}/projects/{project}/files")
        following: httpx.URL | None = first

        def page_at(number: int) -> Listing[ProjectFile]:
            nonlocal following
            if following is None:
                return Listing([], None)
            # A server behind a proxy may name itself wrongly.
            url = first.join(following)
            url = url if self._is_own(url) else first.copy_with(query=url.query)
            if page := self._files_at(url, token):
                listing, following = page
                return listing
            if number:
                raise LoginError(f"{self.name} ended the log-in while listing. Try again.")
            who = f"The account {user}" if user else f"The {self._login.described}"
            raise self._refusal(accession, f"{who} has no access to {accession}.")

        found, total = self._all(page_at)
        if not found:
            raise self._refusal(accession, f"{self.name} lists no files of {accession} for you.")
        return Listing(in_order(found), total)

    def _token(self, accession: str) -> str:
        def read(reply: httpx.Response) -> str:
            text = reply.text.strip().removeprefix("Bearer ").strip('"')
            return text if reply.status_code == 200 and _BEARER_TOKEN.fullmatch(text) else ""

        login = self._login
        self.progress.start(f"Logging in to {self.name}")
        token = self.ask(
            f"{self._own}/{'login' if login.user else 'reviewer_token_login'}",
            read,
            also=_REFUSALS,
            waits=(1,),  # many tries could lock the account
            headers={"Accept": "text/plain"},
            json={"Credentials": {"username": login.user or accession, "password": login.secret}},
            extensions={"own_host_only": True},
        )
        if token:
            return token
        raise self._refusal(
            accession,
            f"{self.name} did not accept the account {login.user} with the {login.described}. "
            "Check both."
            if login.user
            else f"{self.name} did not accept the {login.described} for {accession}. It may be "
            "mistyped, have expired or belong to another project.",
        )

    def _files_at(
        self, url: httpx.URL, token: str
    ) -> tuple[Listing[ProjectFile], httpx.URL | None] | None:
        """A page and the address of the next. None if it is refused."""

        def read(reply: httpx.Response) -> tuple[Listing[ProjectFile], httpx.URL | None] | None:
            if reply.status_code != 200:
                return None
            page: Any = reply.json()
            records = (page.get("_embedded") or {}).get("files") or ()
            total = int((page.get("page") or {}).get("totalElements") or 0)
            following = ((page.get("_links") or {}).get("next") or {}).get("href")
            files = [private_file_of(record, str(reply.url)) for record in records]
            return Listing(files, total or None), httpx.URL(following) if following else None

        return self.ask(
            str(url),
            read,
            also=_REFUSALS,
            headers={"Authorization": f"Bearer {token}"},
            extensions={"own_host_only": True},
        )

    def _refusal(self, accession: str, cause: str) -> LoginError:
        status = self.status(accession)
        if status == "PUBLIC":
            cause = f"{accession} is public, and needs no log-in. {cause}"
        elif status == "NOT_FOUND":
            cause = f"{self.name} has no project {accession}. Check the accession."
        return LoginError(cause)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
