"""Results that come through standard input or a named pipe."""

import gzip
import io
import json
import os
import sys
import threading

import pytest

import mzidtui
from mzidtui.cli.main import run
from tests.documents import small_search

SEARCH = small_search().encode()
TABLE = b"Scan,Peptide,Charge,Precursor m/z\n1,PEPTIDEK,2,464.7347\n2,SAMPLER,2,402.2076\n"


@pytest.fixture
def piped(monkeypatch):
    return lambda content: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


def fed(path, content):
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=[content], daemon=True).start()
    return path


@pytest.mark.parametrize("content", [SEARCH, gzip.compress(SEARCH)], ids=["plain", "gzipped"])
def test_standard_input_gives_the_rows_of_the_file(content, small_file, piped, capsys):
    columns = ["--columns", "id,proforma,charge,score"]
    assert run(["export", str(small_file), *columns]) == 0
    from_file = capsys.readouterr().out
    piped(content)
    assert run(["export", "-", *columns]) == 0
    assert capsys.readouterr().out == from_file


def test_what_is_saved_from_a_pipe_names_no_folder(tmp_path):
    output = tmp_path / "out.mzid"
    assert run(["convert", str(fed(tmp_path / "63", TABLE)), "-o", str(output)]) == 0
    assert "mzidtui-" not in output.read_text()
    with mzidtui.open(output) as saved:
        assert saved.table("psms", columns=["proforma"])["proforma"].to_pylist() == [
            "PEPTIDEK",
            "SAMPLER",
        ]


def test_only_the_same_content_shares_an_index(tmp_path):
    # The change is far from the start, middle and end, which are all that is sampled of a file.
    long = TABLE + b"".join(b"%d,PEPTIDEK,2,464.73\n" % scan for scan in range(3, 9000))
    indexes = []
    for number, content in enumerate([long, long, long.replace(b"\n2500,PEP", b"\n2500,PEA")]):
        (folder := tmp_path / str(number)).mkdir()
        with mzidtui.open(fed(folder / "hits", content)) as results:
            indexes.append(results.dataset.sources[0].index)
    assert indexes[0] == indexes[1] != indexes[2]


def findings(capsys):
    return [(one["rule"], one["lines"]) for one in json.loads(capsys.readouterr().out)["findings"]]


def test_validate_reads_a_pipe(small_file, piped, capsys):
    status = run(["validate", str(small_file), "--json"])
    of_file = findings(capsys)
    piped(SEARCH)
    assert run(["validate", "-", "--json"]) == status
    assert findings(capsys) == of_file != []


@pytest.mark.parametrize(
    ("words", "content", "cause"),
    [
        (["-"], b"", "Nothing came through stdin"),
        (["-"], SEARCH[: len(SEARCH) // 2], "truncated"),
        (["-", "-"], SEARCH, "named twice"),
    ],
    ids=["empty", "cut off", "twice"],
)
def test_a_bad_pipe_is_refused_with_the_cause(words, content, cause, piped, capsys):
    piped(content)
    assert run(["info", *words]) == 2
    message = capsys.readouterr().err
    assert cause in message
    assert "mzidtui-" not in message
