import pytest

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.routines.grouping.inference_table import shared_peptides
from mzidtui.routines.grouping.roles import matrix
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus

PROTEINS = {"A": "ACDE", "SAME": "ACDE", "PART": "CD", "MIXED": "EF", "B": "FG", "ALONE": "H"}


@pytest.fixture(scope="module")
def results():
    builder = Builder("Mascot")
    for accession, letters in PROTEINS.items():
        builder.add_protein(accession, sequence="".join(f"{c * 4}K" for c in letters) + "W" * 10)
    for letter in "ACDEFGH":
        holders = [accession for accession, letters in PROTEINS.items() if letter in letters]
        builder.add_psm("run", letter, letter * 4 + "K", charge=2, exp_mz=300, proteins=holders)
    for group in (["A", "SAME", "PART", "MIXED"], ["B"], ["ALONE"]):
        builder.add_group(group)
    with builder.results() as built:
        yield built


def test_each_protein_has_its_role_and_reason(results):
    rows = {row["accession"]: row for row in results.table("roles").to_pylist()}
    assert [row["role"] for row in rows.values()] == [
        *("leading", "same-set", "subset", "subsumed", "leading", "leading")
    ]
    assert rows["SAME"]["reason"] == "It has the same 4 peptides as A."
    assert rows["PART"]["reason"] == "A has its 2 peptides and 2 more."
    assert rows["MIXED"]["reason"] == "Its 2 peptides are explained by A, B together."
    assert [
        rows["B"][name]
        for name in ("unique_peptides", "razor_peptides", "coverage", "unique_coverage")
    ] == [1, 1, 50, 25]
    assert shared_peptides(results.dataset, ["FFFFK", "GGGGK"]) == {"FFFFK"}


def test_the_matrix_of_a_group_and_of_its_cluster(results):
    def drawn(**options):
        found = matrix(results.dataset, 1, **options)
        names = [str(number + 1) for number in range(len(found.members))]
        rows = results.view(found.table).arrow(["sequence", *names]).to_pylist()
        return ["".join(row.values())[4:] for row in rows], found.other_groups

    assert drawn() == (["KU", "KR"], 1)
    assert drawn(whole_cluster=True)[0] == [
        "KU····",
        "KR···s",
        "K·Rss·",
        "K·Rss·",
        "K·Rs·s",
        "K·Rs··",
    ]


@needs_corpus
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            "mzidLib_Rosetta2a_Ecoli_spectra_msgfplus_fdr_threshold_groups",
            marks=pytest.mark.exhaustive,
        ),
        "mzidLib_rosetta_2a_uniprot_proteogrouped",
    ],
)
def test_unique_and_razor_peptides_are_proteogroupers(name):
    name, stated = f"mzid/1.2/{name}.mzid.gz", set()
    for group in plain_xml.tree(name).iter("ProteinAmbiguityGroup"):
        for kind in ("unique", "razor"):
            for param in group.iterfind(f".//userParam[@name='{kind} peptides']"):
                sequences = filter(None, map(str.strip, param.get("value", "").split(";")))
                stated |= {(group.get("id"), kind, one.replace("I", "L")) for one in sequences}
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        rows = results.table("inference", "kind != 'shared'").to_pylist()
        roles = results.table("roles", "stated_role in ('same-set', 'subset')").to_pydict()
    found = {(row["group"], row["kind"], row["sequence"].replace("I", "L")) for row in rows}
    assert {one[::2] for one in found} == {one[::2] for one in stated}
    # mzidLibrary calls a peptide razor if even its one protein has several evidence records for it.
    assert all(";" not in row["proteins"] for row in rows if row["kind"] == "unique")
    assert {kind for _, kind, _ in stated - found} <= {"razor"}
    assert roles["role"] == roles["stated_role"] != []
