"""Checking a downloaded file against the size and checksum that were published for it."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mzidtui.support.errors import InputError, MzidtuiError
from mzidtui.support.files import InputStream
from mzidtui.support.progress import Progress

_ALGORITHMS = {32: "MD5", 40: "SHA-1", 64: "SHA-256"}
_BLOCK = 2**20


class MismatchError(MzidtuiError):
    """Its text says how the file differs."""


@dataclass(frozen=True)
class Expected:
    size: int | None = None
    checksum: str = ""
    or_unpacked: bool = False  # whether, for a gzipped file, these may describe its content

    @property
    def algorithm(self) -> str | None:
        is_hex = re.fullmatch("[0-9a-f]+", self.checksum)
        return _ALGORITHMS.get(len(self.checksum)) if is_hex else None


def verify(path: Path, name: str, candidates: Sequence[Expected], progress: Progress) -> list[str]:
    """The names of the checks that `path` passed, for the first candidate that it fits."""
    mismatches = []
    for expected in candidates:
        try:
            return _checks_passed(path, name, expected, progress)
        except MismatchError as mismatch:
            mismatches.append(mismatch)
    if mismatches:
        raise mismatches[0]
    return []


def _checks_passed(path: Path, name: str, expected: Expected, progress: Progress) -> list[str]:
    size, algorithm, passed = path.stat().st_size, expected.algorithm, []
    with InputStream(path) as stream, open(path, "rb") as stored:
        may_mean_unpacked = expected.or_unpacked and stream.gzipped
        if expected.size is not None and not may_mean_unpacked:
            if size != expected.size:
                raise MismatchError(f"it has {size:,} bytes instead of {expected.size:,}")
            passed.append("size")
        if not (algorithm or may_mean_unpacked):
            return passed
        progress.start(f"Checking {name}", size, "B")
        if algorithm and _digest(stored, algorithm, progress) == expected.checksum:
            return [*passed, algorithm]
        if may_mean_unpacked:
            try:
                unpacked = _digest(stream, algorithm or "MD5", progress)
            except InputError:
                raise MismatchError("it cannot be decompressed") from None
            if not algorithm or unpacked == expected.checksum:
                return [algorithm or "gzip CRC"]
    raise MismatchError(f"its {algorithm} checksum differs from the published one")


def _digest(stream: IO[bytes] | InputStream, algorithm: str, progress: Progress) -> str:
    digest = hashlib.new(algorithm.replace("-", "").lower(), usedforsecurity=False)
    while block := stream.read(_BLOCK):
        digest.update(block)
        progress.update(
            stream.stored_position if isinstance(stream, InputStream) else stream.tell()
        )
    return digest.hexdigest()
