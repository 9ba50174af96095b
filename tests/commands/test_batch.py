import csv
import json
import os
import signal
import threading
from pathlib import Path

import pytest

import mzidtui
from mzidtui.cli.main import run
from mzidtui.commands.batch import executors
from mzidtui.commands.batch.command import output_names
from mzidtui.support.errors import CancelledError
from tests.routines.integrity import column
from tests.routines.searches import Hit, write_search

RECIPE = 'format = 1\n[[step]]\ncommand = "threshold"\nscore = "score"\nvalue = {}\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        write_search(tmp_path / f"{name}.mzid", [Hit(0, "AAAK", "A", 0.1), Hit(1, "CCK", "C", 0.3)])
    (tmp_path / "bad.mzid").write_text("nothing of the kind")
    (tmp_path / "r.toml").write_text(RECIPE.format(0.2))
    return tmp_path


@pytest.fixture
def performed(monkeypatch):
    """Does the tasks in this process, which is quicker, and lists them."""
    names = []

    def here(target, one, progress):
        names.append(one.source.name)
        return executors.perform(one, progress)

    monkeypatch.setattr(executors, "run_supervised", here)
    return names


def batch(words):
    return run(["run", "r.toml", *words.split(), "-o", "out", "--jobs", "1"])


def summary():
    with open("out/summary.tsv", newline="") as file:
        return {Path(row["file"]).name: row for row in csv.DictReader(file, delimiter="\t")}


def test_goes_on_past_bad_files(capsys):
    assert batch("bad.mzid a.mzid missing.mzid") == 1
    assert "1 of 3 files done" in capsys.readouterr().err
    rows = summary()
    assert [row["status"] for row in rows.values()] == ["failed", "done", "failed"]
    assert "does not exist" in rows["missing.mzid"]["error"]
    assert rows["a.mzid"]["1.threshold.passing"] == "1"
    with mzidtui.open("out/a.mzid") as results:
        assert column(results, "pass_threshold") == [True, False]


def test_resumes_and_never_passes_off_a_stale_output(folder, performed, capsys):
    assert batch("a.mzid") == 0
    capsys.readouterr()
    assert batch("a.mzid b.mzid --json") == 0
    assert json.loads(capsys.readouterr().out)["resumed"] == 1
    assert performed == ["a.mzid", "b.mzid"]
    assert summary()["a.mzid"]["psms"] == "2"

    (folder / "r.toml").write_text(RECIPE.format(0.5))
    assert batch("a.mzid") == 1
    assert "--force" in summary()["a.mzid"]["error"]
    assert batch("a.mzid --force") == 0
    assert summary()["a.mzid"]["1.threshold.passing"] == "2"


def test_a_run_stopped_just_after_saving_does_that_file_again(performed, monkeypatch):
    attempt = executors.attempt

    def stop(one, progress):
        attempt(one, progress)
        raise CancelledError("Cancelled.")

    with monkeypatch.context() as patch:
        patch.setattr(executors, "attempt", stop)
        assert batch("a.mzid") != 0
    assert batch("a.mzid") == 0
    assert performed == ["a.mzid", "a.mzid"]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('command = "info"', "no step 'info'"),
        ('command = "qc"\noutput = "elsewhere/qc.html"', "without a folder"),
        ('command = "export"\noutput = "rows.doc"', "a table is written as"),
        ('command = "qc"\n[[step]]\ncommand = "qc"', "2 steps would write qc.html"),
        ('command = "fdr"\nlevel = "gene"', "--level takes"),
        ('command = "combine"', "several files"),
        ('command = "fasta"\nfasta = "none.fasta"', "does not exist"),
        pytest.param(f'command = "fasta"\nfasta = "{"a" * 5000}"', "does not exist", id="long"),
    ],
)
def test_a_bad_recipe_stops_before_any_work(folder, step, message, capsys):
    (folder / "r.toml").write_text(f"format = 1\n[[step]]\n{step}\n")
    assert batch("a.mzid") == 2
    assert message in capsys.readouterr().err
    assert not (folder / "out").exists()


def test_inputs_are_never_outputs(capsys):
    assert run(["run", "r.toml", "a.mzid", "-o", ".", "--force"]) == 2
    assert "is an input" in capsys.readouterr().err


