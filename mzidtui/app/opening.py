"""Files being opened in a thread, which can start before the screen is there."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.open_options import OpenOptions
from mzidtui.support.progress import Progress

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.model.metadata import Metadata


class Opening:
    def __init__(self, paths: Sequence[Path], options: OpenOptions) -> None:
        self.paths, self.options = list(paths), options
        self.progress = Progress(on_preview=self._previewed)
        # As much of the header as has been read, and what to call when there is more.
        self.preview: Metadata | None = None
        self.on_preview: Callable[[], object] = lambda: None
        thread = ThreadPoolExecutor(1)
        self._outcome = thread.submit(self._open)
        thread.shutdown(wait=False)

    @property
    def is_done(self) -> bool:
        return self._outcome.done() and not self._outcome.exception()

    def result(self) -> "tuple[Results, str]":
        """Blocks. The results, and the tab that they are to open on."""
        return self._outcome.result()

    def _previewed(self, metadata: "Metadata") -> None:
        self.preview = metadata
        self.on_preview()

    def _open(self) -> "tuple[Results, str]":
        from mzidtui.api.opening import open_results

        results = open_results(self.paths, self.options, self.progress)
        has_design = bool(self.options.design)
        tab = results.dataset.kept(
            f"first tab, {has_design}", lambda: _first_tab(results, has_design)
        )
        return results, tab


def _first_tab(results: "Results", has_design: bool) -> str:
    """PSMs, unless the file holds only something else, or is opened for its quantities."""
    from mzidtui.routines.common.presence import has_abundances, has_only_quantities

    if (has_design or has_only_quantities(results.dataset)) and has_abundances(results.dataset):
        return "quantities"
    for table in ("psms", "groups", "peptides", "proteins"):
        if results.dataset.value(f"SELECT true FROM {table} LIMIT 1"):
            return table
    from mzidtui.spectra.peaks.registry import peak_format

    only_peaks = any(path.is_file() and peak_format(path) for path in results.paths)
    return "spectra" if only_peaks else "psms"
