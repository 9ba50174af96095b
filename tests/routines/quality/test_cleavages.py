import random

import pytest
from pyteomics import parser

import mzidtui
from mzidtui.routines.common.enzymes import with_enzyme
from mzidtui.routines.quality.cleavages import missed_cleavage_table, run_digests, specificity_table
from mzidtui.support.errors import UsageError

RULES = {
    "tryptic": "(?<=[KR])(?!P)",
    "lys-c": "(?<=K)(?!P)",
    "asp-n": "(?=D)",
    "glu-c": "(?<=E)(?!P)",
}
RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


@pytest.fixture(scope="module")
def digests(tmp_path_factory):
    """A run for each rule, one of random peptides, and some peptides with known flanks."""
    protein = "".join(random.Random(1).choices(RESIDUES, k=1500))
    peptides = {
        run: sorted(parser.cleave(protein, rule, 1, 6, regex=True)) for run, rule in RULES.items()
    }
    peptides["unspecific"] = [protein[at : at + 9] for at in range(60)]
    peptides["few"] = ["K.AAKAAR.G", "G.AACAAR.G", "K.AADAAR.P", "G.AAEAAG.G", "-.AAFAAG.-"]
    peptides["few"].append("K.AAK[+156.0786]GGR.A")
    rows = (
        f"{run},{n},{one},2,P1\n" for run, found in peptides.items() for n, one in enumerate(found)
    )
    path = tmp_path_factory.mktemp("digests") / "psms.csv"
    path.write_text("Raw file,Scan,Peptide,Charge,Protein\n" + "".join(rows))
    with mzidtui.open(path) as results:
        yield results.dataset


def values(dataset, table, run):
    return dataset.rows(f"""
        SELECT sequence, t.* EXCLUDE (key) FROM psms JOIN {table} AS t USING (key)
        JOIN runs ON runs.key = run_key WHERE runs.name = '{run}' ORDER BY psms.key""")


def test_each_run_is_counted_by_its_own_inferred_enzyme(digests):
    names = {digests.metadata.runs[run].name: str(one) for run, one in run_digests(digests).items()}
    assert [names[run] for run in RULES] == [
        f"{name} (inferred)" for name in ("Trypsin", "Lys-C", "Asp-N", "Glu-C")
    ]
    table = missed_cleavage_table(digests)
    for run, rule in RULES.items():
        found = dict(values(digests, table, run))
        assert found == {one: parser.num_sites(one, rule, regex=True) for one in found}
        assert set(found.values()) == {0, 1}
    assert {missed for _, missed in values(digests, table, "unspecific")} == {None}


def test_a_given_enzyme_decides_specificity_and_spares_linked_residues(digests):
    dataset = with_enzyme(digests, "trypsin")
    kinds = [kind for _, kind in values(dataset, specificity_table(dataset), "few")]
    assert kinds == ["full", "semi", "semi", "none", "full", "full"]
    missed = dict(values(dataset, missed_cleavage_table(dataset), "few"))
    assert (missed["AAKAAR"], missed["AAKGGR"]) == (1, 0)
    with pytest.raises(UsageError, match="'Tripsin' is not known"):
        with_enzyme(digests, "Tripsin")
