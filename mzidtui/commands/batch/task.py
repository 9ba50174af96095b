"""The work on one file of a batch, and its outcome."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.api.open_options import OpenOptions
from mzidtui.support.options import named_paths


@dataclass(frozen=True)
class Task:
    source: Path
    output: Path
    steps: tuple[tuple[str, Any], ...]  # each command's name and checked options
    opening: OpenOptions
    label: str  # how the summary names the source
    force: bool = False
    drop: tuple[str, ...] = ()

    @property
    def settings(self) -> list[Any]:
        return [self.opening, *(options for _, options in self.steps)]

    @property
    def own_inputs(self) -> list[Path]:
        return [self.source, *(path for one in self.settings for _, path in named_paths(one))]


@dataclass(frozen=True)
class Outcome:
    error: str | None = None
    summary: str = ""
    counts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
