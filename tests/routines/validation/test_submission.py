import gzip
import json
import shlex

import pytest

from mzidtui.cli.main import run
from mzidtui.routines.validation.submission import check_folder
from mzidtui.support.progress import Progress
from tests.routines.validation.faults import LINKED
from tests.routines.validation.sound import (
    MZ2,
    PEAKS,
    SOUND,
    as_version,
    changed,
    element,
    found,
    settings,
    term,
)
from tests.routines.validation.test_mztab import SOUND_MZTAB

READY = {"search.mzid": SOUND, "run.mgf": PEAKS, "run.RAW": "instrument data"}


def filled(folder, **changes):
    """The ready folder, with files added, replaced or, by None, left out."""
    for name, content in (READY | changes).items():
        if content is not None:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def mzid(*change, sound=SOUND):
    return {"search.mzid": changed(sound, *change)}


@pytest.mark.parametrize(
    "changes",
    [
        {"run.mgf": None, "peaks/RUN.MGF.gz": gzip.compress(PEAKS.encode())},
        {"run.RAW": None, "run.d/analysis.tdf": "instrument data"},
        {"search.mzid": None, "search.mzTab": SOUND_MZTAB},
        mzid('"run.mgf"', '"file:///C:/old%20runs/run.mgf"'),
    ],
    ids=["packed", "raw folder", "mzTab", "foreign path"],
)
def test_a_ready_folder(changes, tmp_path):
    assert check_folder(filled(tmp_path, **changes), settings(""), Progress()).findings == ()


@pytest.mark.parametrize(
    ("rule", "level", "changes"),
    [
        ("submission_results", "error", {"search.mzid": None}),
        ("submission_results", "error", {"search.mzTab": SOUND_MZTAB}),
        ("submission_raw", "error", {"run.RAW": None}),
        ("submission_unreadable", "error", {"run.RAW": ""}),
        ("submission_unreadable", "error", {"other.mzid": "words"}),
        ("submission_unused", "info", {"other.mgf": PEAKS}),
        ("submission_peak_file", "error", {"run.mgf": None}),
        ("spectra_not_checked", "info", {"run.mgf": None, "run.mgf.zip": "packed"}),
        ("submission_version", "error", mzid("<MzIdentML", "\n\n\n\n<MzIdentML")),
        ("submission_version", "error", mzid('"1.2.0"', "'1.2.0'")),
        ("submission_layout", "error", mzid("\n<SpectraData", "<SpectraData")),
        ("submission_layout", "error", mzid(' location="run.mgf"', '\nlocation="run.mgf"')),
        ("submission_sequences", "error", mzid(element("Seq"), "", sound=LINKED)),
        ("submission_precursors", "error", mzid(f'Charge="{MZ2}"', 'Charge="900"')),
        ("schema_attribute_missing", "error", mzid(' rank="1"', "")),
        ("SoftwareName_must_rule", "warning", mzid(term(1001207), '<userParam name="ours"/>')),
    ],
)
def test_a_fault_gives_its_finding(rule, level, changes, tmp_path):
    verdict = check_folder(filled(tmp_path, **changes), settings(rule), Progress())
    assert found(verdict, rule).level == level
    assert verdict.valid == (level != "error")


def test_the_command_named_for_version_1_1_1_makes_the_folder_ready(tmp_path, capsys):
    folder = str(filled(tmp_path, **{"search.mzid": as_version("1.1.1")}))
    assert run(["check", folder, "--json"]) == 1
    (finding,) = json.loads(capsys.readouterr().out)["findings"]
    assert run(shlex.split(finding["message"].partition("Run: mzidtui ")[2])) == 0
    (tmp_path / "search.mzid").unlink()
    capsys.readouterr()
    assert run(["check", folder]) == 0
    assert "looks ready" in " ".join(capsys.readouterr().out.split())


def test_a_file_is_not_a_folder(tmp_path):
    assert run(["check", str(filled(tmp_path) / "search.mzid")]) == 2
