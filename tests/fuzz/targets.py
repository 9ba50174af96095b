"""The parsers under test: what each is fed, what must hold of a result, and its share of inputs.

Shares follow cost. A peptide takes microseconds, and a table a tenth of a second.
"""

import math
import re
from collections.abc import Callable, Collection
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import mzidtui
from mzidtui.commands.batch.command import checked_steps
from mzidtui.formats.fasta import read_fasta
from mzidtui.formats.importing.notation import parse_listed, parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.mzidentml import chunks
from mzidtui.formats.mzidentml.nodes import tree_nodes
from mzidtui.formats.mzidentml.scanner import scan
from mzidtui.formats.mztab.notation import parse_modified, parse_params
from mzidtui.formats.registry import format_of
from mzidtui.formats.tables.headers import any_table
from mzidtui.formats.tables.lines import plain_lines
from mzidtui.spectra.linking.link import Reference
from mzidtui.spectra.linking.linker import Linker
from mzidtui.spectra.peaks.registry import open_peak_file
from mzidtui.support.errors import DamagedIndexError, MzidtuiError
from mzidtui.support.progress import Progress
from tests.documents import small_search, written
from tests.formats import samples
from tests.formats.tables import written_dialects
from tests.fuzz import seeds
from tests.spectra.test_readers import TEXTS as PEAK_FILES

NAME = "results.txt"


class RefusedError(Exception):
    """The input was turned down in a way that a user can act on."""


class Bench(ExitStack):
    """A folder for inputs, and the results that filters run on."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder

    def saved(self, content: bytes) -> Path:
        # A new file is much quicker to write than an emptied one.
        (self.folder / NAME).unlink(missing_ok=True)
        return samples.saved(self.folder, content, NAME)

    @cached_property
    def results(self) -> mzidtui.Results:
        path = written(self.folder, small_search())
        return self.enter_context(mzidtui.open(path, no_cache=True, jobs=1))


@contextmanager
def refusals(naming: str = "", kind: type[Exception] = MzidtuiError):
    try:
        yield
    except kind as error:
        assert not isinstance(error, DamagedIndexError), f"the index is blamed: {error}"
        assert naming in str(error), f"the refusal does not name {naming!r}: {error}"
        raise RefusedError from error


def peptide(bench: Bench, content: bytes) -> None:
    with refusals(kind=BadContentError):
        _check_peptide(parse_peptide(_text(content)))


def modification_list(bench: Bench, content: bytes) -> None:
    text, _, listed = _text(content).partition("\t")
    with refusals(kind=BadContentError):
        _check_peptide(parse_listed(text, listed))


def mztab_cell(bench: Bench, content: bytes) -> None:
    with refusals(kind=BadContentError):
        parse_params(_text(content))
        _check_peptide(parse_modified("ACSTMK", _text(content)))


def _text(content: bytes) -> str:
    return content.decode(errors="replace")


def _check_peptide(found) -> None:
    assert re.fullmatch("[A-Z]+", found.sequence)
    for one in found.modifications:
        assert one.location is None or 0 <= one.location <= len(found.sequence) + 1
        assert one.mass is None or math.isfinite(one.mass)


def scanner(bench: Bench, content: bytes) -> None:
    """Whatever the scanner accepts, lxml reads alike."""
    if (nodes := scan(content)) is None:
        raise RefusedError
    reference, fixes = tree_nodes(content)
    assert not fixes
    assert _described(nodes) == _described(reference)


def _described(nodes):
    rows = nodes.select(*nodes.tag_names)
    names = sorted(set(nodes.attribute_names) - {"xmlns"})
    return (
        [nodes.tag_names[tag] for tag in nodes.tags],
        nodes.parents.tolist(),
        nodes.starts.tolist(),
        {name: nodes.attribute(rows, name).to_pylist() for name in names},
    )


def peak_file(bench: Bench, content: bytes) -> None:
    with refusals(NAME), open_peak_file(bench.saved(content)) as file:
        for spectrum in file:
            assert len(spectrum.mz) == len(spectrum.intensity) == spectrum.peak_count
        assert len(file.headers()) == len(file)
        file.chromatograms()
        Linker(file).link(Reference("query=2", "title", 3, 502.25, 2))


def table_lines(bench: Bench, content: bytes) -> None:
    """What comes before DuckDB: telling the format, finding the header and undoing quotes."""
    path, plain = bench.saved(content), bench.folder / "plain"
    plain.unlink(missing_ok=True)
    with refusals(NAME):
        format_of(path)
    with refusals(kind=BadContentError):
        if not (layout := any_table(content[:65536])):
            raise RefusedError
        plain_lines(path, plain, layout.delimiter, layout.line, Progress())
    plain.read_text(encoding="utf-8")


def reader(bench: Bench, content: bytes) -> None:
    """A format's reader, without the cost of an index."""
    with refusals(NAME):
        found = samples.batches(bench.folder, content)
    for table, column in (("peptides", "sequence"), ("results", "spectrum_id")):
        assert all(row[column] for batch in found for row in batch.get(table, ()))


