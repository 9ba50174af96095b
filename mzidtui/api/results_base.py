"""What the commands and the app need of open results. None of it is promised to scripts."""

import dataclasses
import functools
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from mzidtui.api import catalogue
from mzidtui.api.command import Command, Report, guarding
from mzidtui.api.late_columns import LATE_COLUMNS
from mzidtui.api.open_options import OpenOptions
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import UnreadFiles
from mzidtui.dataset.tables import TABLES, Table
from mzidtui.dataset.view import Record, View
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.imports import load
from mzidtui.support.locations import without_folders
from mzidtui.support.notes import reworded
from mzidtui.support.options import build, changed_values, named_paths
from mzidtui.support.progress import Progress
from mzidtui.support.settings import read_settings, settings_path

if TYPE_CHECKING:
    from mzidtui.spectra.library import SpectrumLibrary


class ResultsBase:
    def __init__(self, dataset: Dataset, options: OpenOptions, opened: Self | None = None) -> None:
        self._opened = opened
        self.dataset = dataset
        self.options = options
        self._tables = {table.name: table for table in TABLES}

    def report(self, command: str, /, **options: Any) -> Report:
        found = catalogue.find_command(command)
        return self.run_report(found, build(found.options_type, options), Progress())

    def run_step(self, command: Command, options: Any, progress: Progress) -> Self:
        from mzidtui.routines.common.step_losses import check_step
        from mzidtui.routines.review import keeping
        from mzidtui.routines.standing_decisions import keep_decisions

        before = self.dataset.watched_by(progress)
        dataset = before.unreviewed
        # The layer's queries read the routine's own tables, so `work` must outlive `apply`.
        work = self.with_dataset((before if command.sees_verdicts else dataset).for_work())
        layer = command.function(work, options, progress)
        paths = [path for _, path in named_paths(options)]
        layer = dataclasses.replace(
            layer,
            summary=self.recorded(layer.summary, *paths),
            notes=tuple(
                reworded(note, lambda text: self.recorded(text, *paths)) for note in layer.notes
            ),
        )
        if keeping.given_verdicts(layer):
            changed = keeping.add_verdicts(before, layer, command.name, changed_values(options))
            # Single verdicts come by the hundred, and counting after each would be slow.
            changed = keeping.with_outcome(before, changed) if paths else changed
        else:
            _give_memory_back(dataset)
            applied = dataset.apply(layer, command.name, changed_values(options))
            changed = check_step(dataset, keep_decisions(dataset, applied, layer))
            changed = keeping.keep_verdicts(before, changed, layer)
            _give_memory_back(dataset)
        return self.with_dataset(changed.watched_by(Progress()))

    def run_report(self, command: Command, options: Any, progress: Progress) -> Report:
        with self.writing(options):
            watched = self.with_dataset(self.dataset.watched_by(progress))
            return cast(Report, command.function(watched, options, progress))

    def writing(self, options: Any) -> AbstractContextManager[None]:
        """The output guard for a command with these options, which knows all of our inputs."""
        return guarding(options, self.inputs, self._depends_on)

    def recorded(self, message: str, *paths: Path) -> str:
        """A message as a saved file or report may hold it."""
        return without_folders(message, [*self.inputs, *paths])

    def _depends_on(self, path: Path) -> bool:
        from mzidtui.api.dataset_inputs import is_input_of

        return is_input_of(self, path)

    @property
    def as_opened(self) -> Self:
        """These results before any step."""
        return self._opened or self

    @property
    def paths(self) -> list[Path]:
        return [source.path for source in self.dataset.sources]

    @property
    def settings_files(self) -> dict[int, Path]:
        """The engine's settings file of each source that has one."""
        return {
            number: source.path.parent / source.metadata.settings_file
            for number, source in enumerate(self.dataset.sources)
            if source.metadata.settings_file
        }

    @property
    def settings_used(self) -> list[str]:
        """The files that gave settings which the results lack."""
        sources = self.dataset.sources
        used = (
            os.path.normpath(path)
            for number, path in self.settings_files.items()
            if any(one.from_settings for one in sources[number].metadata.protocols)
        )
        return list(dict.fromkeys(used))

    @property
    def inputs(self) -> list[Path]:
        unread = (self.dataset.fact(UnreadFiles) or UnreadFiles()).causes
        side_files = (*self.options.input_paths(), *self.settings_files.values())
        return [*self.paths, *(path for path, _ in unread), *side_files]

    @functools.cached_property
    def spectra(self) -> "SpectrumLibrary":
        from mzidtui.spectra.library import SpectrumLibrary

        if self._opened:
            return self._opened.spectra.for_dataset(self.dataset.unreviewed)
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
        late = LATE_COLUMNS.get(found.name, ())
        return View(self.dataset, found, where, sort, within, progress, late)

    def xml(self, record: Record) -> str:
        """A record's XML as it stands in the source. Raises UsageError if it has none."""
        from mzidtui.formats.mzidentml.lookup import record_xml

        return record_xml(self.dataset, record)

    def with_dataset(self, dataset: Dataset) -> Self:
        return type(self)(dataset, self.options, self._opened or self)

    def _table(self, name: str) -> Table:
        if name not in self._tables:
            if not (target := catalogue.added_tables().get(name)):
                raise UsageError(f"There is no table {name!r}. Tables: {', '.join(table_names())}.")
            self._tables[name] = load(target)(self)
        return self._tables[name]


def table_names() -> list[str]:
    return [*(table.name for table in TABLES), *catalogue.added_tables()]


def _default_tolerance() -> Tolerance | None:
    text = read_settings().fragment_tolerance
    try:
        return Tolerance.parse(text) if text else None
    except UsageError as error:
        raise InputError(f"{settings_path()}: fragment_tolerance: {error}") from None


def _give_memory_back(dataset: Dataset) -> None:
    if dataset.session.is_large:
        load("mzidtui.support.allocator:return_freed_memory")()
