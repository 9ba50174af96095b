import gzip
import re
from contextlib import suppress

import pytest

from mzidtui.formats.fasta import read_fasta
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, manifest
from tests.routines.integrity import mutations

CLEAN = ">P1 b-like, café\nMKVL\nAAGK\n>P2\nPEPTIDEK\n"
SAVED = {
    "clean": CLEAN.encode(),
    "gzipped": gzip.compress(CLEAN.encode()),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "title and blank lines": ("My proteins\n\n" + CLEAN.replace("\n", " \n\n")).encode(),
    "numbered lower case": CLEAN.replace("MKVL", "  1 mk vl").replace("AAGK", "AAGK*").encode(),
    "comment": CLEAN.replace("AAGK", "; a remark\nAAGK").encode(),
    "joined files": CLEAN.replace(">P2", "\ufeff> P2").rstrip().encode(),
    "pasted": CLEAN.replace(">P1 ", "\x1b[31m>P1\u00a0").replace("é", "é\x1b[0m\0").encode(),
    "spreadsheet": CLEAN.replace(">P1", '">P1').replace("é", 'é"').encode(),
}


def entries(tmp_path, content):
    (path := tmp_path / "db.fasta").write_bytes(content)
    return [(entry.header, entry.sequence) for entry in read_fasta(path)]


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_reads_alike(tmp_path, form):
    assert entries(tmp_path, SAVED[form]) == [("P1 b-like, café", "MKVLAAGK"), ("P2", "PEPTIDEK")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a FASTA file"),
        (b"MKVL\n", "not a FASTA file"),
        (b">A\nMK\nVL>B\nMK\n", "line 3: '>' .* a line of its own"),
        (b"A\n" + b"MK" * 10 + b"\n>B\nMK\n", "line 2: this protein has no header"),
        (b">A\n\nM(ox)K\n", r"line 3: '\('"),
    ],
)
def test_faults_are_placed(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        entries(tmp_path, content)


@pytest.mark.parametrize("row", manifest("fasta"))
def test_corpus_counts(row):
    sequences = [entry.sequence for entry in read_fasta(CORPUS / row["path"])]
    assert len(sequences) == int(row["proteins"])
    assert all(map(str.isalpha, sequences))


def test_fuzz(tmp_path):
    for content in mutations(CLEAN.encode()):
        with suppress(InputError):
            assert all(
                re.fullmatch("[A-Z]*", residues) for _, residues in entries(tmp_path, content)
            )
