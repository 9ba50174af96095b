import pytest

import mzidtui
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.view import Record
from mzidtui.model.scores import Score, main_score, q_value_score
from tests import documents as xml


def rows(results, table, columns, **how):
    found = results.table(table, columns=columns.split(), **how)
    return [tuple(row.values()) for row in found.to_pylist()]


def test_psms(small):
    assert rows(small, "psms", "id proforma proteins is_decoy score") == [
        ("S1", "AAAK", "sp|ALBU;sp|B", False, 50),
        ("S2", "M[Oxidation]KAAAKCCCR", "sp|ALBU", False, 70),
        ("S3", "KAAA", "DECOY_A", True, 10),
        ("S4", "WWWK", "CON__keratin", False, None),
        ("S5", "AAAK", "sp|ALBU", False, 60),
    ]


def test_a_parameter_cannot_take_a_standard_columns_name(small):
    found = small.table("psms", "id = 'S2'", ["charge", "charge (2)"])
    assert found.to_pylist() == [{"charge": 2, "charge (2)": 7}]


def test_a_peptide_is_its_content_not_its_id(small):
    assert rows(small, "peptides", "proforma psms score is_decoy is_contaminant") == [
        ("AAAK", 2, 60, False, False),
        ("M[Oxidation]KAAAKCCCR", 1, 70, False, False),
        ("KAAA", 1, 10, True, False),
        ("WWWK", 1, None, False, True),
    ]


def test_coverage_counts_each_residue_of_passing_psms_once(small):
    assert rows(small, "proteins", "accession coverage peptides psms psms_passing") == [
        ("sp|ALBU", 50, 2, 3, 3),
        ("sp|B", 40, 1, 1, 1),
        ("DECOY_A", None, 1, 1, 0),
        ("CON__keratin", 0, 1, 1, 0),
    ]


@pytest.mark.parametrize("place", [(None, None), (2, 5), (3, 6)])
def test_the_sequence_settles_where_a_peptide_lies(opened, place):
    sequences = xml.protein("A", sequence="MKAAAKGGGR") + xml.peptide("P", "AAAK")
    sequences += xml.evidence("E", "P", "A", *place)
    results = opened(xml.document(sequences, xml.result(0, xml.psm("S", "P", ["E"]))))
    assert [(found.start, found.stop) for found in results.protein("A").evidence] == [(3, 6)]


def test_groups_show_their_representative(small):
    assert rows(small, "groups", "accession members psms peptides score pass_threshold") == [
        ("sp|ALBU", "sp|B;sp|ALBU", 2, 2, 120, True)
    ]
    assert rows(small, "hypotheses", "group accession role coverage") == [
        ("G", "sp|B", "subset", 40),
        ("G", "sp|ALBU", "representative", 50),
    ]


def test_spectra_show_their_best_psm(small):
    assert rows(small, "spectra", "spectrum_id title psms score")[:2] == [
        ("index=0", "first", 1, 50),
        ("index=1", None, 2, 70),
    ]


@pytest.mark.parametrize(
    ("table", "within", "column", "expected"),
    [
        ("psms", Record("psms", 2), "id", ["S2", "S3"]),
        ("psms", Record("peptides", 0), "id", ["S1", "S5"]),
        ("psms", Record("proteins", 0), "id", ["S1", "S2", "S5"]),
        ("psms", Record("groups", 0), "id", ["S1", "S2"]),
        ("psms", Record("hypotheses", 0), "id", ["S1"]),
        ("proteins", Record("peptides", 0), "id", ["A", "B"]),
        ("peptides", Record("proteins", 1), "proforma", ["AAAK"]),
        ("peptides", Record("psms", 4), "proforma", ["AAAK"]),
        ("groups", Record("proteins", 2), "id", []),
        ("spectra", Record("peptides", 0), "id", ["R0", "R3"]),
    ],
)
def test_descending(small, table, within, column, expected):
    assert [row[column] for row in small.view(table, within=within).page(0, 9)] == expected


def test_pages_follow_the_sort_order_with_missing_values_last(small):
    view = small.view("psms", sort="-MS:1001171")
    assert [row["id"] for row in view.page(0, 2) + view.page(2, 9)] == [
        "S2",
        "S5",
        "S1",
        "S3",
        "S4",
    ]
    assert (view.count(), view.position_of(0), view.position_of(99)) == (5, 2, None)


def test_a_layer_changes_only_the_new_dataset(small):
    q = Score.of("psms", "MS:1002354")
    changes = f"SELECT key, 0.5 AS {q.column}, false AS pass_threshold FROM psms WHERE key < 2"
    layer = Layer("", {"psms": "FROM psms WHERE key <> 2"}, {"psms": changes}, (q,))
    changed = small.dataset.apply(layer, "test", {})
    query = "SELECT key, pass_threshold{} FROM psms"
    assert changed.rows(query.format(f", {changed.q_value().column}")) == [
        (0, False, 0.5),
        (1, False, 0.5),
        (3, False, None),
        (4, True, None),
    ]
    assert small.dataset.rows(query.format(""))[:3] == [(0, True), (1, True), (2, False)]
    assert small.dataset.q_value() is None


def scores(*accessions):
    return [Score.of("psms", accession) for accession in accessions]


@pytest.mark.parametrize(
    ("present", "main"),
    [
        (["MS:1002054", "MS:1002049", "MS:1002052"], "MS:1002052"),
        (["MS:1001171", "MS:1001172"], "MS:1001172"),
        (["MS:1001172", "MS:1001492"], "MS:1001492"),
        (["MS:1002354", "MS:1002754"], "MS:1002754"),
        (["MS:1002354"], "MS:1002354"),
    ],
)
def test_main_score(present, main):
    assert main_score(scores(*present)).accession == main


def test_mzidlibrarys_old_q_value_term_is_read_at_psm_level():
    old, new = scores("MS:1001250", "MS:1001868"), scores("MS:1002359", "MS:1001868")
    assert (q_value_score(old, "psm"), q_value_score(old, "peptide")) == (old[1], None)
    assert (q_value_score(new, "psm"), q_value_score(new, "peptide")) == (None, new[1])


def test_several_files_open_as_one(small_file, tmp_path):
    other = xml.document(
        xml.protein("x", "sp|NEW")
        + xml.protein("y", "DECOY_A", "KAAAR")
        + xml.peptide("P", "KAAA")
        + xml.evidence("E", "P", "y", decoy=True),
        xml.result(0, xml.psm("T", "P", ["E"], xml.user("other", 1), xml.user("note", "kept"))),
    )
    with mzidtui.open(small_file, xml.written(tmp_path, other)) as results:
        assert rows(results, "psms", "id score other")[-2:] == [("S5", 60, None), ("T", None, 1)]
        assert rows(results, "proteins", "accession psms length")[2:] == [
            ("DECOY_A", 2, 5),
            ("CON__keratin", 1, 4),
            ("sp|NEW", 0, None),
        ]
        assert len(results.table("spectra")) == 5
        assert [param.value for param in results.psm("T").params] == ["kept"]
        assert results.element("T").get("peptide_ref") == "P"


def test_a_file_named_twice_is_refused(small_file):
    with pytest.raises(mzidtui.UsageError, match="named twice"):
        mzidtui.open(small_file, small_file)


def test_nothing_is_covered_once_a_threshold_passes_nothing(small):
    strict = small.threshold("score", 1000)
    assert rows(strict, "proteins", "coverage")[:2] == [(0,), (0,)]
