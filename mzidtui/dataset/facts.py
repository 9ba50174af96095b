"""Facts that steps record for later ones. See `Layer.facts` and `Dataset.fact`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.layer import Layer
from mzidtui.model.decisions import Decisions


@dataclass(frozen=True)
class PassFlagsSet:
    """A step has set every PSM's pass flag, so that none passing means that none is accepted."""


@dataclass(frozen=True)
class GroupFlagsSet:
    """A step has set the flags of the file's own groups, to suit those of the PSMs."""


@dataclass(frozen=True)
class GroupsInferred:
    """A step has made the groups from the PSMs that pass."""


@dataclass(frozen=True)
class Combined:
    """The files are no longer fractions: their searches have been made into one."""


@dataclass(frozen=True)
class United:
    """Rows have become one. These tables last only until the step ends."""

    psms: str  # each PSM's key, and the key of the PSM that it became
    peptides: str  # each peptide's key, and as `form` the key of the peptide that it became


@dataclass(frozen=True)
class Sequel:
    """The step has a second layer, which is made from the dataset with the first. Its summary,
    counts and notes are those of the step.
    """

    make: Callable[[Dataset], Layer]


@dataclass(frozen=True)
class TimesFromPeaks:
    """A step has taken the results' times and titles from the peak files."""


@dataclass(frozen=True)
class AsMzidLibrary:
    """Steps follow mzidLibrary's published methods: no standing decisions, and its own terms."""


@dataclass(frozen=True)
class UnreadFiles:
    """The files that were named but could not be read, each with the cause."""

    causes: tuple[tuple[Path, str], ...] = ()
    are_all: bool = False  # the dataset is then an empty stand-in


def decisions_of(dataset: Dataset) -> Decisions:
    return dataset.fact(Decisions) or Decisions()
