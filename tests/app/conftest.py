import pytest

from tests.app.searches import ranked_search
from tests.documents import written


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Outputs and unsaved steps of one test must not meet those of another."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv("NO_COLOR", raising=False)


@pytest.fixture(scope="session")
def ranked_file(tmp_path_factory):
    return written(tmp_path_factory.mktemp("ranked"), ranked_search(), "ranked.mzid")
