import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from mzidtui.formats.reading import ReaderOptions, Reading
from mzidtui.formats.tables.workspace import Workspace
from mzidtui.index.database import connect
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from tests.formats.samples import saved


@pytest.fixture(scope="module")
def table_of(tmp_path_factory):
    """Opens text as the table under a reader, which costs a tenth of reading its PSMs."""
    root, resources = tmp_path_factory.mktemp("tables"), Resources.choose(1)
    with closing(connect(resources, root)) as connection:

        def open_table(content):
            folder = Path(tempfile.mkdtemp(dir=root))
            connection.execute(f'CREATE SCHEMA "{folder.name}"; USE "{folder.name}"')
            path = saved(folder, content)
            reading = Reading(path, ReaderOptions(), resources, Progress(), folder, folder)
            return Workspace(reading, connection, folder).engine_table(lambda k: "peptide" in k)

        yield open_table
