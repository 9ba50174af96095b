"""mzidLibrary's later routines, its published pipeline, and what each of its flags does."""

import csv
import json
import math
import shlex

import pytest
from lxml import etree
from pyteomics import mass

import mzidtui
from mzidtui.cli.main import run
from mzidtui.commands.mzidlibrary.routines import ROUTINES
from tests.corpus import CORPUS, needs_corpus
from tests.formats.writing.checks import schema_errors
from tests.routines.searches import Hit, write_search

HITS = [
    Hit(0, "AAAAK", "generic|A_1| generic|B_1|", 1e-6),
    Hit(1, "CCCCK", "generic|B_1|", 1e-3),
    Hit(2, "CCCCK", "generic|B_1|", 1e-5),
    Hit(3, "DDDDK", "generic|B_1| generic|C_1|", 1e-4),
    Hit(4, "EEEEK", "generic|A_2|", 1e-2),
    Hit(5, "FFFFK", "DECOY_generic|A_3|", 5e-2),
]
GROUP = "-requireSIIsToPassThreshold true -cvAccForSIIScore MS:1001330 -logTransScore true"
FDR = "-decoyValue 1 -decoyRegex DECOY -betterScoresAreLower"


def lib(line):
    return run(["lib", *shlex.split(line)])


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def count(path, tag):
    return len(etree.parse(path).findall(f".//{{*}}{tag}"))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lib")
    write_search(folder / "in.mzid", HITS)
    line = f"ProteoGrouper {folder}/in.mzid {folder}/grouped.mzid {GROUP}"
    assert lib(f"{line} -useProteoAnnotator true -version1_1 true") == 0
    return folder


@pytest.fixture(autouse=True)
def folder(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("in.mzid", "grouped.mzid"):
        (tmp_path / name).symlink_to(made / name)
    return tmp_path


def peak_list(path, hits, shift=0):
    path.write_text(
        "".join(
            f"BEGIN IONS\nTITLE=<{n}>\nPEPMASS={mass.fast_mass(hit.sequence, charge=2) + shift}\n"
            f"CHARGE=2+\nRTINSECONDS={700 + n}.5\n100 1\nEND IONS\n"
            for n, hit in enumerate(hits)
        )
    )


def test_times_and_titles_are_added_and_groups_kept(folder, capsys):
    peak_list(folder / "other.mgf", [*HITS[:4], Hit(4, "WWWWWWK", "", 0)])
    line = "AddRetentionTimeToMzid grouped.mzid out.mzid -inputSourceFile other.mgf --json"
    assert lib(line) == 0
    counts = json.loads(capsys.readouterr().out)
    assert (counts["timed"], counts["missing"] + counts["doubtful"]) == (4, 2)
    assert not schema_errors(folder / "out.mzid")
    assert count("out.mzid", "ProteinAmbiguityGroup") == 3
    results = etree.parse("out.mzid").findall(".//{*}SpectrumIdentificationResult")
    terms = [
        {p.get("accession"): (p.get("value"), p.get("unitName")) for p in r.iterfind("{*}cvParam")}
        for r in results
    ]
    assert terms[3] == {"MS:1000016": ("703.5", "second"), "MS:1000796": ("<3>", None)}
    assert terms[4:] == [{}, {}]

    assert run(["retention-times", "out.mzid", "--spectra", "other.mgf", "-o", "twice.mzid"]) == 0
    assert (folder / "twice.mzid").read_text().count("MS:1000016") == 4


def test_the_wrong_peak_file_is_refused_although_the_right_one_is_at_hand(folder, capsys):
    write_search(folder / "own.mzid", HITS)
    peak_list(folder / "run.mgf", HITS)
    peak_list(folder / "wrong.mgf", HITS, shift=300)
    assert lib("AddRetentionTimeToMzid own.mzid out.mzid -inputSourceFile wrong.mgf") != 0
    assert "No spectrum of own.mzid was found in wrong.mgf" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("inputs", "fractions", "searches"),
    [
        ("parts", "true", 2),
        pytest.param("parts/a.mzid;parts/b.mzid", "false", 1, marks=pytest.mark.exhaustive),
    ],
)
def test_merging(folder, inputs, fractions, searches):
    (folder / "parts").mkdir()
    (folder / "parts/a.mzid").symlink_to(folder / "grouped.mzid")
    write_search(folder / "parts/b.mzid", HITS[3:], run="second.mgf")
    assert lib(f"CombinePSMMzidFiles {inputs} out.mzid -combineFractions {fractions}") == 0
    assert not schema_errors(folder / "out.mzid")
    tags = "SpectrumIdentification InputSpectra SpectrumIdentificationItem DBSequence"
    assert [count("out.mzid", tag) for tag in tags.split()] == [searches, 2, 9, 5]
    assert not count("out.mzid", "ProteinDetectionList")
    assert "MS:1002635" not in (folder / "out.mzid").read_text()


