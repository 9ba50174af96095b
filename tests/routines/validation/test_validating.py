"""Whole files: verdicts against libxml2 and the corpus, line numbers, pieces and the command."""

import gzip
import json
import os
import random
import re

import pytest
from lxml import etree

from mzidtui.cli.main import run
from mzidtui.routines.repair.repairing import repair_file
from mzidtui.routines.validation.validating import validate_file
from mzidtui.routines.validation.xsd import schema_document
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from tests.corpus import CORPUS, manifest
from tests.routines.validation.faults import EXTENDED
from tests.routines.validation.sound import (
    PEAKS,
    SCORE2,
    SOUND,
    changed,
    element,
    found,
    line_of,
    settings,
    verdict_of,
    written,
)

ROUNDS = int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", "6"))


@pytest.mark.parametrize(
    "row",
    manifest(
        "mzid",
        quick=lambda row: row["xsd_valid"] == "no" and not row["path"].endswith(".gz"),
    ),
)
def test_the_schema_verdict_is_that_of_the_manifest(row):
    verdict = validate_file(CORPUS / row["path"], settings(""), Progress())
    expected = None if row["version"] == "1.0.0" else row["xsd_valid"] == "yes"
    assert verdict.schema_valid is expected
    assert bool(found(verdict, "schema_not_checked")) == (expected is None)


def mutated(text, chance):
    """`text` with one element or attribute dropped, doubled, moved or given another value."""
    root = etree.fromstring(text.encode())
    one, other = chance.sample(list(root.iterdescendants()), 2)
    kind, names = chance.randrange(6), list(one.attrib)
    if kind == 0 or not names:
        one.getparent().remove(one)
    elif kind == 1:
        one.addnext(etree.fromstring(etree.tostring(one)))
    elif kind == 2 and other not in one.iterdescendants():
        other.addnext(one)
    elif kind == 3:
        del one.attrib[chance.choice(names)]
    else:
        one.set(chance.choice(names), chance.choice(["", "-1", "9" * 30, *other.attrib.values()]))
    return etree.tostring(root)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_fuzz_the_verdict_in_pieces_is_that_of_the_whole_schema(seed, tmp_path):
    version, text = [("1.2", SOUND), ("1.3", EXTENDED)][seed % 2]
    content = mutated(text, random.Random(seed))
    expected = etree.XMLSchema(schema_document(version)).validate(etree.fromstring(content))
    only = None if seed % 4 == 0 else ""
    assert verdict_of(tmp_path, content, only, piece_bytes=2000).schema_valid is expected


