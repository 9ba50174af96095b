"""What happens to real processes when they are killed, starved or run together."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

import mzidtui
from mzidtui.support.errors import CancelledError
from mzidtui.support.progress import Progress
from tests import documents as xml

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and limits")

PSMS = 9_000
SECONDS = 120


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    # Single quotes keep it off the fast path, so that there is time to interfere.
    padding = " " * 2000
    results = (xml.result(n, xml.psm(f"S{n}", "P", [], xml.score(n)), padding) for n in range(PSMS))
    content = xml.document(xml.peptide("P", "AAK"), "".join(results).replace('"', "'"))
    return xml.written(tmp_path_factory.mktemp("large"), content)


@pytest.fixture
def start(tmp_path):
    (tmp_path / "tmp").mkdir()
    environment = {"MZIDTUI_CACHE": str(tmp_path / "cache"), "TMPDIR": str(tmp_path / "tmp")}

    def started(*words, limit=""):
        command = [sys.executable, "-m", "mzidtui", *map(str, words), "--jobs", "2"]
        process = psutil.Popen(
            ["sh", "-c", f'{limit}\nexec "$@"', "sh", *command],
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        processes.append(process)
        return process

    processes = []
    yield started
    for process in processes:
        if process.poll() is None:
            process.kill()


def supervisor_and_workers(process):
    deadline = time.monotonic() + SECONDS
    while len(family := process.children(recursive=True)) < 3:
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline, "the workers did not start"
        time.sleep(0.005)
    return family


def all_end(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 30
    while any(map(running, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(running, processes))


def indexes(tmp_path):
    return list(tmp_path.glob("cache/indexes/[!.]*"))


@pytest.mark.parametrize(
    ("sent", "status"), [(signal.SIGINT, 130), (signal.SIGHUP, 130), (signal.SIGKILL, -9)]
)
def test_no_worker_or_index_outlives_a_stopped_run(start, large, tmp_path, sent, status):
    process = start("index", large)
    family = supervisor_and_workers(process)
    process.send_signal(sent)
    process.communicate(timeout=SECONDS)
    assert process.returncode == status
    assert all_end(family)
    assert not indexes(tmp_path)
    assert sent == signal.SIGKILL or not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize("victim", [0, -1], ids=["supervisor", "worker"])
def test_a_killed_worker_is_a_clear_error(start, large, tmp_path, victim):
    process = start("index", large)
    family = supervisor_and_workers(process)
    family[victim].kill()
    _, errors = process.communicate(timeout=SECONDS)
    assert (process.returncode, "worker process" in errors) == (2, True)
    assert all_end(family)
    assert not indexes(tmp_path)


def test_two_processes_index_one_new_file_at_once(start, large, tmp_path):
    processes = [start("info", large) for _ in range(2)]
    assert all(f"{PSMS:,}" in process.communicate(timeout=SECONDS)[0] for process in processes)
    assert len(indexes(tmp_path)) == 1


@pytest.mark.parametrize("command", ["index", "validate"])
@pytest.mark.parametrize("limit", ["ulimit -f 40", "ulimit -n 12"], ids=["disk", "open files"])
def test_a_starved_run_is_a_clear_error(start, large, tmp_path, limit, command):
    process = start(command, large, limit=limit)
    _, errors = process.communicate(timeout=SECONDS)
    assert process.returncode == 2
    assert "Traceback" not in errors and "internal error" not in errors
    assert not indexes(tmp_path)


def test_a_closed_pipe_ends_quietly(start, large):
    process = start("export", large)
    assert process.stdout.readline().startswith("id\t")
    process.stdout.close()
    assert process.wait(SECONDS) == 0
    assert all(line.startswith("Warning") for line in process.stderr)


def test_the_header_comes_first_and_cancelling_stops_the_work(large):
    from mzidtui.api.open_options import OpenOptions
    from mzidtui.api.opening import open_results

    previews = []

    def watch(metadata):
        previews.append((metadata.version, len(metadata.protocols)))
        if metadata.protocols:
            progress.cancel()

    progress = Progress(on_preview=watch)
    with pytest.raises(CancelledError):
        open_results([large], OpenOptions(no_cache=True), progress)
    assert previews == [("1.2.0", 0), ("1.2.0", 1)]


@pytest.mark.exhaustive
def test_records_past_four_gibibytes(tmp_path):
    path, padding = tmp_path / "huge.mzid", " " * 2**20
    head, tail = xml.document(xml.peptide("P", "AAK"), "RESULTS").split("RESULTS")
    with open(path, "w") as file:
        file.write(head)
        for number in range(4200):
            file.write(xml.result(number, xml.psm(f"S{number}", "P"), padding))
        file.write(tail)
    try:
        with mzidtui.open(path, no_cache=True) as results:
            assert results.dataset.value("SELECT max(byte_start) FROM results") > 2**32
            assert results.element("S4199").get("id") == "S4199"
    finally:
        path.unlink()


def test_a_later_run_removes_abandoned_scratch_but_not_that_in_use(tmp_path):
    def with_scratch(ending):
        code = "from mzidtui.support.cache import *; print(scratch_folder(), flush=True); " + ending
        return subprocess.Popen(
            [sys.executable, "-c", code],
            env=os.environ | {"TMPDIR": str(tmp_path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    with with_scratch("os._exit(1)") as killed, with_scratch("open(0).read()") as alive:
        abandoned, used = (process.stdout.readline().strip() for process in (killed, alive))
        killed.wait(SECONDS)
        for folder in (abandoned, used):
            os.utime(folder, (0, 0))
        with_scratch("").communicate(timeout=SECONDS)
        assert list(map(str, tmp_path.iterdir())) == [used]
