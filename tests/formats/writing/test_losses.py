"""A step or a conversion keeps what it was given, or is refused with what would be lost."""

import pytest

import mzidtui
from tests import documents as xml
from tests.formats.writing import checks
from tests.formats.writing.mztab_samples import METADATA, PSMS, WHOLE, entries, mztab, section
from tests.formats.writing.samples import values


@pytest.fixture(scope="module")
def quantified(tmp_path_factory):
    with mzidtui.open(mztab(tmp_path_factory.mktemp("quantified"))) as results:
        yield results


def amounts(results):
    return {row["accession"]: row["control"] for row in results.table("quantities").to_pylist()}


def test_mztab_keeps_every_section(quantified, tmp_path):
    source, saved = quantified.paths[0], tmp_path / "out.mztab"
    quantified.save(saved)
    for prefix in ("PRT", "PEP", "SML"):
        for old, new in zip(section(source, prefix), section(saved, prefix), strict=True):
            assert new == dict.fromkeys(new, "null") | old
    assert section(saved, "PRT")[0]["protein_coverage"] == "null"
    assert [row["PSM_ID"] for row in section(saved, "PSM")] == ["71", "71", "72"]


@pytest.mark.exhaustive
def test_merged_sections_follow_the_new_numbers(quantified, tmp_path):
    other = WHOLE.replace("run.mgf", "other.mgf").replace("MS:1001171, Mascot:score", ", own")
    with mzidtui.open(quantified.paths[0], mztab(tmp_path, other)) as results:
        results.save(saved := tmp_path / "out.mztab")
    row = section(saved, "PEP")[3]
    assert row["spectra_ref"] == "ms_run[2]:index=1"
    assert [row[f"peptide_abundance_study_variable[{n}]"] for n in (1, 2)] == ["null", "700"]
    assert [row[f"best_search_engine_score[{n}]"] for n in (1, 2)] == ["null", "50"]
    assert "own" in entries(saved)["peptide_search_engine_score[2]"]
    assert section(saved, "PRT")[0]["opt_global_note"] == "seen before"


@pytest.mark.exhaustive
def test_deleting_psms_takes_only_their_own_peptides(quantified, tmp_path):
    kept = quantified.threshold("score", 30, delete=True)
    assert len(kept.table("peptide_quantities")) == 2
    kept.save(saved := tmp_path / "out.mztab")
    assert [row["sequence"] for row in section(saved, "PEP")] == ["GDLVTEAFK", "SAMPLER"]


def test_mzidentml_is_refused_with_all_that_it_would_lose(quantified, tmp_path):
    kinds = ["abundances", "peptide-section", "small-molecules"]
    with pytest.raises(mzidtui.UsageError, match=" --drop ".join(kinds)):
        quantified.save(tmp_path / "out.mzid")
    assert list(tmp_path.iterdir()) == []
    report = quantified.report("convert", output=tmp_path / "out.mzid", drop=kinds)
    assert "Dropped 5 abundances." in report.notes


@pytest.mark.parametrize("method", ["proteogrouper", "occam"])
def test_regrouping_keeps_abundances_though_another_protein_sorts_first(method, quantified):
    assert amounts(quantified.group(method=method)) == {"P2": 1000, "P3": 30}


def test_a_step_drops_abundances_only_when_told(quantified):
    fewer = quantified.threshold("score", 30)
    with pytest.raises(mzidtui.UsageError, match=r"1 protein group \(of 2\).*--drop abundances"):
        fewer.group()
    assert amounts(fewer.group(drop="abundances")) == {"P2": 1000}


@pytest.fixture
def linked(opened):
    records = xml.protein("A") + "".join(xml.peptide(one, one) for one in ("AK", "CK", "DK"))
    records += "".join(xml.evidence(f"E{one}", one, "A") for one in ("AK", "CK", "DK"))
    pair = xml.term("MS:1002511", 1) + xml.score(9)
    halves = (xml.psm(f"S{one}", one, [f"E{one}"], pair) for one in ("AK", "CK"))
    linear = xml.psm("SDK", "DK", ["EDK"], xml.score(5))
    return opened(xml.document(records, xml.result(0, *halves) + xml.result(1, linear)))


def test_cross_links_never_become_linear_psms(linked, tmp_path):
    for name, where in (("out.mztab", None), ("out.mzid", "sequence <> 'AK'")):
        with pytest.raises(mzidtui.UsageError, match="--drop cross-links"):
            linked.save(tmp_path / name, where=where)
        linked.save(tmp_path / name, where=where, drop="cross-links")
        with mzidtui.open(tmp_path / name) as saved:
            assert saved.table("psms")["sequence"].to_pylist() == ["DK"]


def test_nothing_is_invented_for_results_without_proteins(tmp_path):
    builder = mzidtui.Builder("Comet")
    builder.add_psm("a.mgf", "index=0", "PEPTIDEK", charge=2, exp_mz=464.7347)
    builder.save(tmp_path / "out.mzid")
    tree = checks.tree_of(tmp_path / "out.mzid")
    assert values(tree, "//m:SearchType/*/@name") == ["ms-ms search"]
    assert values(tree, "//m:Enzyme | //m:ParentTolerance | //m:FragmentTolerance") == []


