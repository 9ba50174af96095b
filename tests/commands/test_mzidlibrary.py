import csv
import gzip
import json

import pytest

import mzidtui
from mzidtui.cli.main import run
from tests.corpus import CASES, CORPUS, needs_corpus
from tests.formats import samples
from tests.formats.tables.test_engines import METADATA
from tests.formats.writing.checks import schema_errors
from tests.routines.integrity import column
from tests.routines.searches import OMSSA, Hit, write_search

HITS = [
    Hit(0, "AAAAMAK", "A B", 1e-6, oxidised=5),
    Hit(0, "CCCCCCK", "A", 1e-5),
    Hit(1, "DDDDDDK", "R.C D", 1e-4),
    Hit(2, "EEEEEEK", "RxE", 1e-3),
]
FDR = "-decoyRegex R. -decoyValue 1 -cvTerm MS:1001330 -betterScoresAreLower true"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_search(tmp_path / "in.mzid", HITS)
    return tmp_path


def lib(line, *paths):
    routine, *words = line.split()
    return run(["lib", routine, *map(str, paths), *words])


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_a_pipeline_counts_as_the_library_does(folder):
    (folder / "db.fasta").write_text(">A first protein\nAAAAMAKCCCCCCK\n")
    (folder / "b.dat").touch()
    for line in (
        f"FalseDiscoveryRate in.mzid a.mzid {FDR} -compress true",
        "Threshold a.mzid.gz b.dat -isPSMThreshold true -cvAccessionForScoreThreshold MS:1002354 "
        "-threshValue 0.01 -betterScoresAreLower true -deleteUnderThreshold false",
        "ProteoGrouper b.dat c.mzid -requireSIIsToPassThreshold true -cvAccForSIIScore MS:1001330 "
        "-logTransScore true -verboseOutput false -version1_1 true",
        "InsertMetaDataFromFasta c.mzid d.mzid -fastaFile db.fasta",
        "Mzid2Csv d.mzid groups.txt -exportType exportProteinGroups",
        "Mzid2Csv a.mzid.gz psms.csv -exportType exportPSMs",
    ):
        assert lib(line) == 0
    assert gzip.decompress((folder / "a.mzid.gz").read_bytes()).startswith(b"<?xml")
    assert b"mzIdentML/1.1" in (folder / "d.mzid").read_bytes()

    psms = table("psms.csv")
    assert list(psms[0]) == [
        *("Raw data location", "Spectrum ID", "Spectrum Title", "Retention Time (s)", "PSM_ID"),
        *("rank", "Pass Threshold", "Calc m/z", "Exp m/z", "Charge", "Sequence", "Modifications"),
        *("X!Tandem:expect", "PSM-level local FDR", "PSM-level q-value", "PSM-level FDRScore"),
        *("proteinacc_start_stop_pre_post_;", "Is decoy"),
    ]
    # Every rank counts, one decoy protein is enough, and the dot in R. is a dot.
    assert [float(row["PSM-level q-value"]) for row in psms] == [0, 0, 1 / 3, 1 / 3]
    assert [row["Is decoy"] for row in psms] == ["false", "false", "true", "false"]
    assert psms[0]["Modifications"] == "Oxidation:5"

    groups = table("groups.txt")
    assert [(row["protein accession"], row["Sequence"]) for row in groups] == [
        ("A", "AAAAMAK"),
        ("A", "CCCCCCK"),
        ("B", "AAAAMAK"),
    ]
    assert (float(groups[0]["PAG score"]), groups[0]["description"]) == (90, "first protein")
    assert groups[0]["group membership"] == "anchor protein"
    assert groups[2]["group membership"] == "sequence sub-set protein:PDH_0"


