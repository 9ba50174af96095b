"""What a file declares of its inputs is checked against them, and supplied where it is certain."""

import pytest
from lxml import etree

from mzidtui.routines.repair.repairing import repair_file
from mzidtui.support.progress import Progress
from tests.routines.validation.sound import (
    SOUND,
    changed,
    element,
    found,
    settings,
    term,
    verdict_of,
    written,
)

RESULT_END = "</SpectrumIdentificationResult>"


def repaired(folder, content, **asked):
    (folder / "out").mkdir()
    output = folder / "out" / "fixed.mzid"
    outcome = repair_file(
        written(folder, content, **asked), output, settings(""), False, Progress()
    )
    return outcome, etree.parse(output)


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        (31, "", "in minutes"),
        (1860, ' unitAccession="UO:0000031"', "in seconds"),
        (31, ' unitName="minute"', None),
    ],
)
def test_a_time_is_compared_with_its_spectrum(tmp_path, value, unit, words):
    text = changed(SOUND, RESULT_END, term(1000016, value, unit) + RESULT_END)
    finding = found(verdict_of(tmp_path, text, "retention_time_unit"), "retention_time_unit")
    assert words in finding.cases[0].message if words else finding is None


def test_repair_declares_the_formats_that_are_certain(tmp_path):
    text = changed(SOUND, "run.dat", "C:\\data\\F001234.dat", term(1000774), term(1000768))
    for _ in range(3):
        text = changed(text, element("FileFormat", text), "")
    outcome, tree = repaired(tmp_path, text, peaks=None)
    declared = tree.xpath("//*[contains(local-name(), 'Format')]/*/@accession")
    assert declared == ["MS:1001199", "MS:1001348", "MS:1001062", "MS:1000774"]
    assert outcome.verdict.schema_valid


def test_repair_does_not_guess_whose_raw_file_it_is(tmp_path):
    text = changed(SOUND, "run.mgf", "run.raw", f"<FileFormat>{term(1001062)}</FileFormat>", "")
    outcome, tree = repaired(tmp_path, text, peaks=None)
    assert tree.find(".//{*}SpectraData/{*}FileFormat") is None
    assert not outcome.verdict.schema_valid


def test_repair_names_a_peak_file_without_its_folder(tmp_path):
    _, tree = repaired(tmp_path, changed(SOUND, "run.mgf", "D:/old/run.mgf"))
    assert tree.find(".//{*}SpectraData").get("location") == "run.mgf"


def test_repair_escapes_what_a_header_left_in_a_value(tmp_path):
    said = 'a "leader" <i>trans</i> protein'
    text = changed(SOUND, "</Seq>", f'</Seq><userParam name="header" value="{said}"/>')
    outcome, tree = repaired(tmp_path, text)
    assert tree.xpath("//*[@name='header']/@value") == [said]
    assert sum(case.count for case in outcome.changes["xml_character"]) == 4


@pytest.mark.parametrize(("tool", "is_found"), [("mzidtui", False), ("other", True)])
def test_only_our_own_name_needs_no_term(tmp_path, tool, is_found):
    name = f"<SoftwareName>{term(1000799, tool)}</SoftwareName>"
    text, rule = changed(SOUND, element("SoftwareName"), name), "SoftwareName_must_rule"
    assert bool(found(verdict_of(tmp_path, text, rule, None), rule)) == is_found
