import fcntl
import gzip
import hashlib
import json
import os
import random
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mzidtui.commands.pride.get import GetOptions, get
from mzidtui.services.pride_records import safe_name
from mzidtui.support.errors import CancelledError
from mzidtui.support.progress import Progress
from tests.documents import small_search
from tests.services.stand_in import Reply

PROJECT = "PXD000001"
FOLDER = Path(PROJECT)
CONTENT = random.Random(1).randbytes(5000)
DAMAGED = CONTENT[:100] + b"<Error><Code>" + CONTENT[113:]
PACKED = gzip.compress(CONTENT)
RESULT = small_search().encode()


@pytest.fixture
def fetch(server, cli):
    server.add_file(PROJECT, "a.raw", CONTENT, "RAW")
    return lambda *more: cli("pride", "get", PROJECT, "a.raw", *more)


def saved():
    return {path.name: path.read_bytes() for path in FOLDER.iterdir()}


def ranges(server):
    return [request.headers.get("Range") for request in server.asked("a.raw")]


def break_off(server, fetch):
    server.spoil("a.raw", {"cut_at": 2000}, *[Reply(status=500)] * 4)
    assert fetch()[0] == 2
    assert not (FOLDER / "a.raw").exists()
    server.requests.clear()


def test_a_file_is_checked_and_not_fetched_twice(server, fetch):
    assert fetch()[:2] == (0, "PXD000001/a.raw: 5.0 kB, downloaded, size and MD5 checked\n")
    assert "already there, size and MD5 checked" in fetch()[1]
    assert saved() == {"a.raw": CONTENT}
    assert ranges(server) == [None]


def test_another_file_of_that_name_is_replaced_only_by_force(fetch):
    FOLDER.mkdir()
    (FOLDER / "a.raw").write_bytes(b"mine")
    status, _, err = fetch()
    assert (status, saved()) == (2, {"a.raw": b"mine"})
    assert "--force" in err
    assert (fetch("--force")[0], saved()) == (0, {"a.raw": CONTENT})


def test_breaks_are_resumed_for_as_long_as_each_try_gains_ground(server, fetch):
    server.spoil("a.raw", *[{"cut_at": 600}] * 7)
    assert (fetch()[0], saved()) == (0, {"a.raw": CONTENT})
    assert ranges(server) == [None, *(f"bytes={600 * n}-" for n in range(1, 8))]


def test_a_later_run_resumes(server, fetch):
    break_off(server, fetch)
    assert (fetch()[0], saved()) == (0, {"a.raw": CONTENT})
    assert ranges(server) == ["bytes=2000-"]


def test_a_cancelled_download_resumes(server, fetch):
    class Impatient(Progress):
        def advance(self, amount=1):
            self.cancel()

    server.spoil("a.raw", {"cut_at": 2000, "stalls": True})
    with pytest.raises(CancelledError):
        get(GetOptions(project=PROJECT, names=("a.raw",)), Impatient())
    assert (fetch()[0], saved()) == (0, {"a.raw": CONTENT})
    assert ranges(server)[-1] is not None


def test_a_part_that_is_already_whole_is_not_fetched_again(server, fetch):
    break_off(server, fetch)
    (FOLDER / ".a.raw.part").write_bytes(CONTENT)
    assert (fetch()[0], saved()) == (0, {"a.raw": CONTENT})
    assert ranges(server) == ["bytes=5000-"]


@pytest.mark.parametrize(
    "fault",
    [
        Reply(CONTENT),
        Reply(CONTENT[1000:], 206, {"Content-Range": "bytes 1000-4999/5000"}),
        Reply(DAMAGED[:3000], 206, {"Content-Range": "bytes 2000-4999/5000", "ETag": '"new"'}),
        Reply(status=416),
    ],
)
def test_only_the_part_asked_for_is_appended(server, fetch, fault):
    break_off(server, fetch)
    server.spoil("a.raw", fault)
    assert (fetch("--no-verify")[0], saved()) == (0, {"a.raw": CONTENT})


def test_a_file_that_changed_meanwhile_starts_afresh(server, fetch):
    break_off(server, fetch)
    server.contents[f"/data/{PROJECT}/a.raw"] = CONTENT[::-1]
    assert (fetch("--no-verify")[0], saved()) == (0, {"a.raw": CONTENT[::-1]})


def test_a_server_that_cannot_resume_is_not_tried_for_ever(server, fetch):
    server.spoil("a.raw", *[Reply(CONTENT, cut_at=100 * n) for n in range(1, 20)])
    assert fetch()[0] == 2
    assert ranges(server) == [None] * 5


def test_throttling_by_403_is_waited_out(server, fetch, waits):
    server.spoil("a.raw", Reply(status=403), Reply(status=403, headers={"Retry-After": 30}))
    assert (fetch()[0], waits) == (0, [1, 30])


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"body": DAMAGED}, "MD5 checksum"),
        ({"cut_at": 70, "headers": {"Content-Length": None}}, "70 bytes instead of 5,000"),
    ],
)
def test_a_damaged_copy_is_fetched_once_more_and_never_kept(server, fetch, fault, said):
    server.spoil("a.raw", fault, fault, fault)
    status, _, err = fetch()
    assert (status, saved()) == (2, {})
    assert said in err
    assert (fetch()[0], saved()) == (0, {"a.raw": CONTENT})


