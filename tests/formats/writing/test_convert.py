import json
import re

import pytest
from pyteomics.mztab import MzTab

import mzidtui
from mzidtui.cli.main import run
from tests.formats.writing import checks
from tests.formats.writing.samples import small_builder, values, variant

TABLE = """Spectrum file\tScan\tPeptide\tCharge\tPrecursor m/z\tProteins\tScore
run1\t7\tPEM[+15.9949]TIDEK\t2\t489.7262\tP1;P2\t50
run1\t9\tELVISK\t2\t344.7156\tP1\t20
"""
PERCOLATOR = """PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds
run1_7_2_1\t2.5\t0.001\t0.01\tK.PEPTIDEK.A\tP1
"""
PEAKS = "BEGIN IONS\nTITLE=run1.7.7.2\nSCANS=7\nPEPMASS=464.7347\nCHARGE=2+\n100 1\nEND IONS\n"


def convert(*words):
    return run(["convert", *map(str, words)])


@pytest.fixture
def table(tmp_path):
    (tmp_path / "psms.tsv").write_text(TABLE)
    return tmp_path / "psms.tsv"


def test_settings_are_written_only_when_they_are_given(table, tmp_path, capsys):
    assert convert(table, "-o", tmp_path / "bare.mzid") == 0
    assert "the enzyme (--enzyme)" in capsys.readouterr().err
    assert checks.schema_errors(tmp_path / "bare.mzid") == []
    stated = "//m:Enzyme | //m:ParentTolerance | //m:FragmentTolerance | //m:SearchModification"
    assert values(checks.tree_of(tmp_path / "bare.mzid"), stated) == []

    flags = ["--enzyme", "lys-c", "--precursor-tolerance", "5ppm", "--database", "x.fasta"]
    flags += ["--variable-mod", "+15.9949 (M)", "--fragment-tolerance", "20mmu"]
    assert convert(table, "-o", tmp_path / "full.mzid", *flags) == 0
    assert "--enzyme" not in capsys.readouterr().err
    tree = checks.tree_of(tmp_path / "full.mzid")
    assert values(tree, "//m:EnzymeName//@accession") == ["MS:1001309"]
    assert values(tree, "//m:FragmentTolerance//@value") == ["0.02", "0.02"]
    assert values(tree, "//m:SearchModification//@accession") == ["UNIMOD:35"]
    assert values(tree, "//m:SearchDatabase/m:FileFormat//@name") == ["FASTA format"]


