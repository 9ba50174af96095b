"""Open results: the object that scripts, commands and the app all work with."""

import functools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mzidtui.api import registry
from mzidtui.api.command import Command, Kind, Report, guard_outputs
from mzidtui.api.open_options import OpenOptions
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.model.dataset import Dataset
from mzidtui.model.layer import Step
from mzidtui.model.records import Group, Peptide, Protein, Psm
from mzidtui.model.tables import TABLES, Table
from mzidtui.model.view import Record, View
from mzidtui.support.errors import InputError, NotFoundError, UsageError
from mzidtui.support.imports import load
from mzidtui.support.options import build, changed_values
from mzidtui.support.progress import Progress
from mzidtui.support.settings import read_settings, settings_path

if TYPE_CHECKING:
    import pyarrow as pa

    from mzidtui.spectra.library import SpectrumLibrary


class Results:
    """One or several result files. Routines return new `Results` and leave these as they were."""

    def __init__(
        self, dataset: Dataset, options: OpenOptions, opened: "Results | None" = None
    ) -> None:
        self._opened = opened
        self.dataset = dataset
        self.options = options
        self._tables = {table.name: table for table in TABLES}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Results of {self.dataset.name}>"

    def close(self) -> None:
        """Close these results and all that were derived from the same `open`."""
        self.dataset.close()

    @property
    def paths(self) -> list[Path]:
        return [source.path for source in self.dataset.sources]

    @property
    def steps(self) -> tuple[Step, ...]:
        """The routines applied so far, each with its `summary`, `counts` and `notes`."""
        return self.dataset.steps

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.dataset.metadata.warnings

    def info(self) -> dict[str, Any]:
        """What `mzidtui info --json` prints."""
        return self.report("info").data

    def table(
        self,
        name: str,
        where: str | None = None,
        columns: Sequence[str] = (),
        sort: str | None = None,
    ) -> "pa.Table":
        from mzidtui.api.export import selected_rows

        return selected_rows(self, self.view(name, where, sort), columns).read_all()

    def psm(self, id: str) -> Psm:
        return self._first(Psm.select(self, "id = ?", [id]), "PSM", id)

    def peptide(self, id: str) -> Peptide:
        return self._first(Peptide.select(self, "id = ?", [id]), "peptide", id)

    def protein(self, id_or_accession: str) -> Protein:
        found = Protein.select(self, "$1 IN (id, accession)", [id_or_accession])
        return self._first(found, "protein", id_or_accession)

    def protein_group(self, id: str) -> Group:
        return self._first(Group.select(self, "id = ?", [id]), "group", id)

    def element(self, id: str) -> Any:
        """The mzIdentML element with this id, as lxml, as it stands in the source file."""
        from mzidtui.formats.mzidentml.lookup import element_by_id

        found = element_by_id(self.dataset, id)
        return self._first([] if found is None else [found], "element", id)

    def fdr(self, **options: Any) -> "Results":
        return self.apply("fdr", **options)

    def threshold(self, score: str, value: float, **options: Any) -> "Results":
        return self.apply("threshold", score=score, value=value, **options)

    def group(self, **options: Any) -> "Results":
        return self.apply("group", **options)

    def fasta(self, fasta: str | os.PathLike[str], **options: Any) -> "Results":
        return self.apply("fasta", fasta=fasta, **options)

    def empai(self, **options: Any) -> "Results":
        return self.apply("empai", **options)

    def combine(self, **options: Any) -> "Results":
        return self.apply("combine", **options)

    def filter(self, fdr: float = 0.01, **options: Any) -> "Results":
        return self.apply("filter", fdr=fdr, **options)

    def save(self, path: str | os.PathLike[str], **options: Any) -> "Results":
        """Write these results in the format that the extension names."""
        self.report("save", output=path, **options)
        return self

    def apply(self, command: str, /, **options: Any) -> "Results":
        """Apply a routine by its name and options, as a recipe's step does."""
        found = _command(command, Kind.STEP)
        return self.run_step(found, build(found.options_type, options), Progress())

    # What follows serves the app and the commands, and is not part of the public API.

    def report(self, command: str, /, **options: Any) -> Report:
        found = _command(command, Kind.REPORT)
        return self.run_report(found, build(found.options_type, options), Progress())

    def run_step(self, command: Command, options: Any, progress: Progress) -> "Results":
        dataset = self.dataset.watched_by(progress)
        layer = command.function(dataset, options, progress)
        changed = dataset.apply(layer, command.name, changed_values(options))
        return self._with(changed.watched_by(Progress()))

    def run_report(self, command: Command, options: Any, progress: Progress) -> Report:
        guard_outputs(options, self.inputs)
        return command.function(self._with(self.dataset.watched_by(progress)), options, progress)

    @property
    def inputs(self) -> list[Path]:
        return [*self.paths, *self.options.input_paths()]

    @functools.cached_property
    def spectra(self) -> "SpectrumLibrary":
        from mzidtui.spectra.library import SpectrumLibrary

        if self._opened:
            return self._opened.spectra.for_dataset(self.dataset)
        return SpectrumLibrary(self.dataset, self.options.spectra, _default_tolerance())

    def spectrum_of(self, psm_key: int) -> Any:
        return self.spectra.spectrum_of(psm_key)

    def view(
        self,
        table: str | Table,
        where: str | None = None,
        sort: str | None = None,
        within: Record | None = None,
        progress: Progress | None = None,
    ) -> View:
        """Instant for the model's tables; making an added table may block."""
        found = table if isinstance(table, Table) else self._table(table.lower())
        return View(self.dataset, found, where, sort, within, progress)

    def xml(self, record: Record) -> str:
        """A record's XML as it stands in the source. Raises UsageError if it has none."""
        from mzidtui.formats.mzidentml.lookup import record_xml

        return record_xml(self.dataset, record)

    def _with(self, dataset: Dataset) -> "Results":
        return Results(dataset, self.options, self._opened or self)

    def _table(self, name: str) -> Table:
        if name not in self._tables:
            if not (target := registry.added_tables().get(name)):
                raise UsageError(f"There is no table {name!r}. Tables: {', '.join(table_names())}.")
            self._tables[name] = load(target)(self)
        return self._tables[name]

    def _first(self, found: list[Any], kind: str, id: str) -> Any:
        if not found:
            raise NotFoundError(f"{self.dataset.name} has no {kind} {id!r}.")
        return found[0]


def table_names() -> list[str]:
    return [*(table.name for table in TABLES), *registry.added_tables()]


def _default_tolerance() -> Tolerance | None:
    text = read_settings().fragment_tolerance
    try:
        return Tolerance.parse(text) if text else None
    except UsageError as error:
        raise InputError(f"{settings_path()}: fragment_tolerance: {error}") from None


def _command(name: str, kind: Kind) -> Command:
    command = registry.find_command(name)
    if command.kind is not kind:
        raise UsageError(f"{name} is not a {kind.name.lower()}.")
    return command
