"""Open results as scripts see them. Released scripts rely on every public member."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar

from mzidtui.api import catalogue
from mzidtui.api.command import Command, Kind
from mzidtui.api.results_base import ResultsBase
from mzidtui.dataset.layer import Step
from mzidtui.dataset.records import Group, Peptide, Protein, Psm
from mzidtui.support.errors import NotFoundError, UsageError
from mzidtui.support.notes import warnings_among
from mzidtui.support.options import build, with_arguments
from mzidtui.support.progress import Progress
from mzidtui.support.text import printable

if TYPE_CHECKING:
    import pyarrow as pa

T = TypeVar("T")


class Results(ResultsBase):
    """One or several result files, from `mzidtui.open` or `Builder.results`.

    Routines return new `Results` and leave these as they were. Inherited members are internal.
    """

    # For type checkers. These and the other commands are added from the catalogue, below.
    crosslink_fdr: Callable[..., "Results"]
    rescore: Callable[..., "Results"]
    uniprot: Callable[..., "Results"]
    qc: Callable[..., dict[str, Any]]
    compare: Callable[..., dict[str, Any]]
    spectrum: Callable[..., dict[str, Any]]
    chromatogram: Callable[..., dict[str, Any]]
    figures: Callable[..., dict[str, Any]]
    export: Callable[..., dict[str, Any]]
    sql: Callable[..., Any]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Results of {self.dataset.name}>"

    def _repr_html_(self) -> str:
        from mzidtui.api.notebook import results_html

        return results_html(self, self.report("info").text)

    def __dir__(self) -> list[str]:
        """So that completion offers only what is public."""
        return [name for name in vars(Results) if not name.startswith("_")]

    def close(self) -> None:
        """Close these results and all others from the same `open()` call."""
        self.dataset.close()

    @property
    def steps(self) -> tuple[Step, ...]:
        """The routines applied so far: `command`, `options`, `summary`, `counts` and `notes`."""
        return self.dataset.steps

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader corrected or assumed."""
        return self.dataset.metadata.warnings

    def info(self) -> dict[str, Any]:
        """What `mzidtui info --json` prints."""
        return dict(self.report("info").data)

    def table(
        self,
        name: str,
        where: str | None = None,
        columns: Sequence[str] = (),
        sort: str | Sequence[str] | None = None,
        **options: Any,
    ) -> "pa.Table":
        """The rows that `mzidtui export` writes, with its options, such as `passing=True`.

        `list` is a file, or the entries themselves.
        """
        from mzidtui.api.export import ExportOptions, chosen_rows, selected_rows
        from mzidtui.dataset.lists import Listed, distinct_entries

        if not isinstance(entries := options.get("list"), str | os.PathLike | None):
            where = str(Listed(distinct_entries(map(str, entries)), where or ""))
            del options["list"]
        if options.get("output"):
            raise UsageError("table() writes no file. Use export(table=..., output=...).")
        chosen = build(ExportOptions, {**options, "table": name, "where": where, "sort": sort})
        names = [columns] if isinstance(columns, str) else list(columns)
        view, names, notes = chosen_rows(self, chosen, Progress(), names)
        log_warnings(_but_successes(notes))
        return selected_rows(self, view, names, chosen.with_missing).read_all()

    def psm(self, id: str) -> Psm:
        return self._first(Psm.select(self, "id = ?", [id]), "PSM", id)

    def peptide(self, id: str) -> Peptide:
        return self._first(Peptide.select(self, "id = ?", [id]), "peptide", id)

    def protein(self, id: str) -> Protein:
        """The protein with this id, or else with this accession."""
        found = Protein.select(self, "id = ?", [id]) or Protein.select(self, "accession = ?", [id])
        return self._first(found, "protein", id)

    def protein_group(self, id: str) -> Group:
        return self._first(Group.select(self, "id = ?", [id]), "group", id)

    def element(self, id: str) -> Any:
        """The mzIdentML element with this id, as lxml, as it stands in the source file."""
        from mzidtui.formats.mzidentml.lookup import element_by_id

        found = element_by_id(self.dataset, id)
        return self._first([] if found is None else [found], "element", id)

    def filter(self, fdr: float = 0.01, **options: Any) -> "Results":
        """Filter PSMs, peptides and protein groups to one FDR."""
        return self.apply("filter", fdr=fdr, **options)

    def fdr(self, **options: Any) -> "Results":
        """Estimate FDR, q-values and FDRScores from decoys."""
        return self.apply("fdr", **options)

    def threshold(self, score: str, value: float, **options: Any) -> "Results":
        """Mark or delete what scores worse than `value`."""
        return self.apply("threshold", score=score, value=value, **options)

    def group(self, **options: Any) -> "Results":
        """Infer protein groups."""
        return self.apply("group", **options)

    def fasta(self, path: str | os.PathLike[str], **options: Any) -> "Results":
        """Add protein sequences and descriptions from a FASTA file."""
        return self.apply("fasta", fasta=path, **options)

    def empai(self, **options: Any) -> "Results":
        """Estimate protein abundance by emPAI."""
        return self.apply("empai", **options)

    def combine(self, **options: Any) -> "Results":
        """Combine the searches of several engines."""
        return self.apply("combine", **options)

    def review(self, verdicts: str | os.PathLike[str] | None = None, **options: Any) -> "Results":
        """Apply a table of verdicts and notes, or give one row (`id`) its `verdict` or `note`."""
        return self.apply("review", verdicts=verdicts, **options)

    def apply(self, command: str, /, **options: Any) -> "Results":
        """Apply any routine by its name, with its command's options, as a recipe's step does."""
        found = catalogue.find_command(command)
        if found.kind is not Kind.STEP:
            steps = (one.name for one in catalogue.commands().values() if one.kind is Kind.STEP)
            raise UsageError(f"{command} is not a routine. Routines: {', '.join(steps)}.")
        results = self.run_step(found, build(found.options_type, options), Progress())
        log_warnings(warnings_of(results.steps[-1:]))
        return results

    def save(self, path: str | os.PathLike[str], **options: Any) -> "Results":
        """Write these results in the format that the extension names, with `convert`'s options."""
        log_warnings(self.report("convert", output=path, **options).notes)
        return self

    def _first(self, found: list[T], kind: str, id: str) -> T:
        if not found:
            raise NotFoundError(f"{self.dataset.name} has no {kind} {id!r}.")
        return found[0]


