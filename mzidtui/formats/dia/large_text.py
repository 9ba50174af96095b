"""Which columns of a large report in text are needed as they are written, or not at all."""

import re

from mzidtui.formats.dia.fragments import unread_lists
from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.dialect import Dialect
from mzidtui.formats.tables.fields import given_columns
from mzidtui.formats.tables.layout import Layout
from mzidtui.formats.tables.regular_text import large_table
from mzidtui.formats.tables.table import Table
from mzidtui.formats.tables.workspace import Workspace

_NUMBER_FIELDS = re.compile(
    r".*(q_value|score|quantity|mz)|rt_(minutes|seconds)|peak_\w+|fwhm|mobility"
)


def report_table(space: Workspace, layout: Layout, dialect: Dialect) -> Table:
    names = [*given_columns(space.reading.options).values()]
    for field, sources in dialect.columns.items():
        names += (one.header for one in sources if not _NUMBER_FIELDS.fullmatch(field))
    texts = set(map(plain_name, names))
    unread = unread_lists(layout.header)
    return large_table(space, layout, lambda name: plain_name(name) in texts, unread)