def test_outputs_are_named_apart():
    paths = [
        "/d/x/psm.tsv",
        "/d/y/psm.tsv",
        "/d/a.pep.xml.gz",
        "/d/b.v2.mzid",
        "/d/c.tsv",
        "/d/c.pin",
    ]
    names = ["x_psm", "y_psm", "a", "b.v2", "c.tsv", "c.pin"]
    assert output_names([Path(path) for path in paths]) == names


def test_a_cluster_finishes_though_a_worker_dies():
    distributed = pytest.importorskip("distributed")
    from distributed.diagnostics.plugin import SchedulerPlugin

    killed = threading.Event()

    class KillFirstBusyWorker(SchedulerPlugin):
        def transition(self, key, start, finish, *args, **kwargs):
            if finish == "processing" and not killed.is_set():
                killed.set()
                worker = cluster.scheduler.tasks[key].processing_on.name
                os.kill(cluster.workers[worker].pid, signal.SIGKILL)

    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=50,
    ) as cluster:
        cluster.scheduler.add_plugin(KillFirstBusyWorker())
        assert batch(f"a.mzid bad.mzid --scheduler {cluster.scheduler_address}") == 1
    assert killed.is_set()
    assert [row["status"] for row in summary().values()] == ["done", "failed"]


def test_resuming_replaces_no_file_that_the_batch_did_not_make(folder, performed, monkeypatch):
    def stop(one, progress):
        raise CancelledError("Cancelled.")

    with monkeypatch.context() as patch:
        patch.setattr(executors, "attempt", stop)
        assert batch("a.mzid b.mzid") != 0
    (folder / "out/b.mzid").write_text("by hand")
    assert batch("a.mzid b.mzid") == 1
    assert (folder / "out/b.mzid").read_text() == "by hand"
    assert [row["status"] for row in summary().values()] == ["done", "failed"]


def test_the_summary_covers_every_batch_and_is_kept_once_edited(folder, performed, capsys):
    assert batch("a.mzid bad.mzid") == 1
    assert batch("b.mzid") == 0
    assert list(summary()) == ["a.mzid", "bad.mzid", "b.mzid"]
    with open("out/summary.tsv", "a") as file:
        file.write("my note\n")
    assert batch("b.mzid") == 2
    assert "summary.tsv exists" in capsys.readouterr().err
    (folder / "out/a.mzid").unlink()
    assert batch("b.mzid --force") == 0
    assert list(summary()) == ["bad.mzid", "b.mzid"]


def test_qc_and_export_are_steps_whose_files_are_resumed_and_guarded(folder, performed):
    (folder / "l.toml").write_text("[few_identifications]\nmin_psms = 2")
    reports = (
        '[[step]]\ncommand = "qc"\nlimits = "l.toml"\noutput = "_mqc.json"\n'
        '[[step]]\ncommand = "export"\nwhere = "pass_threshold"\ncolumns = "sequence"\n'
    )
    (folder / "r.toml").write_text(RECIPE.format(0.2) + reports)
    assert batch("a.mzid bad.mzid") == 1
    row = summary()["a.mzid"]
    assert (row["status"], row["2.qc.findings"]) == ("failed qc", "few_identifications")
    assert Path("out/a.psms.tsv").read_text().split() == ["sequence", "AAAK"]
    unread = json.loads(Path("out/bad_mqc.json").read_text())["data"]["bad.mzid"]
    assert unread["findings"] == "no_identifications"
    Path("bad.mzid").write_bytes(Path("b.mzid").read_bytes())
    batch("bad.mzid")
    assert summary()["bad.mzid"]["status"] == "failed qc"
    performed.clear()
    assert (batch("a.mzid"), performed) == (1, [])
    Path("out/a.psms.tsv").unlink()
    assert (batch("a.mzid"), performed) == (1, ["a.mzid"])
    Path("out/a.psms.tsv").write_text("my notes")
    batch("a.mzid")
    assert "a.psms.tsv exists" in summary()["a.mzid"]["error"]
    assert Path("out/a.psms.tsv").read_text() == "my notes"
