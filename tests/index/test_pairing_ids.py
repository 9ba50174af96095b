import re
import shutil

import pytest

import mzidtui
from tests.corpus import CORPUS, needs_corpus
from tests.formats.writing.samples import small_builder, variant

STATED = [
    ("PeptideEvidenceRef", "MS:1002511", "7", "107"),
    ("PeptideEvidenceRef", "MS:1003331", "x", "f2_x"),
    ("PeptideEvidenceRef", "MS:1003332", "1:P", "101:P"),
    ("PeptideEvidenceRef", "MS:1003336", "1:1E-08", "101:1E-08"),
    ("PeptideEvidenceRef", "MS:1001969", "1:0.9:3:true", "1:0.9:3:true"),
    ("PeptideEvidenceRef", "MS:1003344", "11.b", "111.b"),
    ("PeptideEvidenceRef", "MS:1002520", "AK-CK", "f2_AK-CK"),
    ("PeptideHypothesis", "MS:1002677", "11.b:36:0.06:false", "111.b:36:0.06:false"),
    ("PeptideHypothesis", "MS:1003340", "11:false", "111:false"),
]
LONG = [
    ("PeptideEvidenceRef", "MS:1002511", "18446744073709551615", "118446744073709551615"),
    ("PeptideEvidenceRef", "MS:1002520", "-5", "-100000000000000000005"),
]


@pytest.mark.parametrize("stated", [STATED, LONG])
def test_a_later_files_ids_move_and_other_values_stay(stated, tmp_path):
    def with_ids(text):
        for after, accession, value, _ in stated:
            term = f'<cvParam cvRef="PSI-MS" accession="{accession}" name="a" value="{value}"/>'
            end = f"(<{after} [^>]*/>|</{after}>)(?!\\s*<{after})"
            text = re.sub(end, lambda found, term=term: found[0] + term, text, count=1)
        return text

    small_builder().save(tmp_path / "plain.mzid")
    second = variant(tmp_path / "plain.mzid", tmp_path, with_ids)
    with mzidtui.open(tmp_path / "plain.mzid", second) as results:
        found = set(results.dataset.rows("SELECT accession, value FROM params WHERE name = 'a'"))
        assert results.dataset.value("SELECT min(pair_id) FROM psms") == stated[0][3]
    assert found == {(accession, merged) for _, accession, _, merged in stated}


@needs_corpus
@pytest.mark.parametrize(
    ("name", "table"),
    [("multiple_spectra_per_id", "multiple_spectra"), ("scores_and_thresholds", "peptide_groups")],
)
def test_saving_a_file_with_its_copy_doubles_what_is_paired(name, table, tmp_path):
    source = CORPUS / f"mzid/1.3/{name}_1_3_0_draft.mzid"
    ids = """SELECT accession, count(DISTINCT value) FROM params
        WHERE accession IN ('MS:1002509', 'MS:1002510', 'MS:1002511', 'MS:1002677') GROUP BY 1"""
    with mzidtui.open(source) as one:
        rows, counts = len(one.table(table)), dict(one.dataset.rows(ids))
    with mzidtui.open(source, shutil.copy(source, tmp_path / "copy.mzid")) as both:
        both.save(tmp_path / "both.mzid")
    with mzidtui.open(tmp_path / "both.mzid") as saved:
        assert len(saved.table(table)) == 2 * rows > 0
        assert dict(saved.dataset.rows(ids)) == {term: 2 * n for term, n in counts.items()} != {}