def test_the_annotators_columns():
    assert lib("Mzid2Csv grouped.mzid out.csv -exportType exportProteoAnnotator") == 0
    rows = table("out.csv")
    added = ["countNonA", "scoreNonA", "nonAPeptide", "A genes", "protein group-level q-value"]
    assert list(rows[0])[-5:] == added
    assert [[row[name] for name in ("countNonA", "nonAPeptide", "A genes")] for row in rows] == [
        ["2", "CCCCK;DDDDK;", "generic|A_1|;"],
        ["0", "", "generic|A_2|;"],
        ["1", "FFFFK;", ""],
    ]
    scores = [float(row["scoreNonA"]) for row in rows]
    assert scores == pytest.approx([40 + 30, 0, -10 - 10 * math.log10(0.05)])


@pytest.mark.exhaustive
def test_another_official_set():
    with mzidtui.open("grouped.mzid") as results:
        found = results.apply("novel-peptides", official="C_1")
        assert found.steps[-1].counts == {"peptides": 3, "groups": 2}
        with pytest.raises(mzidtui.UsageError, match=r"No protein .* official gene set"):
            results.apply("novel-peptides", official="ENSP")


def test_each_peptide_has_its_best_psm():
    export = "-exportType exportPeptides"
    assert lib(f"Mzid2Csv grouped.mzid all.csv {export}") == 0
    rows = table("all.csv")
    assert list(rows[0])[:2] == ["PSM_ID", "rank"]
    assert [row["PSM_ID"] for row in rows] == ["i0_1", "i2_1", "i3_1", "i4_1", "i5_1"]


@pytest.mark.exhaustive
def test_peptides_beyond_either_q_value_are_left_out():
    export = "-exportType exportPeptides"
    for level, score in (("Peptide", "true -cvTerm MS:1001330"), ("ProteinGroup", "false")):
        score += " -cvTerm MS:1002236 -proteinLevel PAG" * (level == "ProteinGroup")
        line = f"FalseDiscoveryRateGlobal grouped.mzid {level} -fdrLevel {level} {FDR} {score}"
        assert lib(line) == 0
        assert lib(f"Mzid2Csv {level} {level}.csv {export}") == 0
        assert [row["Sequence"][0] for row in table(f"{level}.csv")] == list("ACDE")


@pytest.mark.exhaustive
def test_flags_that_choose_the_version_and_the_detail(folder, capsys):
    line = f"ProteoGrouper grouped.mzid out.mzid {GROUP} -version1_1 false -verboseOutput true"
    assert lib(line) == 0
    assert 'version="1.2.0"' in (folder / "out.mzid").read_text()
    assert '"clusters": 3' in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("Mzid2Csv in.mzid o -exportType exportPSMs -mzidVer 1.1", "-mzidVer does not apply"),
        ("Mzid2Csv in.mzid o -exportType exportProteogenomics", "not 'exportProteogenomics'"),
        ("Mzid2Csv in.mzid o -exportType exportPSMs -verboseOutput x", "-verboseOutput takes"),
        ("MzIdentMLToMzTab in.mzid o -compress true -compress false", "-compress is given twice"),
        (f"ProteoGrouper in.mzid o {GROUP} -version1_1 true -mzidVer 1.2", "-version1_1 asks"),
        ("Tandem2mzid in.mzid o -idsStartAtZero true", "-idsStartAtZero applies only"),
        ("Tandem2mzid in.mzid o -proteinCodeRegex x", "-proteinCodeRegex applies only"),
        ("Omssa2mzid in.mzid o -decoyRegex x", "-decoyRegex applies only"),
        ("Omssa2mzid in.mzid o -userModsFile grouped.mzid", "-userModsFile applies only"),
        (
            f"FalseDiscoveryRateGlobal grouped.mzid o {FDR} false -cvTerm MS:1002235 "
            "-fdrLevel ProteinGroup -proteinLevel PAG",
            "-proteinLevel PAG cannot be used",
        ),
        ("AddGenomeCoordinatesForPeptides in.mzid o -inputGff g -outputGff o", "-outputGff and"),
        ("CombinePSMMzidFiles .. o -combineFractions true", "has no .mzid files"),
        ("RescoreMods in.mzid o", "does not provide RescoreMods"),
    ],
)
def test_what_would_not_do_what_it_did_is_refused_by_name(folder, line, named, capsys):
    assert lib(line) != 0
    assert named in capsys.readouterr().err
    assert not (folder / "o").exists()