@pytest.mark.parametrize("seed", range(ROUNDS // 3))
def test_fuzz_damaged_files_are_judged_and_repaired_or_refused(seed, tmp_path):
    chance = random.Random(seed)
    content = bytearray(mutated(SOUND, chance))
    if seed % 2:
        at = chance.randrange(len(content))
        content[at : at + chance.choice([0, 1, 50, 10**6])] = chance.choice(
            [b"", b"<", b"&", b"\xe9"]
        )
    path, first, second = (
        written(tmp_path, bytes(content)),
        tmp_path / "a.mzid",
        tmp_path / "b.mzid",
    )
    try:
        verdict = validate_file(path, settings(""), Progress())
        repair_file(path, first, settings(""), True, Progress())
    except InputError as error:
        assert "search.mzid" in str(error)
        return
    etree.parse(first)
    assert not repair_file(first, second, settings(""), False, Progress()).changes
    assert verdict.schema_valid is not None


def test_a_repeated_fault_is_one_finding_with_true_lines_past_65535(tmp_path):
    result = element("SpectrumIdentificationResult", place=1).replace('rank="1"', 'rank="first"')
    copies = [re.sub(r'(id="[RS]|index=)', rf"\g<1>{n}", result) for n in range(10, 510)]
    text = changed(
        SOUND,
        "</SpectrumIdentificationList>",
        "\n" * 70_000 + "\n".join(copies) + "</SpectrumIdentificationList>",
    )
    for piece_bytes in (100_000, 2**22):
        finding = found(
            verdict_of(tmp_path, text, "", None, piece_bytes=piece_bytes), "schema_value"
        )
        assert finding.count == 500
        assert finding.as_json()["lines"][:2] == [line_of(text, f'id="S{n}2"') for n in (10, 11)]


@pytest.mark.parametrize(
    "written_as",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("UTF-8", "Cp1252").encode("cp1252"),
        lambda text: gzip.compress(text.encode()),
        lambda text: re.sub(r"<(/?)(?=\w)", r"<\1m:", text).replace("xmlns=", "xmlns:m=").encode(),
        lambda text: text.replace("<Peptide ", "<!-- <Peptide id='P1'> & --><Peptide ").encode(),
    ],
    ids=["CRLF", "CR", "BOM", "UTF-16", "Cp1252", "gzip", "prefix", "comments"],
)
def test_how_a_file_is_written_changes_no_finding(written_as, tmp_path):
    text = changed(SOUND, "Beta", "Bêta", 'end="21"', 'end="x"')
    (finding,) = verdict_of(tmp_path, written_as(text), "").findings
    assert (finding.rule.id, finding.as_json()["line"]) == (
        "schema_value",
        line_of(text, 'end="x"'),
    )


def test_bytes_of_another_encoding_are_placed(tmp_path):
    text = changed(SOUND, "Beta", "Bêta")
    (finding,) = verdict_of(tmp_path, text.encode("latin-1"), "").findings
    assert (finding.rule.id, finding.as_json()["line"]) == ("xml_encoding", line_of(text, "Bêta"))


def test_malformed_markup_is_placed_and_hides_its_consequences(tmp_path):
    text = changed(SOUND, SCORE2, "<cvParam name=x/>")
    (finding,) = verdict_of(tmp_path, text, "").findings
    assert finding.as_json()["line"] == line_of(text, "name=x")


def test_an_external_entity_is_not_read(tmp_path):
    (secret := tmp_path / "secret.txt").write_text("hidden words")
    doctype = f'<!DOCTYPE MzIdentML [<!ENTITY x SYSTEM "{secret}">]><MzIdentML'
    verdict = verdict_of(tmp_path, changed(SOUND, "<MzIdentML", doctype, "MKGD", "&x;"), "")
    assert not verdict.valid
    assert "HIDDEN" not in json.dumps(verdict.as_json()).upper()


@pytest.mark.parametrize("peaks", ["not spectra", PEAKS[:-15]])
def test_a_damaged_peak_file_is_a_finding(peaks, tmp_path):
    assert found(verdict_of(tmp_path, SOUND, "", peaks), "spectra_unreadable").level == "error"


def test_the_command_gives_text_json_and_a_status(tmp_path, capsys):
    assert run(["validate", str(written(tmp_path, SOUND))]) == 0
    assert capsys.readouterr().out == "search.mzid is valid mzIdentML 1.2: no findings.\n"
    path = str(
        written(
            tmp_path,
            changed(SOUND, 'Ref peptideEvidence_ref="E2"', 'Ref peptideEvidence_ref="\x9b[red]"'),
        )
    )
    assert run(["validate", path]) == 1
    text = capsys.readouterr().out
    assert "ERROR  schema_reference" in text and "\\x9b[red]" in text and "mzidtui repair" in text
    assert run(["validate", path, "--json"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert data["valid"] is False
    assert data["findings"][0].keys() >= {"level", "stage", "rule", "message", "count", "line"}


@pytest.mark.parametrize("content", ["", "just words", PEAKS, None])
def test_other_files_are_refused(content, tmp_path, capsys):
    path = tmp_path / "other.mzid"
    if content is not None:
        path.write_text(content)
    assert run(["validate", str(path)]) == 2
    assert "other.mzid" in capsys.readouterr().err
