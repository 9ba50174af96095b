"""Every secret of the stand-in contains SECRET: passwords, tokens, cookies and links."""

import json
import logging
import os
from pathlib import Path

import pytest

from mzidtui.services import credentials
from screenshots.driving import driving
from tests.documents import small_search
from tests.services.stand_in import Reply, serving

PROJECT, USER = "PXD000777", "reviewer_pxd000777@example.org"
PASSWORD, TOKEN = " SECRET pässword", "SECRETtoken"
PEAKS = b"BEGIN IONS\nPEPMASS=500\n100 1\nEND IONS\n"


@pytest.fixture(autouse=True)
def private(server, environment):
    server.page_size = 2
    server.add_private_file(PROJECT, "search.mzid", small_search().encode())
    server.add_private_file(PROJECT, "run 1.mgf", PEAKS, "PEAK")
    server.add_private_file(PROJECT, "run 1.raw", b"x" * 2000, "RAW")
    server.logins = {USER: (PASSWORD, PROJECT), PROJECT: (TOKEN, PROJECT)}
    environment.setenv("MZIDTUI_PRIDE_PASSWORD", PASSWORD)
    environment.setenv("MZIDTUI_PRIDE_TOKEN", TOKEN)


@pytest.fixture
def elsewhere(server, environment):
    with serving() as other:
        os.environ["MZIDTUI_PRIDE_URL"] = f"{server.url}/pride"
        other.contents = server.contents
        yield other


@pytest.fixture
def pride(cli, caplog, tmp_path):
    """Runs a command, and fails if it shows, logs or stores a secret."""
    caplog.set_level(logging.DEBUG)

    def run(*words):
        status, out, err = cli("pride", *words)
        assert "SECRET" not in out + err + caplog.text
        assert_nothing_stored(tmp_path)
        return status, out, err

    return run


def assert_nothing_stored(folder):
    for path in folder.rglob("*"):
        if path.is_file() and path.name != "given.txt":
            assert b"SECRET" not in os.fsencode(path.name) + path.read_bytes(), path


@pytest.mark.parametrize("login", [["--token"], ["--user", USER]])
def test_files_are_listed_from_every_page(pride, login):
    status, out, _ = pride("files", PROJECT, *login, "--json")
    assert status == 0
    names = [(file["name"], file["url"]) for file in json.loads(out)]
    assert names == [("search.mzid", None), ("run 1.mgf", None), ("run 1.raw", None)]


def test_downloads_are_private_and_no_token_leaves_the_host(server, elsewhere, pride):
    server.links_to = elsewhere.url
    assert pride("get", PROJECT, "--token")[0] == 0
    assert Path(PROJECT, "run 1.mgf").read_bytes() == PEAKS
    modes = {
        path.name: path.stat().st_mode & 0o777 for path in (Path(PROJECT), *Path(PROJECT).iterdir())
    }
    assert modes == {PROJECT: 0o700, "search.mzid": 0o600, "run 1.mgf": 0o600}
    assert [request.path[:6] for request in elsewhere.requests] == ["/data/"] * 2
    assert not any("SECRET" in str(request.headers) for request in elsewhere.requests)


def test_a_replaced_file_becomes_private(server, pride):
    Path("run 1.raw").write_text("old")
    Path("run 1.raw").chmod(0o644)
    assert pride("get", PROJECT, "--token", "run 1.raw", "-o", ".", "--force")[0] == 0
    assert Path("run 1.raw").stat().st_mode & 0o777 == 0o600
    assert "Authorization" not in server.requests[-1].headers


@pytest.mark.parametrize("path", ["login", "/files"])
@pytest.mark.parametrize("status", [302, 307, 308])
def test_a_redirect_to_another_address_is_not_followed(server, elsewhere, pride, path, status):
    server.spoil(path, Reply(status=status, headers={"Location": f"{elsewhere.url}/pride/SECRET"}))
    status, _, err = pride("files", PROJECT, "--user", USER, "--debug")
    assert (status, elsewhere.requests) == (2, [])
    assert "not its own address" in err


