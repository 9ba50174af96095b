"""The `genome` step, checked by translating the bases that it names."""

import random
from itertools import product

import pytest
from lxml import etree

import mzidtui
from mzidtui.cli.main import run
from mzidtui.formats.genome.gff import coding_rows
from mzidtui.routines.proteins.gene_models import GeneModel, GeneModels
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from tests.formats.writing.checks import schema_errors

PROTEIN = "MAGHKDEFWR"


def cds(attributes, start=101, end=130, strand="+", phase=0, chromosome="1"):
    return f"{chromosome}\tsource\tCDS\t{start}\t{end}\t.\t{strand}\t{phase}\t{attributes}\n"


def two_exons(attributes, strand="+"):
    return cds(attributes, 101, 110, strand) + cds(attributes, 201, 220, strand)


def models(tmp_path, text, accession):
    (tmp_path / "genes.gff").write_text(text)
    return GeneModels(coding_rows(tmp_path / "genes.gff", Progress()), [accession]).of(accession)


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genome")
    builder = mzidtui.Builder("Mascot", database="db.fasta")
    sequences = {
        "generic|A_PLUS.1|": PROTEIN,
        "minus": PROTEIN,
        "padded": "X" + PROTEIN[:9],
        "absent": PROTEIN,
    }
    for accession, sequence in sequences.items():
        builder.add_protein(accession, sequence=sequence)
    builder.add_protein("generic|A_PLUS.1|_REVERSED", sequence=PROTEIN[::-1], is_decoy=True)
    for place, (peptide, proteins, passes) in enumerate(
        [
            ("GHK", list(sequences), True),
            ("DEFWR", ["minus"], False),
            ("WFEDK", ["generic|A_PLUS.1|_REVERSED"], True),
        ]
    ):
        details = {"proteins": proteins, "scores": {"MS:1001171": 40}, "pass_threshold": passes}
        builder.add_psm("run.mgf", f"index={place}", peptide, charge=1, exp_mz=400, **details)
    builder.save(folder / "in.mzid")
    genes = two_exons("ID=CDS:plus;Parent=transcript:T1;protein_id=plus")
    genes += two_exons("ID=MINUS", "-") + cds("ID=padded", 1001, 1029, phase=2)
    (folder / "genes.gff3").write_text(f"##gff-version 3\n{genes}##FASTA\n>1\nACGT\n")
    return folder, genes


def test_the_library_command_writes_coordinates_and_a_gff(search, tmp_path, capsys):
    (folder, genes), output, gff = search, tmp_path / "out.mzid", tmp_path / "out.gff"
    words = [folder / "in.mzid", output, "-inputGff", folder / "genes.gff3", "-outputGff", gff]
    assert run(["lib", "AddGenomeCoordinatesForPeptides", *map(str, words)]) == 0
    assert "Not in the annotation: 1 protein, such as absent." in capsys.readouterr().err
    assert not schema_errors(output)

    def terms(element):
        found = element.iterfind("{*}cvParam")
        return {one.get("accession")[-4:]: one.get("value") for one in found}

    root = etree.parse(output)
    proteins = [terms(one) for one in root.iter("{*}DBSequence")]
    assert proteins[1] == {"2637": "1", "2638": "-", "2644": "genes.gff3"}
    assert proteins[3:] == [{"2741": None}] * 2
    assert [terms(one) for one in root.iter("{*}PeptideEvidence")] == [
        {"2640": "205", "2641": "2", "2642": "4,5", "2643": "106,200"},
        {"2640": "214", "2641": "1", "2642": "9", "2643": "205"},
        {"2640": "1017", "2641": "1", "2642": "9", "2643": "1008"},
        {"2740": None},
        {"2640": "205", "2641": "2", "2642": "10,5", "2643": "100,200"},
        {},
    ]
    assert b'accession="MS:1002635"' in output.read_bytes()
    head, *peptides = gff.read_text().split("1\tmzidtui\tpeptide\t")
    assert head == f"##gff-version 3\n{genes}"
    assert [row.split("\t")[:4] for row in peptides] == [
        ["107", "205", "40.0", "+"],
        ["206", "214", "40.0", "-"],
        ["1009", "1017", "40.0", "+"],
    ]


