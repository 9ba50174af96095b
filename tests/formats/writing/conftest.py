import pytest

from tests.formats.writing.samples import small_builder


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A valid 1.2 file with targets, decoys, two ranks and one group."""
    path = tmp_path_factory.mktemp("built") / "built.mzid"
    small_builder().save(path)
    return path
