"""Asking a web service: with time-outs, bounded retries, and a way to cancel at any moment."""

import ssl
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, Self, TypeVar

import httpx
from socksio import SOCKSError

from mzidtui.services.environment import unusable_variable
from mzidtui.support.errors import MzidtuiError
from mzidtui.support.progress import Progress

T = TypeVar("T")

# Some of PRIDE's answers take a minute and a half.
_TIMEOUT = httpx.Timeout(100, connect=10)
_WAITS = (1, 4, 15)
_LONGEST_WAIT = 120
_MOST_REDIRECTS = 10
_MOST_REPLY_BYTES = 64 * 2**20
# httpx lets the errors of its SOCKS library through.
_NO_CONNECTION = (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError, SOCKSError)


class ServiceError(MzidtuiError):
    """A service refused a request, or kept failing."""


class UnreachableError(ServiceError):
    """No connection could be made."""


class TransientError(ServiceError):
    """A failure that is worth retrying. Its text follows the service's name."""

    def __init__(self, what: str, wait: float | None = None) -> None:
        super().__init__(what)
        self.wait = wait


class Connection:
    # Whether its addresses may be secrets, and what it downloads is for this user only.
    is_private = False

    def __init__(self, name: str, base: str, progress: Progress) -> None:
        self.name, self.base, self.progress = name, base, progress
        self._host = ""
        self._hosts_reached: set[str] = set()
        try:
            self._client = httpx.Client(
                timeout=_TIMEOUT,
                headers={"User-Agent": "mzidtui"},
                follow_redirects=True,
                max_redirects=_MOST_REDIRECTS,
                event_hooks={"request": [self._on_request], "response": [self._on_reply]},
            )
        except (ImportError, ValueError, OSError, httpx.InvalidURL) as error:
            raise ServiceError(f"{name} cannot be contacted: {unusable_variable(error)}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get(
        self,
        path: str,
        read: Callable[[httpx.Response], T],
        query: Mapping[str, Any] | str | None = None,
        also: Collection[int] = (),
    ) -> T:
        return self.ask(self.base + path, read, also=also, params=query)

    def ask(
        self,
        url: str,
        read: Callable[[httpx.Response], T],
        *,
        also: Collection[int] = (),
        waits: Sequence[float] = _WAITS,
        **request: Any,
    ) -> T:
        """What `read` makes of a reply whose status is 200 or in `also`.

        `read` may assume the reply's structure: if it raises, the reply counts as invalid.
        """

        def attempt() -> T:
            with self.reply(url, also=also, **request) as reply:
                whole = self._read_whole(reply)
            try:
                return read(whole)
            except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
                raise TransientError("sent a reply that cannot be understood") from None

        return self.retrying(attempt, waits)

    def _read_whole(self, reply: httpx.Response) -> httpx.Response:
        body = bytearray()
        for block in reply.iter_bytes():
            body += block
            if len(body) > _MOST_REPLY_BYTES:
                raise ServiceError(
                    f"{self.name} sent a reply of over {_MOST_REPLY_BYTES // 2**20} MiB, the limit "
                    f"except for downloads. Check that {self.base} is the right address."
                )
        headers = reply.headers.copy()
        headers.pop("Content-Encoding", None)
        return httpx.Response(
            reply.status_code, headers=headers, content=bytes(body), request=reply.request
        )

    @contextmanager
    def reply(
        self,
        url: str,
        *,
        also: Collection[int] = (),
        transient: Collection[int] = (),
        **request: Any,
    ) -> Iterator[httpx.Response]:
        """One try, for use in `retrying`. The reply's body has not been read.

        `request` goes to httpx. With `json`, it is a POST.
        """
        with self._client.stream("POST" if "json" in request else "GET", url, **request) as reply:
            status = reply.status_code
            if status != 200 and status not in also:
                what = f"answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
                if status >= 500 or status in (408, 429, *transient):
                    raise TransientError(what, _asked_wait(reply.headers.get("Retry-After", "")))
                if self.is_private:
                    raise ServiceError(
                        f"{self.name} {what} at {self._host}. The log-in or its links may have "
                        "expired: try again."
                    )
                raise ServiceError(f"{self.name} {what} for {self._host}{reply.url.path}.")
            yield reply

    def _on_request(self, request: httpx.Request) -> None:
        self._host = request.url.netloc.decode()

    def _on_reply(self, reply: httpx.Response) -> None:
        self._hosts_reached.add(self._host)
        if reply.has_redirect_location and isinstance(reply.stream, httpx.SyncByteStream):
            # httpx would read the body of a redirect into memory, whatever its size.
            reply.stream.close()
            reply.stream = httpx.ByteStream(b"")

    def retrying(
        self,
        attempt: Callable[[], T],
        waits: Sequence[float] = _WAITS,
        gained: Callable[[], bool] = lambda: False,
    ) -> T:
        """Try until `waits` are used up. They start again after a try that `gained` new bytes."""
        failures = 0
        while True:
            try:
                return self._once(attempt)
            except TransientError as error:
                failures = 0 if gained() else failures
                problem = f"{self.name} {error}"
                if failures == len(waits):
                    raise ServiceError(
                        f"{problem} ({failures + 1} tries at {self._host}). Try again later."
                    ) from None
                wait = waits[failures] if error.wait is None else error.wait
                if wait > _LONGEST_WAIT:
                    raise ServiceError(
                        f"{problem}. It asks you to try again in {wait / 60:,.0f} minutes."
                    ) from None
                self._pause(f"{problem}; trying again in {wait:.0f} s", wait)
                failures += 1

    def _once(self, attempt: Callable[[], T]) -> T:
        try:
            return _abandonable(attempt, self.progress)
        except _NO_CONNECTION as error:
            if refusal := _certificate_error(error):
                raise UnreachableError(
                    f"{self.name} at {self._host} has a certificate that is not trusted "
                    f"({refusal.verify_message}). If your institute has its own certificate "
                    "authority, set SSL_CERT_FILE to a file with its certificate."
                ) from None
            if self._host in self._hosts_reached:
                raise TransientError("can no longer be reached") from None
            cause = str(error).rpartition("] ")[2] or "no answer"
            raise UnreachableError(
                f"{self.name} cannot be reached at {self._host} ({cause}). "
                "Check the network, or set HTTPS_PROXY."
            ) from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
            detail = "." if self.is_private else f": {error}"
            raise ServiceError(f"{self.name} has an address that is not valid{detail}") from None
        except httpx.TooManyRedirects:
            raise ServiceError(f"{self.name} redirects too many times at {self._host}.") from None
        except httpx.TimeoutException:
            raise TransientError("did not answer in time") from None
        except httpx.RequestError:
            raise TransientError("sent an incomplete reply") from None

    def _pause(self, reason: str, seconds: float) -> None:
        progress = self.progress
        stage, total, unit, done = progress.stage, progress.total, progress.unit, progress.done
        progress.start(reason)
        _sleep(seconds, progress)
        progress.start(stage, total, unit)
        progress.update(done)


def _certificate_error(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    while error is not None:
        if isinstance(error, ssl.SSLCertVerificationError):
            return error
        error = error.__cause__ or error.__context__
    return None


def _sleep(seconds: float, progress: Progress) -> None:
    woken = threading.Event()
    with progress.interruptible(woken.set):
        woken.wait(seconds)


def _abandonable(work: Callable[[], T], progress: Progress) -> T:
    """Nothing can interrupt a name look-up or a read, so they run in a thread of their own."""
    values: list[T] = []
    errors: list[Exception] = []
    ended = threading.Event()

    def run() -> None:
        try:
            values.append(work())
        except Exception as error:
            errors.append(error)
        finally:
            ended.set()

    with progress.interruptible(ended.set):
        threading.Thread(target=run, daemon=True).start()
        ended.wait()
    progress.check()
    if errors:
        raise errors[0]
    return values[0]


def _asked_wait(retry_after: str) -> float | None:
    """The header holds either seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return None
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
