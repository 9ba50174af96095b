import pytest

import mzidtui
from mzidtui.support.errors import InputError, UsageError

HUMAN = [f"sp|Q9Y{n}A1|OWN{n}_HUMAN" for n in range(6)]
KERATIN, TRYPSIN = "sp|P04264|K2C1_HUMAN", "sp|P00761|TRYP_PIG"
ALBUMIN, BSA = "sp|P02768|ALBU_HUMAN", "sp|P02769|ALBU_BOVIN"


def table(folder, accessions):
    rows = [f"{'A' * (5 + n)}K\t{n + 1}\t2\t{name}" for n, name in enumerate(accessions)]
    path = folder / "psms.tsv"
    path.write_text("\n".join(["peptide\tscan\tcharge\tprotein", *rows]))
    return path


def found(folder, accessions, **options):
    with mzidtui.open(table(folder, accessions), jobs=1, **options) as results:
        proteins = results.table("proteins", "is_contaminant")["accession"].to_pylist()
        assert results.table("psms", "is_contaminant")["proteins"].to_pylist() == proteins
    return proteins


@pytest.mark.parametrize(
    ("others", "contaminants"),
    [
        (
            [*HUMAN, ALBUMIN, "sp|Q9UBZ4|APEX2_HUMAN", "XP04264", "MYK2C1_HUMAN"],
            [KERATIN, TRYPSIN, BSA, "P35527-2", "K1C10_HUMAN", "CON__P02768"],
        ),
        ([*(name.replace("HUMAN", "BOVIN") for name in HUMAN), BSA], [KERATIN, ALBUMIN]),
        # Bare accessions name no organism, so human albumin may be the sample's own.
        (["P60709", "P04406", "P07437", "P68363", "P08670", "P02768"], ["P04264", "P02769"]),
        (["P02769"], []),
    ],
)
def test_the_list_spares_the_samples_own_organism_but_not_its_keratins(
    tmp_path, others, contaminants
):
    assert found(tmp_path, [*others, *contaminants]) == contaminants


def test_the_option_replaces_the_tags_and_the_list(tmp_path):
    accessions = [*HUMAN, KERATIN, "CON__P02769", "mine"]
    assert found(tmp_path, accessions, contaminant="None") == []
    assert found(tmp_path, accessions, contaminant="OWN[01]") == HUMAN[:2]
    fasta = tmp_path / "lab.fasta"
    fasta.write_text(f">{BSA} Albumin\nMK\n>mine tag\nMK\n>Cont_Q9Y0A1\nMK\n")
    assert found(tmp_path, accessions, contaminant=fasta) == [HUMAN[0], "CON__P02769", "mine"]


def test_a_fasta_file_must_exist_and_is_an_input(tmp_path):
    path, fasta = table(tmp_path, HUMAN), tmp_path / "lab.tsv"
    with pytest.raises(InputError, match=r"lab\.fasta does not exist"):
        mzidtui.open(path, contaminant=tmp_path / "lab.fasta")
    fasta.write_text(">mine\nMK\n")
    with mzidtui.open(path, contaminant=fasta) as results, pytest.raises(UsageError, match="input"):
        results.report("export", output=fasta, force=True)