@pytest.mark.parametrize(
    ("name", "content", "listed", "checks"),
    [
        ("b.gz", PACKED, {"fileSizeBytes": 5000}, ["gzip CRC"]),
        ("b.gz", PACKED, {"checksum": hashlib.sha1(PACKED).hexdigest()}, ["SHA-1"]),
        (
            "b.gz",
            PACKED,
            {"checksum": hashlib.sha1(CONTENT).hexdigest(), "fileName": "b"},
            ["SHA-1"],
        ),
        ("b", CONTENT, {}, ["size"]),
        ("b", CONTENT, {"fileSizeBytes": None}, []),
        ("b.gz", PACKED[:-20], {}, None),
        ("b.gz", b"<Error><Code>", {"fileSizeBytes": 5000}, None),
        ("b", DAMAGED, {"checksum": hashlib.sha1(CONTENT).hexdigest()}, None),
    ],
    ids=range(8),
)
def test_without_a_row_of_checksums_the_listing_is_used(server, cli, name, content, listed, checks):
    server.add_file(PROJECT, name, content, "RAW", md5=False, **listed)
    status, out, _ = cli("pride", "get", PROJECT, "b", "--json")
    if checks is None:
        assert (status, saved()) == (2, {})
    else:
        assert (json.loads(out)["files"][0]["checks"], saved()) == (checks, {name: content})


def test_a_missing_table_of_checksums_is_said(server, fetch):
    server.spoil(f"/checksum/{PROJECT}", *[Reply(status=500)] * 4)
    status, out, err = fetch()
    assert status == 0
    assert "downloaded, size checked" in out
    assert "table of checksums is missing" in err


def test_one_failure_does_not_stop_the_other_files(server, fetch):
    server.add_file(PROJECT, "0.raw", b"x", "RAW", publicFileLocations=[])
    server.add_file(PROJECT, "1.raw", b"x", "RAW")
    server.spoil("1.raw", Reply(status=404))
    status, _, err = fetch("[01].RAW")
    assert (status, saved()) == (1, {"a.raw": CONTENT})
    assert "0.raw: PRIDE Archive has no HTTPS or FTP address for it. Try Aspera" in err
    assert "1.raw: PRIDE Archive answered 404" in err


def test_no_name_leaves_the_folder_or_replaces_another(server, cli, tmp_path):
    names = [
        "../up",
        "../../up",
        f"{tmp_path}/absolute",
        "..\\up",
        "..",
        ".profile",
        "a\x1b\0",
        "UP",
    ]
    for number, name in enumerate(names):
        encoded = "".join(f"%{byte:02X}" for byte in name.encode())
        places = [{"value": f"{server.url}/data/{PROJECT}/{encoded}"}]
        server.add_file(PROJECT, name, bytes([number]), "RAW", publicFileLocations=places)
    server.add_file(PROJECT, "UP", b"converted", "RAW", md5=False, folder="generated/")
    assert cli("pride", "get", PROJECT, "*", "-o", "deep/down")[0] == 0
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in written} == {tmp_path / "deep/down"}
    assert len({path.read_bytes() for path in written}) == len(names) + 1
    assert all(path.name[0] != "." and path.name.isprintable() for path in written)


@settings(
    max_examples=int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", 100)),
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.text("./\\ ~-\0\n:é\ud800a", max_size=300))
def test_fuzz_names_stay_in_their_folder(name):
    safe = safe_name(name)
    assert Path(os.path.normpath(FOLDER / safe)).parent == FOLDER
    assert len(f".{safe}.resume".encode()) <= 255


@pytest.mark.parametrize("link", ["a.raw", ".a.raw.part", ".a.raw.resume"])
def test_nothing_is_written_through_a_link(fetch, tmp_path, link):
    FOLDER.mkdir()
    (tmp_path / "outside").write_text("mine")
    (FOLDER / link).symlink_to(tmp_path / "outside")
    fetch("--force")
    assert (tmp_path / "outside").read_text() == "mine"


def test_two_downloads_of_one_file_do_not_mix(fetch):
    FOLDER.mkdir()
    with open(FOLDER / ".a.raw.part", "wb") as other:
        fcntl.flock(other, fcntl.LOCK_EX)
        assert "by another process" in fetch()[2]


@pytest.mark.parametrize(
    ("offered", "taken"),
    [
        (["run 1.mzML", "RUN 1.mgf.gz", "run 2.mgf"], "RUN 1.mgf.gz"),
        (["run 1.ms2", "run 1.mzML", "run 1.raw"], "run 1.mzML"),
        (["search.mgf", "run 2.mgf"], "search.mgf"),
        (["run 1.raw", "run 2.mgf"], None),
    ],
)
def test_a_result_brings_the_peak_files_that_it_names(server, cli, offered, taken):
    server.add_file(PROJECT, "search.mzid.gz", gzip.compress(RESULT), fileSizeBytes=len(RESULT))
    for name in offered:
        server.add_file(PROJECT, name, b"peaks", "PEAK")
    assert cli("pride", "get", PROJECT, "--no-peaks")[0] == 0
    assert set(saved()) == {"search.mzid.gz"}
    status, _, err = cli("pride", "get", PROJECT)
    assert (status, set(saved())) == (0, {"search.mzid.gz", taken} - {None})
    assert ("no readable peak file" in err and "run 1.raw" in err) == (taken is None)


def test_a_result_that_cannot_be_read_is_kept(server, cli):
    server.add_file(PROJECT, "search.mzid", CONTENT)
    status, _, err = cli("pride", "get", PROJECT)
    assert (status, saved()) == (0, {"search.mzid": CONTENT})
    assert "no peak files were looked for" in err


def test_a_wrong_name_downloads_nothing(fetch, cli):
    assert "has no file 'b.raw'" in fetch("b.raw")[2]
    assert "no file of type RESULT" in cli("pride", "get", PROJECT)[2]
    assert not FOLDER.exists()
