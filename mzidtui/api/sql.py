"""The `sql` command: any question, answered as a table."""

from dataclasses import dataclass
from pathlib import Path

from mzidtui.api.command import Report
from mzidtui.api.export import OUTPUT_HELP, RAW_HELP, export_view, wrote
from mzidtui.api.results_base import table_names
from mzidtui.dataset.tables import Table
from mzidtui.routines.common.context import Context
from mzidtui.support.options import argument, option
from mzidtui.support.progress import Progress


@dataclass(frozen=True)
class SqlOptions:
    query: str = argument(help="For example: SELECT run, charge, count(*) FROM psms GROUP BY ALL")
    output: Path | None = option(None, OUTPUT_HELP, short="-o", kind="output", suffix=".tsv")
    raw: bool = option(False, RAW_HELP, advanced=True)
    force: bool = option(False, "Replace an existing output.", advanced=True)


def sql(context: Context, options: SqlOptions, progress: Progress) -> Report:
    """Run one read-only SELECT or PIVOT over psms, peptides, proteins, groups and the other
    tables. DESCRIBE psms lists a table's columns.
    """
    view = context.view(answer_to(context, options.query), progress=progress)
    if not options.output:
        return Report(notes=view.table.notes, detail=options.query, rows=view)
    count = export_view(context, view, options.output, raw=options.raw, progress=progress)
    notes = (*view.table.notes, wrote(count, options.output))
    return Report(data={"rows": count}, notes=notes, detail=options.query)


def answer_to(context: Context, query: str) -> Table:
    from mzidtui.routines.handing_on.query import answer

    return answer(context, query, table_names())
