"""Downloading a file so that it can be resumed, and appears under its name only once checked."""

import fcntl
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import httpx

from mzidtui.services.connection import Connection, ServiceError, TransientError
from mzidtui.services.integrity import Expected, MismatchError, verify
from mzidtui.support.errors import InputError, OutputError
from mzidtui.support.files import read_bounded, staged_path, unwritable
from mzidtui.support.output_guard import OutputGuard
from mzidtui.support.part_files import first_mode

_WAITS = (1, 5, 20, 60)
# PRIDE's file host throttles with this status.
_FORBIDDEN = 403
_OWNER_ONLY = 0o600
_PARTIAL, _BEYOND_THE_END = 206, 416
_CONTENT_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+|\*)")


def download(
    connection: Connection,
    url: str,
    path: Path,
    candidates: Sequence[Expected],
    label: str,
    guard: OutputGuard,
    known_as: str,
) -> list[str]:
    """Write `url` to `path`, and return the checks passed. A bad copy is fetched once more.

    `known_as` names the source in the record for resuming, since `url` may be a secret.
    """
    part = _part_of(path)
    guard.check(path)
    try:
        with _exclusive(part, path, connection.is_private) as file:
            record = part.with_suffix(".resume")
            transfer = _Transfer(connection, url, known_as, file, record, label)
            try:
                passed = _fetch_checked(transfer, part, path.name, candidates)
            except BaseException:
                if not part.stat().st_size:
                    transfer.forget()
                    part.unlink()
                raise
            guard.place(part, file, path)
            if connection.is_private:  # it took the permissions of any file that it replaced
                with suppress(OSError):
                    os.fchmod(file.fileno(), _OWNER_ONLY)
            transfer.forget()
            return passed
    except OSError as error:
        raise unwritable(path, error) from None


def discard_unfinished(path: Path) -> None:
    """Remove what a stopped download of `path` left, unless it is still going on."""
    part = _part_of(path)
    if part.exists():
        with suppress(OSError, OutputError), _exclusive(part, path):
            part.with_suffix(".resume").unlink(missing_ok=True)
            part.unlink()


def _part_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.part")


def _fetch_checked(
    transfer: "_Transfer", part: Path, name: str, candidates: Sequence[Expected]
) -> list[str]:
    for _ in range(2):
        transfer.connection.retrying(transfer.attempt, _WAITS, transfer.gained)
        try:
            return verify(part, name, candidates, transfer.connection.progress)
        except MismatchError as mismatch:
            problem = str(mismatch)
            transfer.restart()
    raise ServiceError(
        f"It was damaged in both downloads and was not kept: {problem}. "
        "Try again later, or add --no-verify."
    )


@contextmanager
def _exclusive(part: Path, path: Path, is_private: bool = False) -> Iterator[BinaryIO]:
    mode = _OWNER_ONLY if is_private else first_mode(path)
    descriptor = os.open(part, os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_NOFOLLOW, mode)
    with open(descriptor, "ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OutputError(f"{path} is being downloaded by another process.") from None
        except OSError:
            pass  # Some cluster file systems have no locks.
        status = os.fstat(descriptor)
        if status.st_nlink > 1:
            # A run killed while naming its file left a second name of the finished one.
            part.unlink()
        if not (part.exists() and os.path.samestat(status, part.stat())):
            raise OutputError(f"{path} was downloaded by another process. Run this again.")
        if is_private or path.exists():
            with suppress(OSError):
                os.fchmod(descriptor, _OWNER_ONLY)
        yield file


class _Transfer:
    """`record` says which version of which address the bytes in `file` came from."""

    def __init__(
        self,
        connection: Connection,
        url: str,
        known_as: str,
        file: BinaryIO,
        record: Path,
        label: str,
    ) -> None:
        self.connection = connection
        self._url, self._file, self._record, self._label = url, file, record, label
        self._known_as, self._version = known_as, ""
        with suppress(InputError, ValueError, TypeError, LookupError, RecursionError):
            version = json.loads(read_bounded(record, 2**20, "a record"))[known_as]
            self._version = version if re.fullmatch("[ -~]+", version) else ""
        self._furthest = self._size

    @property
    def _size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def gained(self) -> bool:
        before, self._furthest = self._furthest, max(self._furthest, self._size)
        return bool(self._version) and self._furthest > before

    def forget(self) -> None:
        self._version = ""
        self._record.unlink(missing_ok=True)

    def restart(self) -> None:
        self._file.truncate(0)
        self.forget()

    def attempt(self) -> None:
        progress = self.connection.progress
        progress.start(self._label)
        offset = self._size if self._version else 0
        headers = {"Accept-Encoding": "identity"}
        if offset:
            headers |= {"Range": f"bytes={offset}-", "If-Range": self._version}
        also = (_PARTIAL, _BEYOND_THE_END)
        transient = () if self.connection.is_private else (_FORBIDDEN,)
        with self.connection.reply(
            self._url, headers=headers, also=also, transient=transient
        ) as reply:
            progress.check()
            content_range = reply.headers.get("Content-Range", "")
            if reply.status_code == _BEYOND_THE_END and content_range == f"bytes */{offset}":
                return
            size = self._whole_size(reply, offset)
            stage = f"Resuming {self._label}" if self._size else self._label
            progress.start(stage, size and size - self._size, "B")
            for block in reply.iter_raw():
                progress.check()
                self._file.write(block)
                self._file.flush()
                progress.advance(len(block))
        if size is not None and self._size < size:
            raise TransientError("sent an incomplete reply")

    def _whole_size(self, reply: httpx.Response, offset: int) -> int | None:
        """Makes the file ready for the reply's body."""
        if reply.status_code == 200:
            self.restart()
            if version := _version_of(reply):
                with staged_path(self._record) as temporary:
                    temporary.write_text(json.dumps({self._known_as: version}))
                self._version = version
            length = reply.headers.get("Content-Length", "")
            return int(length) if length.isdecimal() else None
        span = _CONTENT_RANGE.fullmatch(reply.headers.get("Content-Range", ""))
        is_same_version = _version_of(reply) in ("", self._version)
        if not (offset and span and int(span[1]) == offset and is_same_version):
            self.restart()
            raise TransientError("sent the wrong part of the file", wait=0)
        return int(span[2]) if span[2].isdecimal() else None


def _version_of(reply: httpx.Response) -> str:
    """What If-Range can be given. A weak ETag does not promise the same bytes."""
    tag = reply.headers.get("ETag", "")
    version = tag if tag and not tag.startswith("W/") else reply.headers.get("Last-Modified", "")
    return version if version.isascii() else ""
