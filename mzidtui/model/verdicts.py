"""Verdicts and notes given by hand, and the parameters that hold them in a saved file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mzidtui.support.text import printable

Level = Literal["psm", "peptide", "group"]

ACCEPTED, REJECTED, UNDECIDED = "accepted", "rejected", "undecided"
NOUNS: dict[Level, str] = {"psm": "PSM", "peptide": "peptide", "group": "group"}
TABLE_LEVELS: dict[str, Level] = {"psms": "psm", "peptides": "peptide", "groups": "group"}
LONGEST_NOTE = 2000

MANUAL_VALIDATION = "MS:1001125"
VERDICT_PARAM = "mzidtui:verdict"  # where the standard has no place for its own term
NOTE_PARAM = "mzidtui:note"
FLAG_PARAM = "mzidtui:passes without verdicts"


def plain_note(text: str) -> str:
    """On one line and without controls, so that XML gives it back as it was shown."""
    return " ".join(printable(text).split())


class Verdict(NamedTuple):
    """A change to a row's verdict or note. None leaves one as it was, and "" removes it.

    A PSM is known by its key. A peptide is known by its ProForma, and a group by the accession of
    its leading protein, since those outlast merging and grouping.
    """

    level: Level
    key: int | None
    name: str | None
    verdict: str | None = None
    note: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Verdicts:
    """Changes on top of earlier ones, which are shared and not copied."""

    newest: tuple[Verdict, ...] = ()
    earlier: "Verdicts | None" = None

    def __iter__(self) -> Iterator[Verdict]:
        """Newest first."""
        link: Verdicts | None = self
        while link:
            yield from reversed(link.newest)
            link = link.earlier
