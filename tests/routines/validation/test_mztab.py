import pytest

from mzidtui.routines.validation.validating import validate_file
from mzidtui.support.progress import Progress
from tests.corpus import CORPUS, manifest
from tests.routines.validation.sound import changed, line_of, settings, written

SOUND_MZTAB = """MTD|mzTab-version|1.0.0
MTD|mzTab-mode|Summary
MTD|mzTab-type|Identification
MTD|description|A test
MTD|ms_run[1]-location|file:///data/run.mgf
MTD|protein_search_engine_score[1]|[MS, MS:1001171, Mascot:score, ]
MTD|psm_search_engine_score[1]|[MS, MS:1001171, Mascot:score, ]
MTD|fixed_mod[1]|[MS, MS:1002453, No fixed modifications searched, ]
MTD|variable_mod[1]|[UNIMOD, UNIMOD:35, Oxidation, ]

COM|Proteins
PRH|accession|description|taxid|species|database|database_version|search_engine|\
best_search_engine_score[1]|ambiguity_members|modifications
PRT|ALPHA|Alpha|9606|null|null|null|null|50|null|null
PRT|BETA|Beta|9606|null|null|null|null|40|null|null
PSH|sequence|PSM_ID|accession|unique|database|database_version|search_engine|\
search_engine_score[1]|modifications|retention_time|charge|exp_mass_to_charge|\
calc_mass_to_charge|spectra_ref|pre|post|start|end
PSM|GDLVTEAFK|1|ALPHA|1|null|null|null|61.5|null|12.5|2|490.26|490.26|ms_run[1]:index=0|K|T|3|11
""".replace("|", "\t")

# Breaks of the standard in the corpus, found by reading the files.
FAULTY = {
    "MTBLS263.mztab": {"mztab_version"},
    "ProteomicsLFQ_1_out.mzTab": {"mztab_metadata"},
    "tide-default.mzTab": {"mztab_metadata"},
}


def findings(folder, content):
    path = written(folder, content, "search.mzTab", None)
    return validate_file(path, settings(), Progress()).as_json()["findings"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_sound_file_has_no_findings_even_from_a_spreadsheet(encoding, tmp_path):
    assert findings(tmp_path, SOUND_MZTAB.replace("\n", "\t\t\r\n").encode(encoding)) == []


@pytest.mark.parametrize(
    ("rule", "old", "new", "words", "place"),
    [
        ("mztab_version", "1.0.0", "2.0.0-M", "2.0.0-M", "MTD"),
        ("mztab_line", "COM", "XYZ", "prefix", "XYZ"),
        ("mztab_line", "\tK\tT", "\tK", "17 cells for 18", "PSM\t"),
        ("mztab_line", "\tAlpha", "\t", "description", "PRT"),
        ("mztab_metadata", "MTD\tdescription", "MTD\ttitle", "description is missing", "MTD"),
        ("mztab_metadata", "Summary", "Short", "Summary or Complete", "Short"),
        ("mztab_metadata", "[UNIMOD, UNIMOD:35, Oxidation, ]", "Ox", "not written as", "\tOx"),
        ("mztab_column", "\tpre\t", "\topt_global_pre\t", "lacks pre", "PSH"),
        ("mztab_column", "\tspecies\t", "\torganism\t", "organism", "PRH"),
        ("mztab_value", "61.5", "61,5", "61,5", "PSM\t"),
        ("mztab_reference", "ms_run[1]:", "ms_run[2]:", "ms_run[2]", "PSM\t"),
        ("mztab_protein", "BETA", "ALPHA", "ALPHA", "\tBeta"),
    ],
)
def test_a_fault_gives_its_finding(rule, old, new, words, place, tmp_path):
    text = changed(SOUND_MZTAB, old, new)
    (finding,) = findings(tmp_path, text)
    assert (finding["rule"], finding["line"]) == (rule, line_of(text, place))
    assert words in finding["message"]


def test_a_complete_quantification_needs_more(tmp_path):
    text = changed(SOUND_MZTAB, "Summary", "Complete", "Identification", "Quantification")
    messages = " ".join(finding["message"] for finding in findings(tmp_path, text))
    for needed in (
        "software[1]",
        "quantification_method",
        "assay[1]-ms_run_ref",
        "protein_coverage",
    ):
        assert needed in messages


@pytest.mark.parametrize("row", manifest("mztab"))
def test_corpus_files(row):
    verdict = validate_file(path := CORPUS / row["path"], settings(), Progress())
    assert {f.rule.id for f in verdict.at_level("error")} == FAULTY.get(path.name, set())
