"""The work on one file of a batch, and its outcome."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mzidtui.api.open_options import OpenOptions
from mzidtui.support.options import named_paths

# The commands that are no routines, but may be steps of a recipe.
REPORTS = ("qc", "export")
Steps = tuple[tuple[str, Any], ...]  # each command's name and checked options


@dataclass(frozen=True)
class Task:
    source: Path
    output: Path
    steps: Steps
    opening: OpenOptions
    label: str  # how the summary names the source
    force: bool = False
    drop: tuple[str, ...] = ()

    @property
    def settings(self) -> list[Any]:
        return [self.opening, *(options for _, options in self.steps)]

    @property
    def own_inputs(self) -> list[Path]:
        named = (pair for _, options in self.steps for pair in named_paths(options))
        given = (path for spec, path in named if spec.kind != "output")
        return [self.source, *self.opening.input_paths(), *given]

    @property
    def quality_reports(self) -> list[Any]:
        return [options for name, options in self.steps if name == "qc"]

    @property
    def outputs(self) -> list[Path]:
        return [*(options.output for name, options in self.steps if name in REPORTS), self.output]


@dataclass(frozen=True)
class Outcome:
    error: str | None = None
    summary: str = ""
    counts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failed_limits: list[str] = field(default_factory=list)  # of a qc step; the outputs are written
