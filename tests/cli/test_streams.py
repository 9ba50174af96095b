"""What leaves the program, and what happens when it cannot."""

import io
import locale
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout

import pytest

from mzidtui.cli.main import run

CODES = ["\x1b[2J", "\x9b2J", "\u202e", "\u200f", "\x07"]
HOSTILE = "".join(CODES) + "[/b]"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("hostile") / f"gel{''.join(CODES)}.csv"
    path.write_text(
        "Run,Scan,Peptide,Charge,Precursor m/z,Protein,Description,Hyperscore\n"
        f"gel_B7.mgf,1,PEPTIDEK,2,464.7347,P1,α-tubulin{HOSTILE},50\n"
    )
    return str(path)


def shown(words, stream=Terminal):
    output, messages = stream(), io.StringIO()
    with redirect_stdout(output), redirect_stderr(messages):
        run(words)
    return output.getvalue() + messages.getvalue()


@pytest.mark.parametrize(
    "line",
    ["index F", "info F", "hits F", "cache", "export F --table proteins", "validate F", "cache F"],
)
def test_no_control_reaches_a_terminal(line, table):
    shown(["index", table])
    text = shown([table if word == "F" else word for word in line.split()])
    assert r"\x1b[2J" in text
    assert not [code for code in CODES if code in text]


def test_a_piped_report_is_text_and_a_piped_table_is_exact(table):
    assert r"\x1b[2J\x9b2J\u202e\u200f\x07[/b]" in shown(["hits", table], io.StringIO)
    assert f"α-tubulin{HOSTILE}" in shown(["export", table, "--table", "proteins"], io.StringIO)


def test_reports_are_ascii_in_the_c_locale_and_tables_are_not_changed(
    small_file, table, monkeypatch
):
    monkeypatch.setattr(locale, "getencoding", lambda: "ANSI_X3.4-1968")
    monkeypatch.delenv("PYTHONUTF8", raising=False)
    report = shown(["qc", str(small_file)], io.StringIO)
    assert "PSMs" in report and report.isascii()
    assert "α-tubulin" in shown(["export", table, "--table", "proteins"], io.StringIO)


def broken_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return open(writer, "w", buffering=1)


def test_messages_that_nobody_reads_do_not_stop_the_work(small_file, tmp_path):
    with broken_pipe() as messages, redirect_stderr(messages):
        assert run(["group", str(small_file), "-o", str(tmp_path / "out.mzid")]) == 0
    assert (tmp_path / "out.mzid").exists()


def test_a_failed_check_keeps_its_status_when_its_reader_leaves(small_file, tmp_path):
    with broken_pipe() as output, redirect_stdout(output):
        assert run(["index", str(small_file), str(tmp_path / "absent.mzid")]) == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_an_error(small_file, capsys):
    with open("/dev/full", "w") as output, redirect_stdout(output):
        assert run(["export", str(small_file)]) == 2
    assert "Standard output could not be written" in capsys.readouterr().err


def test_a_file_is_written_with_every_stream_closed(small_file, tmp_path):
    words = [sys.executable, "-m", "mzidtui", "export", small_file, "-o", tmp_path / "out.tsv"]
    subprocess.run(["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", *words], check=True)
    assert len((tmp_path / "out.tsv").read_text().splitlines()) == 6
