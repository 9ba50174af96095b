"""A FASTA file gives a protein only the sequence that was searched, and coverage follows it."""

import pytest

import mzidtui
from mzidtui.dataset.derived import placed_evidence
from tests.routines.integrity import column, notes

# The sequence in the results, the FASTA entries, and the sequence and coverage that follow.
PROTEINS = {
    "searched": ("MKELVISKAA", ["MKELVISKAAAA"], "MKELVISKAA", 60),
    "other_release": ("MKELVISKAA", ["WWWW"], "MKELVISKAA", 60),
    "only_the_peptide": ("ELVISK", ["MKELVISKAA"], "MKELVISKAA", 60),
    "isoleucine": (None, ["MKEIVLSKAA"], "MKEIVLSKAA", 60),
    "repeated": (None, ["WWWW", "MKELVISKAA", "ELVISKA"], "MKELVISKAA", 60),
    "unknown_residue": (None, ["MKEXVISKAA"], "MKEXVISKAA", None),
    "lacks_it": (None, ["MKELWISKAX"], None, None),
}


@pytest.fixture(scope="module")
def with_fasta(tmp_path_factory):
    path = tmp_path_factory.mktemp("fasta") / "db.fasta"
    path.write_text("".join(f">{name}\n{one}\n" for name, p in PROTEINS.items() for one in p[1]))
    builder = mzidtui.Builder("Mascot")
    for name, (sequence, *_) in PROTEINS.items():
        builder.add_protein(name, sequence=sequence)
    builder.add_psm("run", "index=0", "ELVISK", charge=2, exp_mz=344.7156, proteins=[*PROTEINS])
    with builder.results() as results:
        yield results.fasta(path)


def test_sequences_and_coverage(with_fasta):
    sequences = with_fasta.dataset.rows("SELECT sequence FROM proteins ORDER BY key")
    assert [row[0] for row in sequences] == [one[2] for one in PROTEINS.values()]
    assert column(with_fasta, "coverage", "proteins") == [one[3] for one in PROTEINS.values()]
    assert "such as lacks_it, other_release, searched. They were not used" in notes(with_fasta)


def test_a_wrong_position_gives_way_to_the_sequence(tmp_path):
    """MyriMatch gives a peptide its position in the first protein, in every protein."""
    (table := tmp_path / "hits.csv").write_text(
        "Scan,Peptide,Protein,Start,End\n1,ELVISK,A,40,45\n"
    )
    (path := tmp_path / "db.fasta").write_text(">A\nMKELVISKAA\n")
    with mzidtui.open(table, fasta=path) as results:
        assert results.dataset.rows(f"SELECT start, stop FROM {placed_evidence()}") == [(3, 8)]