def test_modifications_on_every_site_are_declared_fixed(tmp_path):
    builder = mzidtui.Builder("Comet")
    for number, peptide in enumerate(["C[+57.021464]M[Oxidation]K", "AC[+57.021464]K[+123.4567]"]):
        builder.add_psm("lims://host/a.mgf", f"index={number}", peptide, charge=2, exp_mz=300)
    builder.save(tmp_path / "out.mztab")
    stated = entries(tmp_path / "out.mztab")
    assert ("UNIMOD:4," in stated["fixed_mod[1]"], stated["fixed_mod[1]-site"]) == (True, "C")
    assert "UNIMOD:35," in stated["variable_mod[1]"]
    assert stated["variable_mod[2]"] == "[CHEMMOD, CHEMMOD:+123.4567, unknown modification, ]"
    assert stated["ms_run[1]-location"] == "file://a.mgf"


def test_awkward_accessions_and_verdicts_come_back_from_mztab(tmp_path):
    builder, accessions = mzidtui.Builder("Comet"), ["P1,putative", "P2,a%2Cb"]
    for accession in accessions:
        builder.add_protein(accession)
    builder.add_psm(
        "a.mgf", "a|b:c", "[Phospho]?PEPTIDEK", charge=2, exp_mz=464.7347, proteins=accessions
    )
    builder.add_group(accessions, pass_threshold=False)
    builder.save(tmp_path / "out.mztab", all=True)
    with mzidtui.open(tmp_path / "out.mztab") as saved:
        assert saved.table("hypotheses")["accession"].to_pylist() == accessions
        assert saved.table("groups")["pass_threshold"].to_pylist() == [False]
        assert saved.table("psms")["spectrum_id"].to_pylist() == ["a|b:c"]
        assert saved.table("psms")["proforma"].to_pylist() == ["[Phospho]?PEPTIDEK"]


def test_a_score_without_a_term_keeps_its_direction(tmp_path):
    stated = METADATA.replace("MS:1001171, Mascot:score", ", cost")
    stated += "MTD|software[1]|[, , engine, ]\nMTD|software[1]-setting[1]|lower is better = cost\n"
    path = mztab(tmp_path, stated + PSMS)
    for name in ("first.mzid", "second.mztab", None):
        with mzidtui.open(path) as results:
            scores = {one.name: one.higher_is_better for one in results.dataset.scores_of()}
            assert scores | {"PSM_ID": None} == {"cost": False, "PSM_ID": None}
            if name:
                results.save(path := tmp_path / name)
    tree = checks.tree_of(tmp_path / "first.mzid")
    for general in ("MS:1001143", "MS:1001153"):
        assert values(tree, f"//*[@accession='{general}']/@value") == ["50", "20"]


def test_no_local_folder_is_recorded(quantified, tmp_path):
    (fasta := tmp_path / "proteins.fasta").write_text(">P1\nMAGSTEDLRKGDLVTEAFK\n")
    quantified.fasta(fasta).save(tmp_path / "out.mztab", database=str(fasta))
    text = (tmp_path / "out.mztab").read_text()
    assert "proteins.fasta" in text
    assert str(tmp_path) not in text


@pytest.mark.exhaustive
def test_an_unmeasured_mz_stays_unknown(tmp_path):
    with mzidtui.open(mztab(tmp_path, METADATA + PSMS.replace("344.7156", "null"))) as results:
        results.save(tmp_path / "out.mzid")
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    with mzidtui.open(tmp_path / "out.mzid") as saved:
        assert saved.table("psms")["exp_mz"].to_pylist() == [490.258, None]


@pytest.mark.exhaustive
def test_a_negative_mass_without_a_site_comes_back_from_mztab(tmp_path):
    builder = mzidtui.Builder("Comet")
    builder.add_psm("a.mgf", "index=0", "[-12.345]?PEM[Oxidation]K", charge=2, exp_mz=250)
    with builder.results() as results:
        results.save(tmp_path / "out.mztab")
        expected = results.table("psms")["proforma"]
    assert section(tmp_path / "out.mztab", "PSM")[0]["modifications"] == "3-UNIMOD:35,MOD:00000"
    with mzidtui.open(tmp_path / "out.mztab") as saved:
        assert saved.table("psms")["proforma"] == expected


@pytest.mark.exhaustive
def test_a_bare_mass_gains_no_name_in_mztab(opened, tmp_path):
    bare = '<Modification location="1" monoisotopicMassDelta="15.99"/>'
    records = xml.protein("A") + xml.peptide("P", "MK", bare) + xml.evidence("E", "P", "A")
    match = xml.psm("S", "P", ["E"], mz=(147.5778, 147.5778))
    results = opened(xml.document(records, xml.result(0, match))).save(tmp_path / "out.mztab")
    with mzidtui.open(tmp_path / "out.mztab") as saved:
        assert saved.table("psms")["proforma"] == results.table("psms")["proforma"]
