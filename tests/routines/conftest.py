import itertools

import pytest

import mzidtui
from tests.routines.searches import write_search


@pytest.fixture
def search(tmp_path):
    """Writes each list of hits as a file, and opens them together."""
    numbers, opened = itertools.count(), []

    def open_search(*files, runs=None, scores=None, **settings):
        paths = []
        for place, hits in enumerate(files):
            own = {"run": runs[place]} if runs else {}
            own |= {"score": scores[place]} if scores else {}
            path = tmp_path / f"search{next(numbers)}.mzid"
            paths.append(write_search(path, hits, **settings, **own))
        opened.append(mzidtui.open(*paths, jobs=1))
        return opened[-1]

    yield open_search
    for results in opened:
        results.close()
