import re

import pytest

import mzidtui
from tests.corpus import CORPUS, manifest, needs_corpus
from tests.formats.writing import checks

NO_RESULTS = {"fasta", "omssa-mods", "mgf", "ms2", "mzml", "mzxml", "mzdata", "pkl", "dta", "apl"}
QUICK = {
    "mzid/1.0/Mascot_NA_example.mzid",
    "mzid/1.1/test.explicit-ns.mzid",
    "mzid/1.3/Xlink_EDC_mzIdentML_1_3_0_draft.mzid",
    "sage/sage_v0_14.tsv",
    "tandem/test.t.xml",
}
# These state masses that are not the monoisotopic ones of their peptides.
WRONG_MASSES = (
    *("_CQI.mzTab", "_SQI.mzTab", "MPC_example.mzid"),  # by hand
    *("pepxml/test.pep.xml", "Sequest_example.mzid", "spectraST.mzid.gz"),  # average masses
    "omssa_example_full.mzid.gz",  # masses for m/z
)
# What each lacks, as its message says.
UNCONVERTIBLE = {
    "MTBLS263": "mzTab-M",
    "Ac_1643|\\.pout|percolator\\.txt|rescore\\.percolator": "observed m/z",
    "scaleLessThanOne|smallspectra\\.(omx|t\\.xml)": "has no PSMs",
}


def files(is_spliced):
    return [
        param
        for param in manifest(quick=lambda row: row["path"] in QUICK)
        for row in param.values
        if row["format"] not in NO_RESULTS
        and is_spliced == (row["format"] == "mzid" and not row["version"].startswith("1.0"))
    ]


@pytest.mark.parametrize("row", files(is_spliced=True))
def test_saving_without_steps_changes_nothing(row, tmp_path):
    with mzidtui.open(CORPUS / row["path"]) as results:
        results.save(tmp_path / "out.mzid")
    try:
        original = checks.canonical(CORPUS / row["path"])
    except SyntaxError:
        assert row["xsd_valid"] == "no"
        assert checks.tree_of(tmp_path / "out.mzid").getroot().get("version") == row["version"]
    else:
        saved = checks.canonical(tmp_path / "out.mzid")
        if "metamorpheus_yeast" in row["path"]:  # its times are corrected on opening
            saved = re.sub(
                rb'(?s)\s*<AnalysisSoftware id="mzidtui".*?</AnalysisSoftware>', b"", saved
            )
        assert saved == original


@pytest.mark.parametrize("row", files(is_spliced=False))
def test_conversion_is_valid_and_keeps_the_psms(row, tmp_path):
    path = tmp_path / "out.mzid"
    for lacking in (text for name, text in UNCONVERTIBLE.items() if re.search(name, row["path"])):
        with (
            pytest.raises(mzidtui.InputError, match=lacking),
            mzidtui.open(CORPUS / row["path"]) as results,
        ):
            results.save(path, drop="abundances")
        return
    with mzidtui.open(CORPUS / row["path"]) as results:
        results.save(path, drop=["abundances", "peptide-section", "groups"])
        with mzidtui.open(path) as reopened:
            assert checks.psms_of(reopened, like=results) == checks.psms_of(results)
            assert bool(checks.misweighed(reopened)) == row["path"].endswith(WRONG_MASSES)
        assert len(checks.pyteomics_items(path)) == results.dataset.count("psms")
    if row["spectra"]:
        checks.assert_spectra_link(path, CORPUS / row["spectra"])
    assert checks.schema_errors(path) == []
    assert checks.meets_pride_layout(path)


@needs_corpus
def test_merged_mztab_keeps_every_abundance(tmp_path):
    sources = [CORPUS / "mztab" / name for name in ("SILAC_CQI.mzTab", "ProteomicsLFQ_1_out.mzTab")]
    measured = (
        """SELECT group_key IS NULL, charge, value, stdev, std_error FROM quantities ORDER BY ALL"""
    )
    with mzidtui.open(*sources) as results:
        results.report("convert", output=tmp_path / "out.mztab", all=True)
        with mzidtui.open(tmp_path / "out.mztab") as reopened:
            assert reopened.dataset.rows(measured) == results.dataset.rows(measured) != []
            assert len(reopened.dataset.metadata.channels) == len(results.dataset.metadata.channels)


@needs_corpus
@pytest.mark.parametrize("where", [None, "rank = 1", "rank > 1"])
@pytest.mark.exhaustive
def test_a_peptide_that_was_split_by_mass_is_saved_whole(where, tmp_path):
    with mzidtui.open(CORPUS / "mzid/1.1/Mascot_top_down_example.mzid") as results:
        results.save(tmp_path / "out.mzid", where=where)
        expected = results.table("psms", where, ["sequence", "exp_mz", "proteins"])
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    with mzidtui.open(tmp_path / "out.mzid") as saved:
        assert saved.table("psms", columns=expected.column_names) == expected


@needs_corpus
@pytest.mark.exhaustive
def test_modifications_that_the_mass_showed_are_numbered_with_the_others(tmp_path):
    with mzidtui.open(CORPUS / "maxquant/msms.txt") as results:
        results.save(tmp_path / "out.mzid")
    for peptide in checks.tree_of(tmp_path / "out.mzid").iter("{*}Peptide"):
        indexes = peptide.xpath(".//*[@accession='MS:1002504']/@value")
        assert len(set(indexes)) == len(indexes) == len(peptide.findall("{*}Modification"))
