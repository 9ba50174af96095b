"""The ways in which programs write Percolator's and mokapot's tables."""

import pytest

from mzidtui.formats.tables.percolator_columns import (
    input_columns,
    protein_separators,
    seconds_per_unit,
)
from mzidtui.formats.tables.protein_lists import protein_lists
from tests.formats.samples import column, read, tabbed

HEADER = "SpecId\tLabel\tScanNr\tPeptide\tProteins\n"


def values(table, name):
    table.load("rows", {"value": input_columns(table)[name]})
    return [row[0] for row in table.connection.execute("SELECT value FROM rows").fetchall()]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["P1,P2", "P3"], ["P1", "P2"]),
        (["P1:P2:reversed", "P1"], ["P1", "P2:reversed"]),
        (["['P1', 'P2']"], ["P1", "P2"]),
        (["P1,a", "P2\tP3"], ["P1,a"]),
        (["sp|P1|A-1,4-alpha-glucosidase"], ["sp|P1|A-1,4-alpha-glucosidase"]),
        (["IPI:IPI001", "IPI:IPI002"], ["IPI:IPI001"]),
    ],
)
def test_what_parts_the_proteins(table_of, cells, first):
    rows = "".join(f"a\t1\t5\tK.AAK.A\t{cell}\n" for cell in cells)
    table = table_of(HEADER + rows)
    separators = protein_separators(table)
    parsed = protein_lists(values(table, "proteins")[0], separators)
    assert [one.accession for listed in parsed for one in listed] == first


def test_a_column_inserted_into_the_proteins_is_none_of_them(table_of):
    text = HEADER.replace("\n", "\tRemark\n") + "a\t1\t5\tAAK\tP1\tseen\n" * 2
    assert values(table_of(text[:-1] + "\tP2\n"), "proteins") == [["P1"], ["P1", "P2"]]


def test_scan_numbers_titles_and_native_ids(table_of):
    given = ["1e+05", "Cmpd 7, +MS2", "index=3"]
    text = HEADER + "".join(f"1\t1\t{scan}\tAAK\tP1\n" for scan in given)
    assert values(table_of(text), "spectrum_id") == ["scan=100000", "Cmpd 7, +MS2", "index=3"]
    assert values(table_of(text), "title") == [None, "Cmpd 7, +MS2", None]


def test_the_ids_of_several_engines_each_give_their_run(table_of):
    text = HEADER + "a_5_2_1\t1\t5\tAAK\tP1\nb.5.5.2_1\t1\t5\tAAK\tP1\n"
    assert values(table_of(text), "run") == ["a", "b"]


@pytest.mark.parametrize(
    ("columns", "seconds"),
    [
        ("rt", None),
        ("retentiontime", None),
        ("retentiontime\tln(hyperscore)", 60),
        ("RTINSECONDS", 1),
    ],
)
def test_a_time_has_a_unit_only_if_the_table_shows_it(table_of, columns, seconds):
    assert seconds_per_unit(table_of(f"{columns}\t{HEADER}")) == seconds


def test_mokapots_newer_layout(tmp_path):
    text = tabbed("""
        SpecId ¦ ScanNr ¦ ExpMass ¦ Peptide ¦ mokapot_score ¦ mokapot_qvalue ¦ mokapot_posterior_error_prob ¦ Proteins
        run_5_2_1 ¦ 5 ¦ 688.4240 ¦ K.ELVISK.A ¦ -2.5 ¦ 0.25 ¦ 0.5 ¦ mirror.P1:mirror.P2
        """)  # noqa: E501
    [psm] = found = read(tmp_path, text, "target_decoy_search.decoys.psms.tsv")
    assert (psm["spectrum_id"], psm["proteins"]) == ("scan=5", "mirror.P1;mirror.P2")
    assert (psm["mokapot score"], psm["PSM-level q-value"]) == (-2.5, 0.25)
    assert psm["exp_mz"] == pytest.approx(344.7156, abs=1e-4)
    assert column(found, "is_decoy") == [True]
