"""Writing any table as TSV, CSV, Excel, Parquet or JSON lines."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import OutputError, UsageError
from mzidtui.support.files import content_suffix, open_output
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text

EXCEL_ROWS = 1_048_576
_EXCEL_COLUMNS = 16_384
_EXCEL_CELL_CHARACTERS = 32_767
_SEPARATORS = {".tsv": "\t", ".txt": "\t", ".csv": ","}
# Spreadsheets evaluate what starts like this. A lone dash, as in a flanking residue, is harmless.
_FORMULA = r"^(\s*[=+@]|\s*-.|[\t\r])"


def print_table(rows: pa.RecordBatchReader, stream: TextIO) -> int:
    count = -1
    for lines in _delimited(rows.schema, rows, "\t", raw=True):
        stream.write("".join(lines))
        count += len(lines)
    stream.flush()
    return count


def write_table(
    rows: pa.RecordBatchReader, path: Path, *, raw: bool = False, progress: Progress | None = None
) -> int:
    """Write in the format that the extension names, and return the number of rows."""
    progress, count = progress or Progress(), 0

    def batches() -> Iterator[pa.RecordBatch]:
        nonlocal count
        for batch in rows:
            count += len(batch)
            progress.advance(len(batch))
            yield batch

    check_suffix(path)
    suffix = content_suffix(path)
    if suffix in _SEPARATORS:
        with open_output(path) as file:
            for lines in _delimited(rows.schema, batches(), _SEPARATORS[suffix], raw):
                file.write("".join(lines).encode())
    elif suffix == ".jsonl":
        with open_output(path) as file:
            for batch in batches():
                file.write("".join(json_text(row) + "\n" for row in batch.to_pylist()).encode())
    elif path.suffix.lower() == ".parquet":
        _write_parquet(rows.schema, batches(), path)
    else:
        if (progress.total or 0) >= EXCEL_ROWS:
            raise _too_long_for_excel(path)
        _write_excel(rows.schema, batches(), path)
    return count


def is_fasta(path: Path) -> bool:
    return content_suffix(path) in (".fasta", ".fa", ".faa", ".fas")


def check_suffix(path: Path) -> None:
    is_text = content_suffix(path) in (*_SEPARATORS, ".jsonl")
    if not is_text and path.suffix.lower() not in (".parquet", ".xlsx"):
        raise UsageError(
            f"{path}: a table is written as .tsv, .csv, .jsonl (each also .gz), .xlsx or .parquet."
        )


def tsv_text(rows: Iterable[Sequence[str]]) -> bytes:
    """A small table whose headings may repeat."""
    lines = ("\t".join(_cells(pa.array(row, pa.string()), "\t", False).to_pylist()) for row in rows)
    return "".join(f"{line}\n" for line in lines).encode(errors="replace")


def _delimited(
    schema: pa.Schema, batches: Iterable[pa.RecordBatch], separator: str, raw: bool
) -> Iterator[list[str]]:
    yield [separator.join(_cells(pa.array(schema.names), separator, raw).to_pylist()) + "\n"]
    for batch in batches:
        cells = [_cells(column, separator, raw) for column in batch.columns]
        lines = pc.binary_join_element_wise(*cells, separator)
        yield pc.binary_join_element_wise(lines, "", "\n").to_pylist()


def _cells(column: pa.Array, separator: str, raw: bool) -> pa.Array:
    texts = column.cast(pa.string()).fill_null("")
    if not pa.types.is_string(column.type) and not pa.types.is_large_string(column.type):
        return texts
    if not raw:
        texts = pc.replace_substring_regex(texts, _FORMULA, r"'\1", max_replacements=1)
    awkward = pc.match_substring_regex(texts, f'["\r\n{separator}]')
    if not pc.any(awkward).as_py():
        return texts
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(awkward, quoted, texts)


def _write_parquet(schema: pa.Schema, batches: Iterable[pa.RecordBatch], path: Path) -> None:

    with open_output(path) as file, parquet.ParquetWriter(file, schema, compression="zstd") as out:
        for batch in batches:
            out.write_batch(batch)


def _write_excel(schema: pa.Schema, batches: Iterable[pa.RecordBatch], path: Path) -> None:
    import xlsxwriter

    if len(schema) > _EXCEL_COLUMNS:
        raise OutputError(
            f"{path}: Excel holds {_EXCEL_COLUMNS:,} columns, and this table has {len(schema):,}. "
            "Choose fewer with --columns, or write .tsv or .parquet."
        )
    settings = {"constant_memory": True, "tmpdir": str(scratch_folder()), "use_zip64": True}
    with open_output(path) as file:
        book = xlsxwriter.Workbook(file, settings)
        sheet, line = book.add_worksheet(), 0
        sheet.freeze_panes(1, 0)
        bold = book.add_format({"bold": True})
        for place, name in enumerate(schema.names):
            sheet.set_column(place, place, min(max(len(name) + 2, 12), 40))
            sheet.write_string(0, place, name, bold)
        for batch in batches:
            if line + len(batch) >= EXCEL_ROWS:
                raise _too_long_for_excel(path)
            for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                line += 1
                for place, value in enumerate(row):
                    _write_cell(sheet, line, place, value, path)
        sheet.autofilter(0, 0, line, len(schema) - 1)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _write_cell(sheet: Any, line: int, place: int, value: Any, path: Path) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(line, place, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(line, place, value)
    elif value is not None:
        if len(text := str(value)) > _EXCEL_CELL_CHARACTERS:
            raise OutputError(
                f"{path}: row {line:,}, column {place + 1} is too long for Excel, whose cells hold "
                f"{_EXCEL_CELL_CHARACTERS:,} characters. Leave the column out, or write .tsv."
            )
        sheet.write_string(line, place, text)


def _too_long_for_excel(path: Path) -> OutputError:
    return OutputError(
        f"{path}: Excel holds {EXCEL_ROWS - 1:,} rows under a header, and this table has more. "
        "Filter it, or write .tsv or .parquet."
    )