def test_a_download_resumes_under_a_new_link(server, pride):
    server.spoil("-2", {"cut_at": 700}, Reply(status=403))
    status, _, err = pride("get", PROJECT, "*.raw", "--token", "--debug")
    assert status == 2
    assert "may have expired" in err
    assert Path(PROJECT, ".run 1.raw.part").stat().st_mode & 0o777 == 0o600
    assert pride("get", PROJECT, "*.raw", "--token")[0] == 0
    assert server.requests[-1].headers["Range"] == "bytes=700-"
    assert Path(PROJECT, "run 1.raw").read_bytes() == b"x" * 2000


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([PROJECT], "is private. Add --token"),
        ([PROJECT, "--user", "other@example.org"], "password in MZIDTUI_PRIDE_PASSWORD. Check"),
        (["PXD000778", "--token"], "did not accept the reviewer token in MZIDTUI_PRIDE_TOKEN"),
        (["PXD000778", "--user", USER], "has no access to PXD000778"),
        (["PXD000001", "--token"], "is public, and needs no log-in"),
        (["PXD999999", "--token"], "has no project PXD999999"),
        ([PROJECT, "--token", "--user", USER], "not both"),
        ([PROJECT, "--token", TOKEN], "never given on the command line"),
        (["--token", TOKEN, PROJECT], "never given on the command line"),
        ([PROJECT, f"--token={TOKEN}"], "never given on the command line"),
        ([PROJECT, "--user", USER, "--password", PASSWORD], "never given on the command line"),
        ([PROJECT, "--user", USER, PASSWORD], "One of the names is the password"),
        ([PROJECT, "--user", f"{USER}:SECRET"], "without its password"),
        ([PROJECT, "--token", "--secret-file", TOKEN], "--secret-file cannot be read"),
    ],
)
def test_a_refusal_names_its_cause(server, pride, words, cause):
    server.add_private_file("PXD000778", "a.raw", b"a")
    status, _, err = pride("get", *words, "--debug")
    assert status == 2
    assert cause in err


@pytest.mark.parametrize("reply", [b"", b"<p>Wrong SECRET</p>", b"SECRET\r\nX: y"])
def test_a_reply_that_is_no_token_is_a_refusal(server, pride, reply):
    server.spoil("login", Reply(reply))
    assert "did not accept" in pride("files", PROJECT, "--token", "--debug")[2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_secret_file_as_editors_save_it(pride, environment, encoding):
    environment.setenv("MZIDTUI_PRIDE_PASSWORD", "outdated")
    Path("given.txt").write_bytes(f"{PASSWORD}\r\n\r\n".encode(encoding))
    assert pride("files", PROJECT, "--user", USER, "--secret-file", "given.txt")[0] == 0
    Path("given.txt").write_bytes(f"{USER}\n{PASSWORD}".encode(encoding))
    err = pride("files", PROJECT, "--user", USER, "--secret-file", "given.txt")[2]
    assert "given.txt must hold only the password" in err


def test_the_prompt_needs_a_terminal(server, pride, environment, monkeypatch):
    environment.delenv("MZIDTUI_PRIDE_TOKEN")
    assert "set MZIDTUI_PRIDE_TOKEN" in pride("files", PROJECT, "--token")[2]
    assert not server.requests
    monkeypatch.setattr(credentials.sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(credentials.getpass, "getpass", lambda _: f" {TOKEN} ")
    assert pride("files", PROJECT, "--token")[0] == 0


@pytest.mark.exhaustive
async def test_a_reviewer_logs_in_on_screen(environment, tmp_path):
    environment.delenv("MZIDTUI_PRIDE_TOKEN")
    async with driving([Path(PROJECT)]) as d:
        assert f"{PROJECT} is private" in d.text()
        await d.enter("SECRETwrong")
        assert "did not accept the reviewer token" in d.text()
        await d.press(*TOKEN)
        assert "SECRET" not in d.text()
        await d.press("enter")
        await d.press("enter")
        assert "--open --token" in " ".join(d.text().replace("│", "").split())
        assert "SECRET" not in d.text()
        await d.press("enter")
        await d.until(lambda: d.app.workspace.results)
        assert d.app.paths == [Path(PROJECT, "search.mzid")]
    assert_nothing_stored(tmp_path)
