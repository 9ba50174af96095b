import pytest

from mzidtui.formats.importing.protein_names import Proteins, split_header
from mzidtui.formats.reading import ReaderOptions
from mzidtui.formats.tables.protein_lists import Mention, protein_lists


def accessions(*cells, separators=None):
    return [[one.accession for one in found] for found in protein_lists(cells, separators)]


@pytest.mark.parametrize(
    "cell",
    [
        "P1;P2",
        "P1; P2;",
        "P1,P2",
        "P1, P2",
        "['P1', 'P2']",
        '["P1","P2"]',
        "['P1' 'P2']",
        "('P1', 'P2')",
        "{'P1', 'P2'}",
        'c("P1", "P2")',
        "[P1, P2]",
        "P1(3),P2(767)",
        "P1 [3-8]; P2 [4-9]",
        "P1(3-8),P2[4-9]",
        "P1(pre=K,post=A);P2(pre=-,post=-)",
        """["P1 Inosine-5'-monophosphate, alpha; beta", 'P2 Kinase [Homo sapiens]']""",
    ],
)
def test_ways_to_write_a_list(cell):
    assert accessions(cell) == [["P1", "P2"]]


@pytest.mark.parametrize("cell", ["[]", "character(0)", "NA", "nan", "-"])
def test_ways_to_write_no_protein(cell):
    assert accessions(cell) == [[]]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("sp|P12345|A_HUMAN", ["sp|P12345|A_HUMAN"]),
        ("P12345|A_HUMAN", ["P12345|A_HUMAN"]),
        ("P12345|Q99999-2|DECOY_P12346", ["P12345", "Q99999-2", "DECOY_P12346"]),
        ("sp|P1|A rev_sp|P2|B", ["sp|P1|A", "rev_sp|P2|B"]),
        (">sp|P1|A 1,4-alpha enzyme, skeletal; isoform 2 OS=Mus", ["sp|P1|A"]),
        ("sp|P1|A Kinase 2, cardiac;sp|P2|B Kinase 3", ["sp|P1|A", "sp|P2|B"]),
        ("sp|P1|A Kinase, cardiac,sp|P2|B Kinase", ["sp|P1|A", "sp|P2|B"]),
        ("NP_001.1 RecName: Full=A; Short=IL-2; NP_002.1 B", ["NP_001.1", "NP_002.1"]),
        ("Reverse >sp|P1|A Kinase;>sp|P2|B Kinase", ["Reverse_sp|P1|A", "sp|P2|B"]),
    ],
)
def test_bars_and_descriptions_part_nothing(cell, expected):
    assert accessions(cell) == [expected]


def test_a_proteins_name_is_no_header():
    names = ("Heat shock protein 70", "Serum albumin", "40S ribosomal protein S3", "CD44 antigen")
    found = accessions(*names, "CD44 antigen homolog", "Reverse transcriptase")
    assert found == [[name] for name in (*names, "CD44 antigen homolog", "Reverse transcriptase")]


def test_the_whole_column_settles_what_a_comma_is():
    assert accessions("ALB,TF", "P1") == [["ALB", "TF"], ["P1"]]
    assert accessions("HLA-A,B", "P1,P2", "P3;P4") == [["HLA-A,B"], ["P1", "P2"], ["P3", "P4"]]
    assert accessions("ECA0826,", "P3;P4") == [["ECA0826,"], ["P3", "P4"]]


def test_places_after_an_accession():
    assert protein_lists(["P1(3)", "P2(pre=K,post=-)", "sp|P3|C Kinase (2)"], None) == [
        [Mention("P1", start=3)],
        [Mention("P2", pre="K", post="-")],
        [Mention("sp|P3|C", "Kinase (2)")],
    ]


def test_mzid2csv_packs_each_proteins_place():
    assert protein_lists(["A_HUMAN, x_3_9_K_-;P2_null_null_null_"], None, is_packed=True) == [
        [Mention("A_HUMAN, x", None, 3, 9, "K", "-"), Mention("P2")]
    ]


def test_bars_as_the_separator_leave_databases_own():
    cell = "sp|P1|A|DECOY_sp|P2|B|P3|gi|12|ref|NP_1.1||P4"
    assert accessions(cell, separators=["|"]) == [
        ["sp|P1|A", "DECOY_sp|P2|B", "P3", "gi|12|ref|NP_1.1|", "P4"]
    ]


@pytest.mark.parametrize(
    ("header", "accession", "is_decoy"),
    [
        (">Reverse >sp|P1|A Kinase", "Reverse_sp|P1|A", True),
        ("Reverse sp|P1|A Kinase", "Reverse_sp|P1|A", True),
        (">Reverse_>sp|P1|A Kinase", "Reverse_>sp|P1|A", True),
        ("DECOY P12345", "DECOY_P12345", True),
        (">sp|P1|A Reverse transcriptase", "sp|P1|A", False),
    ],
)
def test_a_decoys_word_before_its_header(header, accession, is_decoy):
    found, description = split_header(header)
    assert found == accession
    assert Proteins(ReaderOptions()).is_decoy(found, description) == is_decoy
