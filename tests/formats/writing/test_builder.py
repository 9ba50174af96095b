import pytest
from pyteomics import mass

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.formats.mzidentml.writing.header import as_uri
from mzidtui.model.metadata import Run
from tests.formats.writing import checks
from tests.formats.writing.samples import AWKWARD, small_builder, values


@pytest.mark.parametrize("version", ["1.1", "1.2", "1.3"])
def test_records_make_a_valid_file_that_reopens_the_same(version, tmp_path):
    path = tmp_path / "out.mzid.gz"
    with small_builder().results() as results:
        results.save(path, mzid_version=version)
        with mzidtui.open(path) as reopened:
            assert checks.psms_of(reopened) == checks.psms_of(results)
            assert reopened.info()["version"] == f"{version}.0"
            assert reopened.protein("A").description == AWKWARD
            assert reopened.dataset.metadata.runs[0].name == "run [1].mgf"
            assert reopened.warnings == ()
    assert checks.schema_errors(path) == []
    assert checks.meets_pride_layout(path)
    roles = values(checks.tree_of(path), "//m:ProteinDetectionHypothesis/m:cvParam/@name")
    newer = ["group representative", "leading protein", "non-leading protein"]
    assert roles == (["anchor protein"] if version == "1.1" else newer)


def test_pyteomics_reads_what_was_given(built):
    first, second, shared, *_ = checks.pyteomics_items(built, resolve=True)
    assert (first["PeptideSequence"], first["rank"], second["rank"]) == ("MSAMPLER", 1, 2)
    assert [(m["location"], m["name"]) for m in first["Modification"]] == [
        (0, "Acetyl"),
        (1, "Oxidation"),
    ]
    plain = mass.fast_mass("MSAMPLER", charge=2)
    shift = mass.calculate_mass(formula="C2H2O2") / 2
    assert first["calculatedMassToCharge"] == pytest.approx(plain + shift, abs=1e-5)
    assert (first["PSM-level e-value"], first["own <score>"]) == (1e-9, 1 / 3)
    places = [
        (e["accession"], e["start"], e["end"], e["pre"], e["post"])
        for e in shared["PeptideEvidenceRef"]
    ]
    assert places == [("A", 9, 16, "R", "C"), ("B", 4, 11, "K", "-")]


def test_psms_without_proteins_need_a_newer_version_than_1_1(tmp_path):
    builder = Builder("my de novo tool")
    builder.add_psm("a.mzML", "scan=5", "PEPTIDE", charge=1, exp_mz=800.37)
    with pytest.raises(mzidtui.UsageError, match="1 PSM without one"):
        builder.save(tmp_path / "out.mzid", mzid_version="1.1")
    assert list(tmp_path.iterdir()) == []
    builder.save(tmp_path / "out.mzid")
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    tree = checks.tree_of(tmp_path / "out.mzid")
    assert values(tree, "//m:SearchType/*/@name") == ["de novo search"]
    assert values(tree, "//m:Enzyme | //m:ParentTolerance | //m:SearchModification") == []


@pytest.mark.parametrize(
    ("peptide", "details", "message"),
    [
        ("PEPTIDEK", {"proteins": ["Z"]}, "no protein 'Z'"),
        ("WWWK", {"proteins": ["A"]}, "not in the sequence of A"),
        ("PEP[Nonsense]K", {}, "not in Unimod"),
        ("PEP;K", {}, "cannot be read"),
        ("PEPK", {"scores": {"x": "high"}}, "x must be a number"),
    ],
)
def test_a_bad_record_is_refused_and_leaves_no_trace(peptide, details, message):
    builder = small_builder()
    with pytest.raises(mzidtui.UsageError, match=message):
        builder.add_psm("new.mgf", "index=9", peptide, charge=2, exp_mz=400, **details)
    with builder.results() as results:
        assert [results.dataset.count(t) for t in ("psms", "results", "runs")] == [6, 5, 1]


@pytest.mark.parametrize("folder", ["file://C:/d/", "1:x/", "100%/#1#2/", "//a@b@c:d/", "é ü\\"])
def test_any_path_becomes_a_valid_location(folder):
    location = as_uri(folder + "run.mgf")
    assert checks.is_uri(location)
    assert Run("", location).name == "run.mgf"


def test_no_records_is_a_plain_error(tmp_path):
    with pytest.raises(mzidtui.InputError, match="has no PSMs"):
        Builder("engine").save(tmp_path / "out.mzid")
