"""What a rescoring did, as it is told to the user and kept in a saved mzIdentML file."""

import dataclasses
import json
from dataclasses import dataclass
from typing import Self

from mzidtui.dataset.dataset import Dataset
from mzidtui.model import rescoring
from mzidtui.model.metadata import Param

_PARAM_NAME = "mzidtui rescoring"


@dataclass(frozen=True)
class Level:
    """The targets within one FDR."""

    fdr: float
    psms_before: int
    psms_after: int
    gained: int
    lost: int
    peptides_before: int
    peptides_after: int


@dataclass(frozen=True)
class Record:
    original: str
    levels: list[Level]
    weights: dict[str, float]  # largest first

    def as_param(self) -> Param:
        return Param(_PARAM_NAME, value=json.dumps(dataclasses.asdict(self), separators=(",", ":")))

    @classmethod
    def _parsed(cls, text: str) -> Self | None:
        try:
            stated = json.loads(text)
            levels = [dataclasses.astuple(Level(**level)) for level in stated["levels"]]
            return cls(
                str(stated["original"]),
                [Level(float(fdr), *map(int, counts)) for fdr, *counts in levels],
                {name: float(weight) for name, weight in stated["weights"].items()},
            )
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            return None

    @classmethod
    def of(cls, dataset: Dataset) -> Self | None:
        """The newest, unless it was about only one of the files that are open."""
        params = [param for step in reversed(dataset.steps) for param in step.protocol_params]
        if len(dataset.sources) == 1:
            params += [param for one in dataset.metadata.protocols for param in one.params]
        text = next((param.value for param in params if param.name == _PARAM_NAME), None)
        return cls._parsed(text) if text and rescoring.is_among(dataset.scores) else None


def has_record(dataset: Dataset) -> bool:
    return Record.of(dataset) is not None
