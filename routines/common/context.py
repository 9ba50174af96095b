"""What a routine is given."""

from typing import TYPE_CHECKING, Protocol

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.records import RecordSource
from mzidtui.dataset.tables import Table
from mzidtui.dataset.view import Record, View
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.spectra.library import SpectrumLibrary


class Context(RecordSource, Protocol):
    """Open results, as far as routines need them. `api.results.Results` is one."""

    @property
    def spectra(self) -> "SpectrumLibrary": ...

    def with_dataset(self, dataset: Dataset) -> "Context": ...

    def view(
        self,
        table: str | Table,
        where: str | None = None,
        sort: str | None = None,
        within: Record | None = None,
        progress: Progress | None = None,
    ) -> View: ...
