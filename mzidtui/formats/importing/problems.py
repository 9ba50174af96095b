"""Faults in a source, raised where the file's name is not at hand."""


class BadContentError(Exception):
    """Its text gives the cause and the remedy; `importer` adds the file and the place."""

    def __init__(self, message: str, line: int | None = None, unit: str = "line") -> None:
        super().__init__(message)
        self.place = f", {unit} {line}" if line else ""


def quoted(value: str) -> str:
    """A value from a file, short enough for a message."""
    return repr(value if len(value) <= 60 else value[:57] + "...")
