"""What our routines and converters write from sound input has no errors."""

import pytest

import mzidtui
from mzidtui.routines.validation.validating import validate_file
from mzidtui.support.progress import Progress
from tests.routines.validation.sound import SOUND, as_version, settings, written
from tests.routines.validation.test_mztab import SOUND_MZTAB


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("content", "change", "name", "options"),
    [
        (SOUND, lambda data: data.threshold("Mascot:score", 60).group(), "out.mzid", {}),
        (as_version("1.1"), lambda data: data, "out.mzid", {"mzid_version": "1.2"}),
        (SOUND, lambda data: data, "out.mztab", {}),
        (SOUND_MZTAB, lambda data: data, "out.mzid", {"drop": "groups"}),
    ],
    ids=["routines", "to 1.2", "to mzTab", "from mzTab"],
)
def test_no_errors(content, change, name, options, tmp_path):
    with mzidtui.open(written(tmp_path, content, "input")) as data:
        change(data).save(tmp_path / name, **options)
    verdict = validate_file(tmp_path / name, settings(), Progress())
    assert [finding.as_json()["message"] for finding in verdict.at_level("error")] == []