def test_every_flag_is_read_by_its_routine():
    """So that none is accepted and then ignored. The rest are read by the command itself."""
    from mzidtui.commands.mzidlibrary.flags import Flags

    by_command = {"debugFile", "outputGff", "version1_1", "proteinLevel", "outputFragmentation"}
    by_command |= {"databaseFileFormatID", "massSpecFileFormatID"}
    values = {
        "fdrLevel": ("PSM", "Peptide"),
        "scoreLevel": ("PDH", "PAG"),
        "exportType": ("exportPSMs", "exportPeptides"),
    } | dict.fromkeys(("decoyValue", "decoyRatio", "threshValue"), ("1", "2"))
    for name, routine in ROUTINES.items():
        names = f"{routine.needed} {routine.optional}".split()

        def plan(changed, name=name, routine=routine, names=names):
            words = ["in.mzid", "out"]
            for flag in names:
                words += [f"-{flag}", values.get(flag, ("false", "true"))[flag == changed]]
            return routine.plan(Flags(name, words, routine.needed, routine.optional))

        assert [flag for flag in {*names} - by_command if plan(flag) == plan(None)] == []


def _after_the_search(folder, source, score):
    """The steps that the paper's two pipelines share. Returns the table of representatives."""
    with mzidtui.open(source) as results:
        proteins = results.dataset.rows("SELECT accession, coalesce(sequence, 'X') FROM proteins")
    (folder / "db.fasta").write_text("".join(f">{a} about {a}\n{own}\n" for a, own in proteins))
    for line in (
        f'InsertMetaDataFromFasta {source} 1.mzid -fastaFile db.fasta -accessionSplitRegex "/ /" '
        "-compress false",
        f"Threshold 1.mzid 2.mzid -isPSMThreshold true -cvAccessionForScoreThreshold {score} "
        "-threshValue 0.01 -betterScoresAreLower true -deleteUnderThreshold false -compress false",
        "ProteoGrouper 2.mzid 3.mzid -requireSIIsToPassThreshold true -verboseOutput false "
        f"-cvAccForSIIScore {score} -logTransScore true -version1_1 true -compress true",
        "Mzid2Csv 3.mzid.gz psms.csv -exportType exportPSMs -compress false",
        "Mzid2Csv 3.mzid.gz groups.csv -exportType exportRepProteinPerPAGOnly -compress false",
    ):
        assert lib(line) == 0, line
    assert not schema_errors(folder / "2.mzid")
    return table("psms.csv"), table("groups.csv")


def _check(psms, groups, score):
    """Flags and group scores, worked out again from the table of PSMs."""
    best = {}
    for row in psms:
        assert (row["Pass Threshold"] == "true") == (float(row[score]) <= 0.01)
        if row["Pass Threshold"] == "true":
            best[row["Sequence"]] = min(float(row[score]), best.get(row["Sequence"], 1))
    assert groups
    for row in groups:
        own = f"{row.get('unique peptides', '')};{row.get('razor peptides', '')}".split(";")
        points = (-10 - 10 * math.log10(best[name.strip()]) for name in own if name)
        assert float(row["PAG score"]) == pytest.approx(sum(points))
    assert groups[0]["description"] == f"about {groups[0]['protein accession']}"


@needs_corpus
def test_the_published_pipeline_for_one_engine(folder):
    source = CORPUS / "pairs/55merge/55merge_tandem.xml.gz"
    assert lib(f"Tandem2mzid {source} t.mzid -outputFragmentation false -decoyRegex Rnd") == 0
    line = "FalseDiscoveryRate t.mzid fdr.mzid -decoyRegex Rnd -decoyValue 3 -cvTerm MS:1001330"
    assert lib(f"{line} -betterScoresAreLower true -compress false") == 0
    _check(*_after_the_search(folder, "fdr.mzid", "MS:1001874"), "PSM-level FDRScore")


@needs_corpus
@pytest.mark.exhaustive
def test_the_published_pipeline_for_three_engines(folder):
    """The corpus has OMSSA's search of these spectra only as mzIdentML, so another is imported."""
    pairs = CORPUS / "pairs/55merge"
    flags = "-outputFragmentation false -decoyRegex Rnd -compress false"
    for line in (
        f"Omssa2mzid {CORPUS}/omssa/STG_NCSpiste1_OTD_mgfInputFile.omx o.mzid {flags}",
        f"Tandem2mzid {pairs}/55merge_tandem.xml.gz t.mzid {flags} -idsStartAtZero false "
        "-databaseFileFormatID MS:1001348 -massSpecFileFormatID MS:1001062",
        f"CombineSearchEngines -firstFile {pairs}/55merge_omssa.mzid -firstcvTerm MS:1001328 "
        f"-firstbetterScoresAreLower true -secondFile {pairs}/55merge_mascot_full.mzid.gz "
        "-secondcvTerm MS:1001172 -secondbetterScoresAreLower true -thirdFile t.mzid "
        "-thirdcvTerm MS:1001330 -thirdbetterScoresAreLower true -rank 1 -decoyRatio 3 "
        "-outputFile combined.mzid -debugFile debug.txt -decoyRegex Rnd -compress false",
    ):
        assert lib(line) == 0, line
    psms, groups = _after_the_search(folder, "combined.mzid", "MS:1002125")
    _check(psms, groups, "PSM-level combined FDRScore")