def test_the_source_overrules_a_flag(built, tmp_path, capsys):
    assert convert(built, "-o", tmp_path / "out.mzid", "--enzyme", "Lys-C") == 0
    assert "Ignored --enzyme" in capsys.readouterr().err
    assert checks.canonical(tmp_path / "out.mzid") == checks.canonical(built)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "out.csv"], "not a supported format"),
        (["-o", "out.mztab", "--mzid-version", "1.1"], "applies to .mzid"),
        (["-o", "out.mzid", "--where", "charge = 9"], "No PSM"),
        (["-o", "out.mzid", "--fixed-mod", "Carbamidomethyl"], "with a site"),
        (["-o", "out.mzid", "--precursor-tolerance", "10"], "not a tolerance"),
        (["-o", "out.mztab", "--where", "is_decoy"], "convert --all"),
    ],
)
def test_wrong_usage_writes_nothing(words, message, built, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert convert(built, *words) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_percolator_output_takes_its_precursors_from_the_peak_file(tmp_path, capsys):
    (tmp_path / "psms.pout").write_text(PERCOLATOR)
    assert convert(tmp_path / "psms.pout", "-o", tmp_path / "out.mzid") == 2
    assert re.search("--spectra.*--percolator-input", capsys.readouterr().err)
    (tmp_path / "peaks").mkdir()
    (tmp_path / "peaks" / "run1.mgf").write_text(PEAKS)
    assert (
        convert(
            tmp_path / "psms.pout", "-o", tmp_path / "out.mzid", "--spectra", tmp_path / "peaks"
        )
        == 0
    )
    (item,) = checks.pyteomics_items(tmp_path / "out.mzid")
    assert (item["chargeState"], item["experimentalMassToCharge"]) == (2, 464.7347)
    assert values(checks.tree_of(tmp_path / "out.mzid"), "//m:SpectraData/@location") == [
        "run1.mgf"
    ]


@pytest.mark.parametrize(("copies", "status"), [(1, 0), (2, 2)])
def test_only_a_certain_spectrum_gives_charge_and_mz(copies, status, tmp_path, capsys):
    (tmp_path / "psms.pout").write_text(PERCOLATOR.replace("run1_7_2_1", "scan=7"))
    (tmp_path / "a.mgf").write_text(
        (PEAKS + PEAKS.replace("464.7", "500.7")) if copies > 1 else PEAKS
    )
    out = tmp_path / "out.mzid"
    assert convert(tmp_path / "psms.pout", "-o", out, "--spectra", tmp_path / "a.mgf") == status
    if status:
        assert "needs a charge and an observed m/z" in capsys.readouterr().err
    else:
        (item,) = checks.pyteomics_items(out)
        assert (item["chargeState"], item["experimentalMassToCharge"]) == (2, 464.7347)


def test_a_filter_deletes_from_mzidentml(built, tmp_path, capsys):
    assert convert(built, "--where", "not is_decoy", "-o", tmp_path / "out.mzid", "--json") == 0
    assert json.loads(capsys.readouterr().out) | {"output": 0} == {
        "output": 0,
        "psms": 4,
        "left_out": 2,
    }
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    assert values(checks.tree_of(tmp_path / "out.mzid"), "//m:DBSequence/@accession") == ["A", "B"]


@pytest.mark.parametrize("one_list", [False, True])
def test_merged_files_keep_their_psms_and_unmodelled_parts(one_list, built, tmp_path):
    ion = '<cvParam cvRef="PSI-MS" accession="MS:1001220" name="frag: y ion"/>'
    measure = '<Measure id="m"><cvParam cvRef="PSI-MS" accession="MS:1001225" name="mz"/></Measure>'

    array = '<FragmentArray measure_ref="m" values="175.1 304.2"/>'

    def enriched(text):
        role = '"MS:1002402" name="non-leading protein"'
        text = text.replace(role, '"MS:1001596" name="sequence sub-set protein" value="PDH_1"')
        link, listing = '<PeptideEvidenceRef peptideEvidence_ref="PE_1"/>', 'List id="SIL_1">'
        series = f'<IonType charge="1" index="1 2">{array}{ion}</IonType>'
        text = text.replace(link, f"{link}<Fragmentation>{series}</Fragmentation>")
        text = text.replace(listing, f"{listing}<FragmentationTable>{measure}</FragmentationTable>")
        return text.replace(
            "</MzIdentML>", '<BibliographicReference id="b" year="2013"/></MzIdentML>'
        )

    small_builder("second.mgf").save(tmp_path / "second.mzid")
    path = tmp_path / "out.mzid"
    with mzidtui.open(built, variant(tmp_path / "second.mzid", tmp_path, enriched)) as results:
        results.save(path, one_list=one_list)
        with mzidtui.open(path) as reopened:
            assert checks.psms_of(reopened) == checks.psms_of(results)
    tree = checks.tree_of(path)
    assert checks.schema_errors(path) == []
    assert len(values(tree, "//m:SpectrumIdentificationList")) == (1 if one_list else 2)
    owner = "//m:SpectrumIdentificationResult[.//m:FragmentArray/@values='175.1 304.2']"
    assert values(tree, f"{owner}/@spectraData_ref") == ["f2_SD_1"]
    assert values(tree, "//*[@accession='MS:1001596']/@value") == ["PDH_3"]
    assert values(tree, "//m:BibliographicReference/@year") == ["2013"]


def test_mztab_gets_passing_psms_unless_all_are_asked_for(built, tmp_path, capsys):
    assert convert(built, "-o", tmp_path / "passing.mzTab") == 0
    assert "Left out 3 PSMs that fail" in capsys.readouterr().err
    written = MzTab(str(tmp_path / "passing.mzTab"), table_format="dict")
    rows = written.spectrum_match_table["rows"]
    names = ("sequence", "PSM_ID", "accession", "unique", "modifications", "spectra_ref", "start")
    assert [tuple(row[name] for name in names) for row in rows] == [
        ("MSAMPLER", 1, "A", 1, "0-UNIMOD:1,1-UNIMOD:35", "ms_run[1]:index=0", 1),
        ("PEPTIDEK", 3, "A", 0, None, "ms_run[1]:index=1", 9),
        ("PEPTIDEK", 3, "B", 0, None, "ms_run[1]:index=1", 4),
        ("CATSK", 4, "A", 1, "1-UNIMOD:4,5-CHEMMOD:+12.3456", "ms_run[1]:index=2", 17),
    ]
    (protein,) = written.protein_table["rows"]
    assert (protein["accession"], protein["ambiguity_members"]) == ("A", "B")
    assert protein["best_search_engine_score[1]"] == 0.001

    assert convert(built, "--all", "-o", tmp_path / "all.mztab.gz") == 0
    with mzidtui.open(built) as source, mzidtui.open(tmp_path / "all.mztab.gz") as reopened:
        columns = [
            "proforma",
            "rank",
            "pass_threshold",
            "is_decoy",
            "proteins",
            "score",
            "rt_seconds",
        ]
        assert reopened.table("psms", columns=columns) == source.table("psms", columns=columns)
    assert run(["validate", str(tmp_path / "all.mztab.gz")]) == 0
