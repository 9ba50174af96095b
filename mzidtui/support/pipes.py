"""Results that come through a pipe. Records are read more than once, so they need a file."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from mzidtui.support.cache import CONTENT_DIGESTS, scratch_folder
from mzidtui.support.errors import InputError, OutputError, UsageError
from mzidtui.support.files import unreadable
from mzidtui.support.progress import Progress

_STANDARD_INPUT = Path("-")
_BLOCK_BYTES = 2**20


def is_pipe(path: Path) -> bool:
    with suppress(OSError):
        return path == _STANDARD_INPUT or path.is_fifo()
    return False


def as_file(path: Path, progress: Progress) -> Path:
    """`path` itself; or, for `-` or a pipe, a copy that lasts as long as this process."""
    if not is_pipe(path):
        return path
    if path == _STANDARD_INPUT:
        if sys.stdin.isatty():
            raise UsageError("- stands for standard input, but nothing is piped into mzidtui.")
        return _copied(sys.stdin.buffer, "stdin", progress)
    try:
        with open(path, "rb") as pipe:
            # A shell names `<(...)` by a number, such as /dev/fd/63.
            return _copied(pipe, f"pipe{path.name}" if path.name.isdigit() else path.name, progress)
    except OSError as error:
        raise unreadable(path, error) from None


def _copied(pipe: BinaryIO, name: str, progress: Progress) -> Path:
    copy, digest = Path(tempfile.mkdtemp(dir=scratch_folder()), name), hashlib.sha256()
    progress.start(f"Receiving {name}", unit="B")
    try:
        with open(copy, "wb") as file:
            while block := pipe.read(_BLOCK_BYTES):
                file.write(block)
                digest.update(block)
                progress.advance(len(block))
    except OSError as error:
        raise OutputError(
            f"{name} could not be copied to {tempfile.gettempdir()}: {error.strerror or error}.\n"
            "Free some space there, or set TMPDIR to another disk."
        ) from None
    if not copy.stat().st_size:
        raise InputError(f"Nothing came through {name}. Check the command that feeds it.")
    CONTENT_DIGESTS[copy] = digest.hexdigest()
    return copy


def naming_pipes(message: str) -> str:
    """A message that says `stdin`, not where its copy is."""
    for copy in CONTENT_DIGESTS:
        message = message.replace(str(copy), copy.name)
    return message


def take_keys_from_terminal() -> None:
    """For the browser, after standard input has brought the results."""
    if not sys.stdin.isatty():
        os.dup2(sys.stdout.fileno(), sys.stdin.fileno())  # a terminal is open in both directions
