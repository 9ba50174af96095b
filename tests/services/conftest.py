import socket
import ssl

import pytest

from mzidtui.cli.main import run
from mzidtui.services import connection
from tests.services.stand_in import serving


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Every test here has the stand-in for both services, and can look up no other host."""
    look_up, strangers = socket.getaddrinfo, []

    def only_loopback(host, *more, **named):
        if host != "127.0.0.1":
            strangers.append(host)
            raise socket.gaierror("tests stay on this machine")
        return look_up(host, *more, **named)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    # Loading certificates takes longer than most of these tests.
    monkeypatch.setattr(ssl.SSLContext, "load_verify_locations", lambda *_, **__: None)
    monkeypatch.chdir(tmp_path)
    with serving() as stand_in, pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
        patch.setenv("MZIDTUI_CACHE", str(tmp_path / "cache"))
        stand_in.add_project("PXD000001", "Spikes in a made-up lysate")
        yield stand_in
    assert not strangers


@pytest.fixture
def environment(server):
    """For variables that the stand-in has set, so that they are put back before it ends."""
    with pytest.MonkeyPatch.context() as patch:
        yield patch


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses between tries, which are recorded instead of made."""
    seconds = []
    monkeypatch.setattr(connection, "_sleep", lambda wait, _: seconds.append(wait))
    return seconds


@pytest.fixture
def cli(capsys):
    def status_and_output(*words):
        return run([*map(str, words)]), *capsys.readouterr()

    return status_and_output
