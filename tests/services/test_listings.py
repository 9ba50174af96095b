import json
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest

from mzidtui.services import connection
from mzidtui.services.pride import Archive
from mzidtui.services.pride_records import file_of
from mzidtui.support.errors import CancelledError
from mzidtui.support.progress import Progress
from mzidtui.support.settings import settings_path
from tests.services.stand_in import Reply, closed_address

SEARCH = "/search/projects"


def test_search_pages_to_the_end_although_pages_are_short_and_repeat(server, cli):
    server.page_size = 7
    for number in range(100, 130):
        server.add_project(f"PXD000{number}", "Yeast cells", organisms=["Yeast"])
    server.spoil(SEARCH, {}, {"body": [server.projects[f"PXD000{n}"] for n in range(105, 114)]})
    status, out, _ = cli("pride", "search", "yeast", "cel", "--json")
    assert status == 0
    assert [one["accession"] for one in json.loads(out)] == [f"PXD000{n}" for n in range(100, 130)]
    assert server.requests[0].query["keyword"] == "yeast cel"

    _, out, err = cli("pride", "search", "yeast", "--limit", 10)
    assert len(out.splitlines()) == 10
    assert "The first 10 of 30" in err


def test_a_server_that_ignores_the_page_number_ends_with_a_warning(server, cli):
    same = Reply([server.projects["PXD000001"]], headers={"total_records": 5})
    server.spoil(SEARCH, *[same] * 50)
    status, out, err = cli("pride", "search", "spikes")
    assert (status, len(out.splitlines()), len(server.requests)) == (0, 1, 4)
    assert "reports 5 projects, but listed only 1" in err


@pytest.mark.parametrize("empty", [Reply([]), Reply(b""), Reply(status=204)])
def test_an_empty_search(server, cli, empty):
    server.spoil(SEARCH, empty)
    assert cli("pride", "search", "spikes") == (0, "", "No project matches 'spikes'.\n")


def test_text_from_the_service_cannot_drive_the_terminal(server, cli):
    server.add_project("PXD000002", "red\x1b[31m\nline \ud83d", instruments=[{"name": "Q"}, None])
    assert cli("pride", "search", "red")[1].endswith("red\\x1b[31m line ?\n")


def test_files_come_with_type_and_size_and_results_first(server, cli):
    server.page_size = 2
    server.add_file("PXD000001", "a.raw", b"", "RAW", fileSizeBytes=2_500_000_000)
    server.add_file("PXD000001", "b.mgf", b"x" * 1500, "PEAK")
    server.add_file("PXD000001", "c.mzid", b"x" * 12)
    server.files["PXD000001"].append({"fileName": "bare.txt"})
    listing = [
        "RESULT   12 bytes  c.mzid",
        "PEAK       1.5 kB  b.mgf",
        "OTHER           ?  bare.txt",
        "RAW        2.5 GB  a.raw",
    ]
    assert cli("pride", "files", "pxd000001")[1].splitlines() == listing
    assert cli("PXD000001")[1].splitlines() == listing
    assert cli("pride", "files", "PXD000001", "--type", "peak")[1] == "PEAK     1.5 kB  b.mgf\n"
    assert "Available types: RESULT, PEAK" in cli("pride", "files", "PXD000001", "--type", "x")[2]


def test_an_empty_project_is_told_from_an_unknown_one(server, cli):
    assert cli("pride", "files", "PXD000001") == (0, "", "0 files.\n")
    status, _, err = cli("pride", "files", "PXD999999")
    assert status == 2
    assert "no public project PXD999999" in err
    server.requests.clear()
    assert "is not a project's accession" in cli("pride", "files", "../status")[2]
    assert not server.requests


