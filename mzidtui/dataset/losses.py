"""What a step or a conversion would lose. It is refused unless the user names that to `--drop`."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from mzidtui.support.errors import MissingOptionError
from mzidtui.support.options import option

Droppable = Literal[
    "abundances",
    "cross-links",
    "groups",
    "parameters",
    "peptide-section",
    "search-settings",
    "small-molecules",
    "verdicts",
]


@dataclass(frozen=True)
class DropOptions:
    drop: tuple[Droppable, ...] = option((), "Allow this kind of data to be lost. May be repeated.")


@dataclass(frozen=True)
class Loss:
    kind: Droppable
    what: str  # "22 cross-links"
    remedy: str = ""  # a sentence on how to keep it


def accept_losses(losses: Iterable[Loss], drop: Collection[str], action: str) -> list[str]:
    """A note for each loss. Raises if `drop` does not name them all."""
    losses = list(losses)
    if refused := [loss for loss in losses if loss.kind not in drop]:
        flags = " ".join(dict.fromkeys(f"--drop {loss.kind}" for loss in refused))
        sentences = [
            f"{action} would lose {' and '.join(loss.what for loss in refused)}.",
            *dict.fromkeys(loss.remedy for loss in refused if loss.remedy),
            f"To accept that, give {flags}.",
        ]
        raise MissingOptionError(" ".join(sentences), "drop")
    return [f"Dropped {loss.what}." for loss in losses]