def test_combining(folder, capsys):
    write_search(folder / "other.mzid", HITS[1:], score=OMSSA)
    line = (
        "CombineSearchEngines -firstFile in.mzid -firstcvTerm MS:1001330 "
        "-firstbetterScoresAreLower true -secondFile other.mzid -secondcvTerm MS:1001328 "
        "-secondbetterScoresAreLower true -rank 1 -decoyRatio 1 -decoyRegex R. "
        "-outputFile out.mzid -debugFile debug.txt --json"
    )
    assert lib(line) == 0
    assert json.loads(capsys.readouterr().out)["agreement"] == {"1": 1, "12": 2, "2": 1}
    assert len(table("debug.txt")) == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("FalseDiscoveryRat in.mzid out.mzid", "Did you mean FalseDiscoveryRate?"),
        ("FalseDiscoveryRate in.mzid out.mzid -cvTerm x", "needs -decoyValue"),
        (f"FalseDiscoveryRate in.mzid out.mzid {FDR} -compres true", "Did you mean -compress?"),
        (f"FalseDiscoveryRate in.mzid out.mzid {FDR} -compress", "needs a value"),
        (f"FalseDiscoveryRate in.mzid out.mzid {FDR} -compress maybe", "true or false"),
        (f"FalseDiscoveryRate in.mzid {FDR}", "IN OUT"),
        (f"FalseDiscoveryRate in.mzid in.mzid {FDR} --force", "is an input"),
    ],
)
def test_mistakes(line, message, capsys):
    assert lib(line) == 2
    assert message in capsys.readouterr().err


@needs_corpus
def test_the_protein_views(folder):
    source = CORPUS / "mzid/1.2/mzidLib_rosetta_2a_uniprot_proteogrouped.mzid.gz"
    assert lib("Mzid2Csv all.csv -exportType exportProteinsOnly", source) == 0
    assert lib("Mzid2Csv some.csv -exportType exportRepProteinPerPAGOnly", source) == 0
    assert len(table("all.csv")) == 12
    first, _ = table("some.csv")
    assert list(first.items())[:4] == [
        ("PAG ID", "PAG_0"),
        ("PAG score", "125.68128782655927"),
        ("protein accession", "P24456"),
        ("Pass Threshold (Protein)", "true"),
    ]
    assert first["unique peptides"] == "VKGNAESSFNDENLR"


@needs_corpus
def test_substitutions_are_listed_against_the_databases_residues():
    source = CASES / "residue-substitution/input.mzid"
    assert lib("Mzid2Csv out.csv -exportType exportPSMs", source) == 0
    row = next(row for row in table("out.csv") if "=>" in row["Modifications"])
    change = next(part for part in row["Modifications"].split(";") if "=>" in part)
    assert row["Sequence"][int(change.split("@")[1]) - 1] == change[0]


@needs_corpus
def test_importing_and_exporting(folder):
    line = "Tandem2mzid t.mzid -decoyRegex Rnd -outputFragmentation false "
    source = CORPUS / "pairs/55merge/55merge_tandem.xml.gz"
    assert lib(line + "-massSpecFileFormatID MS:1000584", source) == 0
    with mzidtui.open("t.mzid") as results:
        assert results.dataset.metadata.runs[0].file_format.accession == "MS:1000584"
        assert any(column(results, "is_decoy"))
    assert lib("MzIdentMLToMzTab in.mzid out.txt") == 0
    assert (folder / "out.txt").read_text().count("\nPSM\t") == 6


@pytest.mark.parametrize("fragments", ["true", "false"])
def test_importing_omssa_xml(folder, fragments):
    (folder / "a.omx").write_text(samples.OMX.replace("<MSMod>119<", "<MSMod>1<"))
    assert lib(f"Omssa2mzid a.omx a.mzid -decoyRegex P1 -outputFragmentation {fragments}") == 0
    assert schema_errors("a.mzid") == []
    assert ("<IonType" in (folder / "a.mzid").read_text()) == (fragments == "true")
    with mzidtui.open("a.mzid") as results:
        assert column(results, "proforma") == ["PEM[Oxidation]C[Carbamidomethyl]K"]
        assert column(results, "is_decoy") == [True]


@pytest.mark.parametrize(("fixed", "cysteine"), [("true", "C[Carbamidomethyl]"), ("false", "C")])
def test_importing_a_table(folder, fixed, cysteine):
    (folder / "a.csv").write_text(samples.OMSSA_CSV)
    (folder / "params.csv").write_text(METADATA)
    line = "Csv2mzid a.csv a.mzid -paramsFile params.csv -cvAccessionForPSMOrdering MS:1001328 "
    assert lib(line + f"-applyFixedMods {fixed} -decoyRegex P3") == 0
    assert schema_errors("a.mzid") == []
    with mzidtui.open("a.mzid", add_fixed_mods=False) as results:
        assert column(results, "proforma") == ["ELVISK", f"PEM[Oxidation]{cysteine}K"]
        assert (column(results, "rank"), column(results, "is_decoy")) == ([1, 2], [True, False])