def _method(command: Command) -> Callable[..., Any]:
    def run(self: Results, *arguments: Any, **options: Any) -> Any:
        values = with_arguments(command.options_type, arguments, options)
        if command.kind is Kind.STEP:
            return self.apply(command.name, **values)
        report = self.report(command.name, **values)
        log_warnings(_but_successes(report.notes))
        return report.rows.arrow() if report.rows else report.data

    run.__name__ = command.name.replace("-", "_")
    run.__qualname__ = f"Results.{run.__name__}"
    run.__doc__ = f"{command.title}. It takes the options of `mzidtui {command.name}`."
    return run


def _add_commands() -> None:
    """Every command that takes results is a method, unless one is written out above."""
    for command in catalogue.COMMANDS:
        method = _method(command)
        is_offered = command.kind is not Kind.TOOL and command.on_command_line
        if is_offered and not hasattr(Results, method.__name__):
            setattr(Results, method.__name__, method)


_add_commands()


def _but_successes(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not note.startswith(("Wrote ", "Found "))]


def warnings_of(steps: Iterable[Step]) -> list[str]:
    return warnings_among(note for step in steps for note in step.notes)


def log_warnings(warnings: Iterable[str]) -> None:
    """A script has no other sign of what the command line would have warned of."""
    for warning in warnings:
        logging.getLogger("mzidtui").warning(printable(warning))
