import gzip

import pytest

from mzidtui.formats import fasta
from mzidtui.formats.fasta import read_fasta
from mzidtui.formats.fasta_names import HeaderMatcher
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, manifest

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
        (b">A\nMK\nVL>B\nMK\n", "line 3: '>' .* its own line"),
        (b"A\n" + b"MK" * 10 + b"\n>B\nMK\n", "line 2: this protein has no header"),
        (b">A\n\nM(ox)K\n", r"line 3: '\('"),
        (b">A\nMK\n>B the sec", "cut off: its last header, on line 3"),
        (b">A\n" + b"MK" * 200 + bytes(500), "cut off: line 2"),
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


def test_a_header_joined_to_an_unused_protein_is_noticed(tmp_path):
    (path := tmp_path / "db.fasta").write_text(">unused\nMK>wanted\nMK\n")
    with pytest.raises(InputError, match="line 2"):
        list(read_fasta(path))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1 2\n" * 50, "not a FASTA file: .* first 20 lines"),
        (b"1 2 " * 50, "not a FASTA file: .* 100 characters"),
        (b">A\nMK\n>B\n" + b"M\n" * 30, "line 3: this entry is longer"),
        (b">A\n" + b"MK" * 60, "line 1: this entry is longer"),
    ],
)
def test_limits_are_for_one_entry(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(fasta, "MOST_LINES", 20)
    monkeypatch.setattr(fasta, "LARGEST_ENTRY", 100)
    assert len(entries(tmp_path, b">A\nMK\n" * 50)) == 50
    with pytest.raises(InputError, match=message):
        entries(tmp_path, content)


@pytest.mark.parametrize(
    ("header", "accessions", "others"),
    [
        (
            "gi|9|ref|NP_80001.1| x",
            "gi|9 9 NP_80001.1 NP_80001 ref|NP_80001.1|",
            "NP_80001.2 gi|90",
        ),
        ("gi|9|sp|P1|A_HUMAN x", "P1 A_HUMAN sp|P1|A_HUMAN", "sp|P1-2|A_HUMAN"),
        ("NP_80001.1 x", "gi|9|ref|NP_80001.1| NP_80001", "gi|9"),
        ("gi|9|pir||S123", "S123", "pir"),
        ("gi|9|pdb|1ABC|A", "1ABC_A", "A 1ABC_B"),
        ("gnl|mine|X1", "X1", "mine gnl|mine|X2"),
        ("generic|X1|a name", "X1", "generic"),
        ("rev_sp|P1|A_HUMAN", "rev_P1", "P1 sp|P1|A_HUMAN"),
        ("IPI:IPI00001.2|SWISS-PROT:P1 x", "IPI00001.2 IPI00001", "P1"),
        ("AT1G01010.2", "AT1G01010.2", "AT1G01010"),
    ],
)
def test_accessions_that_a_header_stands_for(header, accessions, others):
    wanted = [*accessions.split(), *others.split()]
    assert set(HeaderMatcher(wanted).accessions(header)) == set(accessions.split())
    assert set(HeaderMatcher(wanted, exact=True).accessions(header)) <= {header.split()[0]}
