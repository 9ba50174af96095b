import gc
import os
from contextlib import ExitStack

import pytest
from hypothesis import settings
from psims.controlled_vocabulary import obo_cache

import mzidtui
from mzidtui.support.imports import collect_garbage_seldom
from tests.documents import small_search, written
from tests.services.stand_in import closed_address

collect_garbage_seldom()
obo_cache.use_remote = False  # or pyteomics would download its vocabularies

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_runtest_logstart():
    """Steps collect garbage, which would take ever longer if it walked all that pytest keeps."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """One cache for the whole run, so that each file is indexed once; and no real service."""
    base = tmp_path_factory.getbasetemp()
    if os.environ.get("PYTEST_XDIST_WORKER"):
        base = base.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MZIDTUI_CACHE", str(base / "cache"))
        patch.setenv("XDG_STATE_HOME", str(base / "state"))
        patch.setenv("XDG_CONFIG_HOME", str(base / "config"))
        for service in ("PRIDE", "UNIPROT"):
            patch.setenv(f"MZIDTUI_{service}_URL", closed_address())
        yield


@pytest.fixture(scope="session")
def small_file(tmp_path_factory):
    return written(tmp_path_factory.mktemp("small"), small_search())


@pytest.fixture(scope="session")
def small(small_file):
    with mzidtui.open(small_file) as results:
        yield results


@pytest.fixture
def opened(tmp_path):
    """Opens the text or bytes of a document."""
    with ExitStack() as stack:
        yield lambda content, **options: stack.enter_context(
            mzidtui.open(written(tmp_path, content), **options)
        )
