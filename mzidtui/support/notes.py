"""Notes that tell the user what a command did. Some are warnings."""

from collections.abc import Callable, Iterable
from typing import Self


class WarningNote(str):
    """It reads "Warning: " and its `text`. Code goes by the type, never by those words."""

    text: str

    def __new__(cls, text: str) -> Self:
        note = super().__new__(cls, f"Warning: {text}")
        note.text = text
        return note

    def __getnewargs__(self) -> tuple[str]:
        return (self.text,)


def warnings_among(notes: Iterable[str]) -> list[str]:
    return [note.text for note in notes if isinstance(note, WarningNote)]


def reworded(note: str, change: Callable[[str], str]) -> str:
    return WarningNote(change(note.text)) if isinstance(note, WarningNote) else change(note)
