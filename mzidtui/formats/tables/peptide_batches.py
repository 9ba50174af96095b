"""Parsing a table's distinct peptides, which is the only work on them that SQL cannot do."""

import itertools
from collections.abc import Iterator

import pyarrow as pa

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.modifications import Peptide
from mzidtui.formats.importing.notation import parse_listed
from mzidtui.formats.importing.plain_peptides import plain_peptides
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.tables.plan import PeptideParser
from mzidtui.model.batches import make_batch, numbered_ids
from mzidtui.model.schema import Batch
from mzidtui.support.workers import ordered_map


class FormReader:
    def __init__(self, parse: PeptideParser | None, unit: str, has_sites: bool) -> None:
        """Without `parse`, peptides are in any of the usual notations."""
        self.modified: dict[int, Peptide] = {}  # kept only for site probabilities
        self._parse, self._unit, self._has_sites = parse, unit, has_sites

    def batches(self, chunks: Iterator[pa.Table], jobs: int) -> Iterator[Batch]:
        # The first chunk loads Unimod, which workers then inherit.
        yield from map(self._batch, itertools.islice(chunks, 1))
        # What a worker kept would be lost with it.
        yield from ordered_map(self._batch, chunks, 1 if self._has_sites else jobs)

    def _batch(self, chunk: pa.Table) -> Batch:
        is_usual = not (self._parse or self._has_sites or chunk["modifications"].drop_null())
        if is_usual and (found := plain_peptides(chunk["peptide"].combine_chunks())):
            peptides = {"id": numbered_ids("PEP", chunk["form"]), "sequence": found[0]}
            return make_batch({"peptides": peptides, "modifications": found[1]})
        rows = BatchRows()
        for peptide, form in zip(self._parsed(chunk), chunk["form"].to_pylist(), strict=True):
            if self._has_sites and peptide.modifications:
                self.modified[form] = peptide
            rows.add_peptide(f"PEP_{form}", peptide, self._has_sites)
        return rows.batch()

    def _parsed(self, chunk: pa.Table) -> Iterator[Peptide]:
        columns = (chunk[name].to_pylist() for name in ("line", "peptide", "modifications"))
        for line, text, listed in zip(*columns, strict=True):
            try:
                yield (self._parse or parse_listed)(text, listed)
            except BadContentError as error:
                raise BadContentError(str(error), line, self._unit) from None
