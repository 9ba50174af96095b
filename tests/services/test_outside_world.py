"""What PRIDE and httpx really do, and what a download may replace."""

import os
import shutil
import ssl
import subprocess
from pathlib import Path

import pytest

from mzidtui.services import connection, download
from tests.services.stand_in import Reply, closed_address, serving

GET = ("pride", "get", "PXD000001", "-o", "data", "--no-peaks")


@pytest.mark.parametrize(
    "name", ["5%FDR.raw", "30%ACN.raw", "gel_10%25kDa.raw", "1%_x.raw", "a #1.raw", "Łódź.raw"]
)
def test_a_percent_sign_in_a_name_is_not_an_escape(server, cli, name):
    server.add_file("PXD000001", name, b"content", "RAW")
    status, out, _ = cli(*GET, name)
    assert (status, Path("data", name).read_bytes()) == (0, b"content")
    assert "MD5" in out


def test_projects_come_in_the_order_of_the_dates_shown(server, cli):
    server.add_project("PXD000002", "yeast", submissionDate="2025", publicationDate="2025-02-01")
    server.add_project("PXD000003", "yeast", submissionDate="2019", publicationDate="2026-01-01")
    out = cli("pride", "search", "yeast")[1]
    assert out.index("PXD000003") < out.index("PXD000002")


def test_a_socks_proxy_does_not_stop_a_host_that_is_exempt(cli, environment):
    environment.setenv("ALL_PROXY", closed_address().replace("http", "socks5"))
    assert "cannot be reached" in cli("pride", "search", "spikes")[2]
    environment.setenv("NO_PROXY", "127.0.0.1,::1")
    assert cli("pride", "search", "spikes")[0] == 0


@pytest.mark.parametrize(
    ("name", "value", "entry"),
    [
        ("NO_PROXY", "127.0.0.1,::1,fd00::/8", "fd00::/8"),
        ("no_proxy", "127.0.0.1, [::1]", "[::1]"),
        ("HTTPS_PROXY", "socks4://me:secret@127.0.0.1:1", "socks4://127.0.0.1:1"),
    ],
)
def test_a_variable_that_httpx_cannot_parse_is_named(cli, environment, name, value, entry):
    environment.setenv(name, value)
    status, _, err = cli("pride", "search", "spikes")
    assert (status, name in err, repr(entry) in err, "secret" in err) == (2, True, True, False)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_unknown_authority_names_the_variable_that_adds_one(cli):
    words = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=own -keyout key -out certificate"
    subprocess.run(words.split(), check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("certificate", "key")
    with serving(context):
        status, _, err = cli("pride", "search", "spikes")
    assert (status, "SSL_CERT_FILE" in err, "PROXY" in err) == (2, True, False)


def test_a_reply_has_limits(server, cli, monkeypatch):
    server.spoil("/search/projects", *[Reply(b"[" * 100_000)] * 4)
    assert "cannot be understood" in cli("pride", "search", "spikes")[2]
    monkeypatch.setattr(connection, "_MOST_REPLY_BYTES", 10)
    assert "the limit" in cli("pride", "search", "spikes")[2]


def test_a_file_that_appears_during_a_download_stays(server, cli, monkeypatch):
    server.add_file("PXD000001", "a.mzid", b"theirs")
    monkeypatch.setattr(
        download, "verify", lambda *_: [str(Path("data/a.mzid").write_text("mine"))]
    )
    status, _, err = cli(*GET)
    assert (status, "--force" in err, Path("data/a.mzid").read_text()) == (2, True, "mine")


def test_a_forced_download_keeps_a_private_file_private(server, cli, monkeypatch):
    server.add_file("PXD000001", "a.mzid", b"theirs")
    Path("data").mkdir()
    Path("data/a.mzid").touch(0o640)
    modes = []
    monkeypatch.setattr(
        download, "verify", lambda part, *_: modes.append(part.stat().st_mode) or []
    )
    assert cli(*GET, "--force")[0] == 0
    assert Path("data/a.mzid").read_bytes() == b"theirs"
    assert [mode & 0o777 for mode in (*modes, os.stat("data/a.mzid").st_mode)] == [0o600, 0o640]


def test_a_stopped_download_is_cleared_once_the_file_is_there(server, cli):
    server.add_file("PXD000001", "a.mzid", b"theirs")
    Path("data").mkdir()
    for name in ("a.mzid", ".a.mzid.part", ".a.mzid.resume"):
        Path("data", name).write_bytes(b"theirs")
    assert (cli(*GET)[0], os.listdir("data")) == (0, ["a.mzid"])
