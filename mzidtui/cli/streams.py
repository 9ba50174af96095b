"""Standard output and standard error, through which text leaves the program only as text."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from mzidtui.support.ascii import as_ascii, is_ascii_locale
from mzidtui.support.errors import OutputError
from mzidtui.support.text import printable


def prepare_streams() -> None:
    """For the start of the process. A stream that was closed becomes the null device."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            # It gets the lowest free number, which a file that we write would otherwise take.
            null = open(os.devnull, "w" if descriptor else "r")  # noqa: SIM115
            os.set_inheritable(null.fileno(), True)
            setattr(sys, name, null)
    # A terminal in an old encoding gets question marks; what is piped on is always UTF-8.
    encoding = None if sys.stdout.isatty() else "utf-8"
    sys.stdout.reconfigure(encoding=encoding, errors="replace")  # type: ignore[union-attr]


def readable(text: str) -> str:
    """`text` with its controls spelt out, in symbols that the user's terminal has."""
    text = printable(text, lines=True)
    return as_ascii(text) if not text.isascii() and is_ascii_locale() else text


class _Output:
    """A terminal gets readable text. A pipe or file gets data exactly."""

    def __init__(self, stream: TextIO) -> None:
        self.unguarded = stream
        self._is_read = stream.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("only text can be written")
        with self._failures():
            self.unguarded.write(readable(text) if self._is_read else text)
        return len(text)

    def flush(self) -> None:
        with self._failures():
            self.unguarded.flush()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes again at exit, and would complain.
            with suppress(OSError), open(os.devnull, "w") as null:
                os.dup2(null.fileno(), self.unguarded.fileno())
            self._failed(error)

    def _failed(self, error: OSError) -> None:
        if isinstance(error, BrokenPipeError):
            raise error
        raise OutputError(f"Standard output could not be written: {error.strerror}.") from None


class _Messages(_Output):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream)
        self._is_read = True

    def _failed(self, error: OSError) -> None:
        """A message that cannot be shown must not stop the work."""


@contextmanager
def guarded_streams() -> Iterator[None]:
    output: Any = _Output(sys.stdout)
    messages: Any = _Messages(sys.stderr)
    with redirect_stdout(output), redirect_stderr(messages):
        yield


def draw(stream: TextIO, codes: str) -> None:
    """Write terminal codes of our own. Any text among them must already be `readable`."""
    terminal = getattr(stream, "unguarded", stream)
    with suppress(OSError):
        terminal.write(codes)
        terminal.flush()
