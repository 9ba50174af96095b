import hashlib

import pytest

from mzidtui.formats import sdrf
from mzidtui.routines.validation.submission import check_folder
from mzidtui.support.progress import Progress
from tests.routines.validation.sound import PEAKS, element, found, settings
from tests.routines.validation.test_mztab import SOUND_MZTAB
from tests.routines.validation.test_submission import filled, mzid

CELLS = dict.fromkeys(sdrf.REQUIRED, "1") | {
    sdrf.DATA_FILE: "run.raw",
    sdrf.ORGANISM_PART: "not available",
}
PEAKS_SUM = hashlib.sha1(PEAKS.encode()).hexdigest()


def described(**changes):
    cells = {heading: changes.get(heading, cell) for heading, cell in CELLS.items()}
    cells = {heading: cell for heading, cell in cells.items() if cell is not None}
    return {"a.sdrf.tsv": "\t".join(cells) + "\n" + "\t".join(cells.values()) + "\n"}


def mztab(spectrum_id):
    return {"search.mzid": None, "search.mzTab": SOUND_MZTAB.replace("index=0", spectrum_id)}


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    ("rule", "message", "changes"),
    [
        ("submission_settings", "the enzyme", mzid(element("Enzymes"), "")),
        slow("submission_settings", "fragment tolerance", mzid(element("FragmentTolerance"), "")),
        slow("submission_raw", "A run has no raw file", {"run.RAW": None, "other.raw": "data"}),
        ("submission_sdrf", f"Supply {sdrf.LABEL}", described(**{sdrf.LABEL: "Not Available"})),
        slow("submission_sdrf", "lacks the columns assay name", described(**{sdrf.ASSAY: None})),
        slow("submission_sdrf", "not a whole number", described(**{sdrf.FRACTION: "F1"})),
        slow("submission_sdrf_file", "gone.raw", described(**{sdrf.DATA_FILE: "gone.raw"})),
        ("submission_checksum", PEAKS_SUM, {"checksum.txt": f"run.mgf\t{'0' * 40}\n"}),
        slow("submission_checksum", "not in the folder", {"checksum.txt": f"gone\t{PEAKS_SUM}\n"}),
        slow(
            "submission_checksum", "size", {"files.tsv": f"file,bytes,sha1\nrun.mgf,1,{PEAKS_SUM}"}
        ),
        slow("submission_unreadable", "line 2", {"checksum.txt": "# sums\nrun.mgf\n"}),
        slow("spectrum_id_format", "does not match", mzid('"index=0"', '"a title"')),
        ("spectrum_missing", "index=40", mztab("index=40")),
        ("spectrum_missing", "names no spectrum", mztab("")),
    ],
)
def test_what_an_archive_needs_is_an_error(rule, message, changes, tmp_path):
    verdict = check_folder(filled(tmp_path, **changes), settings(rule), Progress())
    errors = [one for one in verdict.at_level("error") if one.rule.id == rule]
    assert message in " ".join(one.as_json()["message"] for one in errors)


@pytest.mark.exhaustive
def test_a_finished_sdrf_and_checksums_with_whole_paths_pass(tmp_path):
    sums = f"# SHA-1 Checksum\r\nC:\\my data\\run.mgf\t{PEAKS_SUM.upper()}\r\n"
    folder = filled(tmp_path, **described(), **{"checksum.txt": sums})
    verdict = check_folder(folder, settings(""), Progress())
    assert verdict.valid
    assert found(verdict, "submission_checksum").cases[0].what == "A file is not listed"