@pytest.mark.exhaustive
def test_mapping_again_replaces_the_coordinates(search, tmp_path):
    (tmp_path / "other.gtf").write_text(cds('gene_id "g"; transcript_id "absent";', chromosome="X"))
    with mzidtui.open(search[0] / "in.mzid") as results:
        mapped = results.apply("genome", gff=search[0] / "genes.gff3")
        again = mapped.apply("genome", gff=tmp_path / "other.gtf")
        rows = again.table("genome", columns=["chromosome", "start", "end"]).to_pylist()
        assert rows == [{"chromosome": "X", "start": 106, "end": 115}]
        again.save(tmp_path / "out.gff3")
        assert "\tgene_id=g;transcript_id=absent\n" in (tmp_path / "out.gff3").read_text()
        (tmp_path / "wrong.gff").write_text(cds("ID=other"))
        with pytest.raises(InputError, match=r"names such as other.*such as generic\|A_PLUS"):
            results.apply("genome", gff=tmp_path / "wrong.gff")


def test_the_blocks_spell_the_codons():
    chance = random.Random(1)
    for strand, phase, _ in product("+-", range(3), range(30)):
        edges = sorted(chance.sample(range(200), 2 * chance.randint(1, 6)))
        exons = list(zip(edges[::2], edges[1::2], strict=True))
        bases = [at for start, stop in exons for at in range(start, stop)]
        if strand == "-":
            exons, bases = exons[::-1], bases[::-1]
        model, count = GeneModel("1", strand, tuple(exons), phase), (len(bases) - phase) // 3
        assert not model.blocks(1, count + 1)
        for first in range(1, count + 1):
            last = chance.randint(first, count)
            named = [at for a, size in model.blocks(first, last) for at in range(a, a + size)]
            assert named == sorted(bases[phase + 3 * first - 3 : phase + 3 * last])


@pytest.mark.parametrize(
    ("attributes", "accession", "is_found"),
    [
        ("ID=CDS:ENSP1;Parent=transcript:ENST1;protein_id=ENSP1", "generic|A_ENSP1.3|", True),
        ('transcript_id "g1.t1"; gene_id "g1";', "generic|B_G1.T1|x", True),
        ("ID=cds_TGME49_1-1;Name=cds;Parent=TGME49_1", "tgme49_1", True),
        ("ID=cds-NP_1.2;Parent=rna-NM_1.2;protein_id=NP_1.2", "gi|7|ref|NP_1.2|", True),
        ('gene_id "G"; transcript_id "ENST1.2"; protein_id "ENSP1.2";', "ENSP1", True),
        ("ID=apidb|P%3B1", "P;1", True),
        ("Parent=AT1G1.1,AT1G1.2", "AT1G1.2", True),
        ("Parent=AT1G1.1", "AT1G1.2", False),
        ("Parent=AT1G1.1,AT1G1.2", "AT1G1", False),
    ],
)
def test_names(tmp_path, attributes, accession, is_found):
    model = GeneModel("1", "+", ((100, 110), (200, 220)), 0)
    assert models(tmp_path, two_exons(attributes), accession) == [model] * is_found


def test_rows_of_two_transcripts_are_never_joined(tmp_path):
    text = cds("ID=P;Parent=onX", chromosome="X") * 2 + cds("ID=P;Parent=onY", chromosome="Y")
    assert [(one.chromosome, one.codons) for one in models(tmp_path, text, "P")] == [
        ("X", 10),
        ("Y", 10),
    ]
    assert models(tmp_path, cds("ID=P") + cds("ID=P", 110, 150), "P") == [None]
    assert models(tmp_path, cds("ID=P") + cds("ID=P", 201, 230, "-"), "P") == [None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no CDS rows"),
        (cds("ID=P").replace("CDS", "exon"), "has no CDS rows"),
        (cds("ID=P").replace("\t", " "), "line 1 has 1 of the 9 columns.*Tabs"),
        (cds("ID=P") + cds("ID=P")[:20], "line 2 .* cut off"),
        (cds("ID=P")[:-1] + cds("ID=P"), "may have been joined"),
        (cds("ID=P", "1.2E+07"), "the start must be a whole number"),
        (cds("ID=P", 0), "the start must be a whole number from 1"),
        (cds("ID=P", 200), "the start, 200, is after the end"),
        (cds("ID=P", strand="."), "needs the strand"),
        (cds("ID=P", phase=3), "the phase must be"),
        (cds('transcript_id "P'), "never closed"),
        ("x" * 2**20, "over 1 MiB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        models(tmp_path, text, "P")