def opening(bench: Bench, content: bytes) -> None:
    with refusals(NAME), mzidtui.open(bench.saved(content), no_cache=True, jobs=1) as results:
        assert len(results.table("psms")) == results.info()["psms"]


def fasta(bench: Bench, content: bytes) -> None:
    with refusals(NAME):
        for entry in read_fasta(bench.saved(content)):
            assert re.fullmatch("[A-Z]*", entry.sequence)


def table_filter(bench: Bench, content: bytes) -> None:
    results = bench.results
    with refusals("filter"):
        assert 0 <= results.view("psms", _text(content)).count() <= results.view("psms").count()


def recipe(bench: Bench, content: bytes) -> None:
    with refusals(NAME):
        assert checked_steps(bench.saved(content))


class Target(NamedTuple):
    attempt: Callable[[Bench, bytes], None]
    seeds: list[bytes]
    quick: int  # inputs in the suite
    share: int  # inputs of the million


def _encoded(texts: Collection[str]) -> list[bytes]:
    return [text.encode() for text in texts]


_MZID = small_search().encode()
_RECORDS = [piece.text for piece in chunks.cut([_MZID]) if piece.is_records]
_TABLES = _encoded([text for name, text in samples.TABLES.items() if name != "mztab"])
_TABLES += [
    written_dialects.written(dialect, written_dialects.random_psms(4, 0), ["note"] * 4)
    for name, dialect in written_dialects.DIALECTS.items()
    if name != "mzTab" and dialect.delimiter != written_dialects.PARQUET
]
_DOCUMENTS = _encoded(samples.DOCUMENTS.values())
_MZTAB = _encoded([samples.MZTAB])

TARGETS = {
    "proforma": Target(peptide, _encoded(seeds.PEPTIDES), 2000, 440_000),
    "modification-lists": Target(modification_list, _encoded(seeds.LISTS), 1000, 200_000),
    "mztab-cells": Target(mztab_cell, _encoded(seeds.MZTAB_CELLS), 500, 150_000),
    "scanner": Target(scanner, _RECORDS, 600, 40_000),
    "recipes": Target(recipe, _encoded(seeds.RECIPES), 100, 60_000),
    "fasta": Target(fasta, _encoded(seeds.FASTA), 100, 50_000),
    "peak-files": Target(peak_file, _encoded(PEAK_FILES.values()), 160, 22_000),
    "table-lines": Target(table_lines, _TABLES, 200, 25_000),
    "filters": Target(table_filter, _encoded(seeds.FILTERS), 60, 5_000),
    "xml-formats": Target(reader, _DOCUMENTS, 60, 6_300),
    "tables": Target(reader, _TABLES, 22, 1_000),
    "mztab": Target(reader, _MZTAB, 8, 300),
    "opening": Target(opening, [_MZID] * 8 + _TABLES + _MZTAB + _DOCUMENTS, 16, 400),
}