def test_an_ftp_location_becomes_https():
    record = {"publicFileLocations": [{"value": "ftp://127.0.0.1:1/2012/a b#1.mgf"}]}
    file = file_of(record, "http://127.0.0.1:2/api")
    assert (file.url, file.name) == ("https://127.0.0.1:1/2012/a%20b%231.mgf", "a b#1.mgf")


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (Reply(status=503), "answered 503 Service Unavailable"),
        (Reply(b"<html>Sign in</html>"), "cannot be understood"),
        (Reply({"error": 1}), "cannot be understood"),
        (Reply([{"title": "no accession"}]), "cannot be understood"),
        ({"cut_at": 9}, "incomplete reply"),
    ],
)
def test_a_failure_is_retried_a_few_times(server, cli, waits, fault, said):
    server.spoil(SEARCH, fault, fault)
    assert "PXD000001" in cli("pride", "search", "spikes")[1]
    assert waits == [1, 4]
    server.spoil(SEARCH, *[fault] * 9)
    status, out, err = cli("pride", "search", "spikes")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert said in err
    assert "4 tries" in err


def test_a_slow_reply_times_out(server, cli, monkeypatch):
    monkeypatch.setattr(connection, "_TIMEOUT", httpx.Timeout(10, read=0.05))
    server.spoil(SEARCH, *[{"cut_at": 0, "stalls": True}] * 4)
    assert "did not answer in time" in cli("pride", "search", "spikes")[2]


def test_a_refusal_is_not_retried(server, cli):
    server.spoil(SEARCH, Reply(status=400))
    assert "answered 400 Bad Request" in cli("pride", "search", "spikes")[2]
    assert len(server.requests) == 1


def test_retry_after_is_respected_within_reason(server, cli, waits):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=110), usegmt=True)
    asked = ("7", later, "soon", "7200")
    server.spoil(SEARCH, *(Reply(status=429, headers={"Retry-After": v}) for v in asked[:3]))
    assert cli("pride", "search", "spikes")[0] == 0
    assert waits == [7, pytest.approx(90, abs=20), 15]
    server.spoil(SEARCH, Reply(status=429, headers={"Retry-After": asked[3]}))
    assert "120 minutes" in cli("pride", "search", "spikes")[2]


def test_redirects_are_followed_but_not_for_ever(server, cli):
    back = Reply(status=302, headers={"Location": "/pride/projects/PXD000001"})
    server.spoil("/PXD000001", back)
    assert cli("pride", "files", "PXD000001")[0] == 0
    server.spoil("/PXD000001", *[back] * 20)
    assert "redirects too many times" in cli("pride", "files", "PXD000001")[2]


def test_the_body_of_a_redirect_is_not_read(server, cli, waits):
    location = {"Location": "/pride/projects/PXD000001"}
    server.spoil("/PXD000001", Reply(b"x" * 100, 302, location, cut_at=1))
    assert (cli("pride", "files", "PXD000001")[0], waits) == (0, [])


def test_cancelling_does_not_wait_for_a_stalled_reply(server):
    progress, answer = Progress(), server.answer
    server.spoil(SEARCH, {"cut_at": 0, "stalls": True})
    server.answer = lambda request: (
        threading.Thread(target=progress.cancel).start() or answer(request)
    )
    with pytest.raises(CancelledError), Archive(progress) as archive:
        archive.search_page("spikes", "", 0)


def test_no_network_is_one_line_and_no_waiting(environment, cli, waits):
    environment.setenv("MZIDTUI_PRIDE_URL", closed_address())
    status, _, err = cli("pride", "search", "spikes")
    assert (status, err.count("\n"), waits) == (2, 1, [])
    assert "PRIDE Archive cannot be reached at 127.0.0.1:" in err


def test_the_proxy_variables_are_used(server, environment, cli):
    environment.setenv("MZIDTUI_PRIDE_URL", closed_address() + "/pride")
    environment.setenv("HTTP_PROXY", server.url)
    assert "PXD000001" in cli("pride", "search", "spikes")[1]
    environment.setenv("NO_PROXY", "127.0.0.1")
    assert "cannot be reached" in cli("pride", "search", "spikes")[2]


def test_the_variable_wins_over_the_settings_file(server, environment, cli):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text(f'pride_url = "{server.url}/pride/"')
    environment.setenv("MZIDTUI_PRIDE_URL", "127.0.0.1/pride")
    assert "MZIDTUI_PRIDE_URL must be an address" in cli("pride", "search", "spikes")[2]
    environment.delenv("MZIDTUI_PRIDE_URL")
    assert "PXD000001" in cli("pride", "search", "spikes")[1]
