"""Parsing a table's distinct peptides, which is the only work on them that SQL cannot do."""

import itertools
from collections.abc import Iterator, Sequence

import pyarrow as pa

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.hidden_modifications import HiddenModifications
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.plan import PeptideParser
from mzidtui.model.metadata import SearchModification
from mzidtui.model.schema import Batch
from mzidtui.support.workers import ordered_map


class FormReader:
    def __init__(self, parse: PeptideParser, unit: str, has_sites: bool) -> None:
        self.hidden: HiddenModifications | None = None
        self.modified: dict[int, Peptide] = {}  # kept only for site probabilities
        self._parse, self._unit, self._has_sites = parse, unit, has_sites

    def learn_hidden(self, sample: pa.Table, declared: Sequence[SearchModification]) -> None:
        weighed = zip(self._parsed(sample), sample["calc_mass"].to_pylist(), strict=True)
        self.hidden = HiddenModifications(weighed, declared)

    def batches(self, chunks: Iterator[pa.Table], jobs: int) -> Iterator[Batch]:
        # The first chunk loads Unimod, which workers then inherit.
        yield from map(self._batch, itertools.islice(chunks, 1))
        # What a worker counted or kept would be lost with it.
        yield from ordered_map(self._batch, chunks, 1 if self.hidden or self._has_sites else jobs)

    def _batch(self, chunk: pa.Table) -> Batch:
        rows = BatchRows()
        columns = (chunk[name].to_pylist() for name in ("form", "calc_mass", "at_start", "at_end"))
        for peptide, form, mass, starts, ends in zip(self._parsed(chunk), *columns, strict=True):
            if self.hidden:
                peptide = self.hidden.complete(peptide, mass, (starts, ends))
            if self._has_sites and peptide.modifications:
                self.modified[form] = peptide
            rows.add_peptide(f"PEP_{form}", peptide, self._has_sites)
        return rows.batch()

    def _parsed(self, chunk: pa.Table) -> Iterator[Peptide]:
        columns = (chunk[name].to_pylist() for name in ("line", "peptide", "modifications"))
        for line, text, listed in zip(*columns, strict=True):
            try:
                yield self._parse(text, listed)
            except BadContentError as error:
                raise BadContentError(str(error), line, self._unit) from None
