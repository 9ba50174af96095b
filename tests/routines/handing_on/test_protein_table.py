import pytest

import mzidtui
from tests.documents import document, protein

HUMAN = "Homo sapiens"
HEADERS = [
    (
        "sp|P0AE70|MAZF_ECOLI",
        "Toxin OS=Escherichia coli (strain K12) OX=83333 GN=mazF PE=1",
        "mazF",
        "Escherichia coli (strain K12)",
    ),
    ("P00441", "Superoxide dismutase [Cu-Zn] OS=Homo sapiens GN=SOD1", "SOD1", HUMAN),
    ("P00442", "Superoxide dismutase [Cu-Zn]", None, None),
    (
        "ENSP00000295897.4",
        "pep gene:ENSG00000163631.17 gene_symbol:ALB description:albumin [Source:HGNC Symbol]",
        "ALB",
        HUMAN,
    ),
    ("ENSMUSP00000031314.8", "pep gene_symbol:Alb", "Alb", "Mus musculus"),
    ("ENSP01.2|ENST01.2|ENSG01.7|OTTHUMG1|OTTHUMT1|OR4F5-201|OR4F5|326", None, "OR4F5", HUMAN),
    ("gi|30794280|ref|NP_851335.1|", "serum albumin precursor [Bos taurus]", None, "Bos taurus"),
    ("XP_445555.1", "dehydrogenase [NAD] [[Candida] glabrata]", None, "[Candida] glabrata"),
    ("NP_000005.3", "A2M [organism=Homo sapiens] [GeneID=2] [isoform=a]", "A2M", HUMAN),
    ("lcl|NC_000913.3_prot_1", "[gene=thrL] [protein=leader] [gbkey=CDS]", "thrL", None),
    ("IPI00013808.1", "Tax_Id=9606 Gene_Symbol=ACTN4 Alpha-actinin-4", "ACTN4", None),
]


def test_headers_give_genes_and_organisms(opened):
    entries = (protein(f"D{n}", one[0], description=one[1]) for n, one in enumerate(HEADERS))
    rows = opened(document("".join(entries))).table("proteins", columns=["gene", "organism"])
    assert [tuple(row.values()) for row in rows.to_pylist()] == [one[2:] for one in HEADERS]


def test_an_engines_column_gives_genes_only_where_it_is_clear_whose_they_are(tmp_path):
    path = tmp_path / "hits.tsv"
    path.write_text(
        "scan\tpeptide\tcharge\thyperscore\tprotein\tGene Names\n"
        "1\tHFGALDVYVSK\t2\t10\tP1\tAAA\n2\tFWEYTHQDAK\t2\t20\tP2;P3\tBBB;CCC\n"
        "3\tGGTGHAGTSR\t2\t30\tP4;CON__P5\tDDD\n"
    )
    with mzidtui.open(path) as results:
        found = {row["accession"]: row["gene"] for row in results.table("proteins").to_pylist()}
    assert found == {"P1": "AAA", "P2": None, "P3": None, "P4": "DDD", "CON__P5": None}


def test_accepted_groups_with_their_psms_in_each_run(study):
    columns = ["gene", "organism", "peptides", "unique_peptides", "coverage"]
    rows = study.table("groups", columns=columns, passing=True, per_run=True)
    assert rows.column_names[-2:] == ["psms one.mgf", "psms two.mgf"]
    assert [tuple(row.values()) for row in rows.to_pylist()] == [
        ("ALB", HUMAN, 2, 1, 90, 2, 2),
        ("TP53", HUMAN, 2, 1, 68, 1, 1),
    ]


@pytest.mark.parametrize(
    ("table", "count"),
    [("psms", 6), ("spectra", 6), ("peptides", 4), ("proteins", 2), ("hypotheses", 2)],
)
def test_passing_leaves_out_decoys_and_failures(study, table, count):
    assert len(study.table(table, passing=True)) == count < len(study.table(table))


def test_a_rejected_psm_leaves_the_protein_table(study):
    [psm] = study.table("psms", "sequence = 'GLSDEWQK'")["id"].to_pylist()
    reviewed = study.review(id=psm, verdict="rejected")
    [row] = reviewed.table("groups", "gene = 'ALB'", per_run=True).to_pylist()
    assert (row["psms"], row["coverage"], row["psms two.mgf"]) == (3, 50, 1)


def test_tables_that_cannot_be_narrowed_or_counted_say_so(study):
    with pytest.raises(mzidtui.UsageError, match="neither pass nor fail"):
        study.table("runs", passing=True)
    with pytest.raises(mzidtui.UsageError, match="no PSMs to count"):
        study.table("psms", per_run=True)


def test_python_takes_a_list_of_columns_to_sort_by(study):
    rows = study.table("psms", columns=["score"], sort=["run", "-score"])
    assert rows["score"].to_pylist() == [60, 50, 20, 5, 70, 40, 30, 6]
