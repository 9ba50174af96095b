import json

import pytest

import mzidtui
from mzidtui.api.catalogue import commands
from mzidtui.cli.flags import specs_of
from mzidtui.cli.main import run
from mzidtui.cli.subcommands import parse
from mzidtui.cli.typer_parsing import parse_with_typer
from mzidtui.support.resources import Resources
from tests.documents import small_search, written


def test_version(capsys):
    assert run(["--version"]) == 0
    assert capsys.readouterr().out == f"mzidtui {mzidtui.__version__}\n"


@pytest.mark.parametrize("name", [n for n, c in commands().items() if c.on_command_line])
def test_every_command_has_help(name, capsys):
    assert run([*name.split(), "--help"]) == 0
    assert name in capsys.readouterr().out


@pytest.mark.parametrize(
    "line", ["index a b", "spectrum a S1", "spectrum a", "run r a b", "check", "cache", "cache x"]
)
def test_a_line_without_flags_means_the_same_without_typer(line):
    name, *words = line.split()

    def outcome(parser):
        try:
            values = parser(name, "", specs_of(commands()[name]), words)
        except SystemExit as refusal:
            return refusal.code
        return {key: list(v) if isinstance(v, tuple) else v for key, v in values.items() if v}

    assert outcome(parse) == outcome(parse_with_typer)


def test_without_a_terminal_a_file_prints_its_summary(small_file, capsys):
    assert run([str(small_file)]) == 0
    assert "5 (3 passing, 1 decoy)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["info", "absent.mzid"], "absent.mzid does not exist"),
        (["info", "."], "is a folder"),
        (["exprot", "FILE"], "Did you mean export"),
        (["info"], "Missing argument"),
        (["info", "FILE", "--jobs", "many"], "--jobs takes a whole number"),
        (["info", "FILE", "--memory", "lots"], "--memory takes a size"),
        (["info", "FILE", "--contaminant", "("], "--contaminant"),
        (["export", "FILE", "--table", "nope"], "no table 'nope'"),
        (["export", "FILE", "--sort", "nope"], "no column 'nope'"),
        (["export", "FILE", "-o", "out.docx"], "is written as"),
    ],
)
def test_errors_are_plain(words, cause, small_file, capsys):
    assert run([str(small_file) if word == "FILE" else word for word in words]) == 2
    output = capsys.readouterr()
    assert cause in output.err
    assert "Traceback" not in output.err
    assert not output.out


def test_index_goes_on_past_a_bad_file(small_file, tmp_path, capsys):
    assert run(["index", str(written(tmp_path, "")), str(small_file), "--json"]) == 1
    assert [file.get("psms") for file in json.loads(capsys.readouterr().out)] == [None, 5]


def test_terminal_controls_in_a_file_are_shown_as_text(tmp_path, capsys):
    path = written(tmp_path, small_search().replace("run%201", "%1b[2Jrun\x9b"))
    assert run(["info", str(path)]) == 0
    assert r"\x1b[2Jrun\x9b.mgf" in capsys.readouterr().out


def test_limits_respect_slurm(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "1000")
    assert Resources.choose() == Resources(jobs=1, memory=500 * 2**20)
