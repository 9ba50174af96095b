"""The `mzid2csv` command."""

import itertools
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pyarrow as pa

from mzidtui.api.command import Report
from mzidtui.api.results import Results
from mzidtui.formats.table_output import print_table, write_table
from mzidtui.routines.fdr.estimates import require_groups
from mzidtui.routines.mzid2csv import CsvView, csv_query
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted


@dataclass(frozen=True)
class Mzid2CsvOptions:
    view: CsvView = option(
        "psms",
        "A row for each PSM, each protein and PSM of a group, each protein, each group's "
        "representative, or each peptide with q < 0.01. novel is representatives with the columns "
        "of novel-peptides.",
    )
    output: Path | None = option(
        None, ".csv, .tsv or .xlsx. Default: print TSV.", short="-o", kind="output", suffix=".csv"
    )
    decoy_rule: Literal["all", "any"] = option(
        "all", "A PSM is a decoy if all of its proteins are, or if any is.", advanced=True
    )
    raw: bool = option(
        False, "Do not escape text that a spreadsheet would run as a formula.", advanced=True
    )
    force: bool = option(False, "Replace an existing output.")


def mzid2csv(results: Results, options: Mzid2CsvOptions, progress: Progress) -> Report:
    """Write one of the tables of mzidLibrary's Mzid2Csv, with its columns."""
    dataset = results.dataset
    if options.view != "psms":
        require_groups(dataset)
    progress.start("Exporting", unit="rows")
    headers, query = csv_query(dataset, options.view, options.decoy_rule)
    batches = (batch.rename_columns(headers) for batch in dataset.batches(query))
    first = list(itertools.islice(batches, 1))
    schema = first[0].schema if first else pa.schema([(name, pa.string()) for name in headers])
    rows = pa.RecordBatchReader.from_batches(schema, itertools.chain(first, batches))
    if options.output is None:
        print_table(rows, sys.stdout)
        return Report()
    count = write_table(rows, options.output, raw=options.raw, progress=progress)
    return Report(
        data={"rows": count}, notes=(f"Wrote {counted(count, 'row')} to {options.output}.",)
    )
