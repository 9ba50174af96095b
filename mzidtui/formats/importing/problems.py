"""Errors in a file's content, raised by code that does not know the file's name."""


class BadContentError(Exception):
    """Its text gives the cause and the remedy; `importer` adds the file and the place."""

    def __init__(self, message: str, line: int | None = None, unit: str = "line") -> None:
        super().__init__(message)
        self.place = f", {unit} {line}" if line else ""


def quoted(value: str) -> str:
    """A value from a file, short enough for a message."""
    return repr(value if len(value) <= 60 else value[:57] + "...")
