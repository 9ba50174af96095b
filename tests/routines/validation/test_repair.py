"""Repair undoes each fault, changes no identification, and says what it cannot fix."""

import gzip
import json
import re

import pytest
from lxml import etree

import mzidtui
from mzidtui.cli.main import run
from mzidtui.routines.repair.repairing import repair_file
from mzidtui.routines.repair.structure import content_of, fixed_value
from mzidtui.routines.validation.xsd import schema_document
from mzidtui.support.errors import InputError
from mzidtui.support.progress import Progress
from tests.corpus import CASES, CORPUS, manifest, needs_corpus
from tests.routines.validation.sound import (
    LEADING,
    MZ2,
    NON_LEADING,
    OXIDATION,
    PLAIN,
    SCORE1,
    SCORE2,
    SOUND,
    changed,
    element,
    first_of_each,
    line_of,
    settings,
    term,
    written,
)


def repaired(folder, content, salvage=False, **asked):
    path = written(folder, content)
    outcome = repair_file(path, folder / "fixed.mzid", settings("", **asked), salvage, Progress())
    return outcome, etree.parse(folder / "fixed.mzid").getroot()


def said(root):
    """What a document says, with each element's terms in any order."""

    def unordered(content):
        tag, attributes, text, inner = content
        terms = sorted(one for one in inner if one[0] == "cvParam")
        return tag, attributes, text, [unordered(one) for one in inner if one not in terms], terms

    return unordered(content_of(root))


_E1, _DB2 = element("PeptideEvidence"), element("DBSequence", place=1)
_TOLERANCE = element("ParentTolerance")
# The kind of change, then old and new text. Fixing each gives the sound file back.
REVERSIBLE = [
    ("xml_outside_root", "<?xml", "Searching...\n<?xml"),
    ("xml_encoding", "UTF-8", "UTF-16"),
    ("xml_entity", "Mascot:score", "Mascot&colon;score"),
    ("schema_namespace", "ML/1.2", "ML/1.2.0"),
    ("schema_namespace", "ML/1.2", "ML/1.1"),
    ("schema_namespace", ' xmlns="http://psidev.info/psi/pi/mzIdentML/1.2"', ""),
    ("spelling", "dBSequence_ref", "DBSequence_Ref", "<Seq>", "<seq>", "</Seq>", "</seq>"),
    ("order", _TOLERANCE, "", "<SearchType>", _TOLERANCE + "<SearchType>"),
    ("order", _DB2, "", _E1, _E1 + _DB2),
    ("text", "<Inputs>", '<Inputs>"', "</Peptide>", "</Peptide>x"),
    ("value", "2024-01-31T", "31/01/2024 ", "MKGDL", "MKG\n DL", '"true"', '"True"'),
    ("repeat", _E1, _E1 * 3, SCORE1, SCORE1 * 2, _TOLERANCE, _TOLERANCE * 2),
    ("repeat", element("SpectraData"), element("SpectraData") * 2),
    ("reference", 'ref="RUN">', 'ref="SD0">', ' searchDatabase_ref="SDB"', ""),
    ("reference", ' peptide_ref="P2" dBS', " dBS", 'ref="S2"', 'ref="s2 "'),
    ("reference", 'peptide_ref="P1" pass', 'peptide_ref="gone" pass'),
    ("reference", 'Ref peptideEvidence_ref="E2"', 'Ref peptideEvidence_ref="gone"'),
    ("reference", '"DB2" start', '"BETA" start', '"DB1" pass', '"gone" pass'),
    ("reference", 'Hypothesis peptideEvidence_ref="E3"', 'Hypothesis peptideEvidence_ref="x"'),
    ("term_name", "Mascot MGF format", "Mascot MGF file", '"dalton"', '"Da"'),
    ("cv_ref", 'cvRef="UNIMOD"', 'cvRef="PSI-MS"', SCORE2, SCORE2.replace("PSI-MS", "MS")),
    ("term", LEADING, "", NON_LEADING, "", term(1002415, "true"), "", term(1002404, 1), ""),
    ("term", PLAIN, "", term(1002404, 1), term(1002404, 5), "UNIMOD:35", "UNIMOD:UNIMOD:35"),
    ("location", '"run.mgf"', '"C:\\old\\run.raw"', term(1001062), term(1000563)),
    ("spectrum_id", "index=1", "index=2", "index=0", "index=1"),
    ("spectrum_id", "index=0", "31", "index=1", "47", term(1000774), term(1000776)),
]


@pytest.mark.parametrize("fault", first_of_each(REVERSIBLE))
def test_a_fault_is_undone(fault, tmp_path):
    kind, *change = fault
    outcome, root = repaired(tmp_path, changed(SOUND, *change), piece_bytes=1500)
    assert list(outcome.changes) == [kind]
    assert said(root) == said(etree.fromstring(SOUND.encode()))
    assert outcome.verdict.findings == ()


def test_a_sound_file_is_copied_byte_for_byte(tmp_path):
    outcome, _ = repaired(tmp_path, SOUND)
    assert (outcome.changes, (tmp_path / "fixed.mzid").read_text()) == ({}, SOUND)


def test_text_keeps_its_meaning(tmp_path):
    text = changed(SOUND, "Alpha kinase", "&alpha; & <i>é</i> &amp; &own;")
    outcome, root = repaired(tmp_path, text.encode("cp1252"))
    assert root.xpath("//*[@name='protein description']/@value")[0] == "α & <i>é</i> & &own;"
    assert outcome.changes["xml_ampersand"][0].lines == [line_of(text, "&alpha;")]


def test_what_has_no_name_or_vocabulary_gets_one(tmp_path):
    units = re.search('<cv id="UO".*', SOUND)[0]
    outcome, root = repaired(tmp_path, changed(SOUND, OXIDATION, "", units, ""))
    assert root.find(".//{*}Modification/{*}cvParam").get("name") == "unknown modification"
    assert outcome.verdict.schema_valid


def test_psms_that_share_an_id_keep_their_proteins(tmp_path):
    outcome, root = repaired(tmp_path, SOUND.replace('"S2"', '"S1"').replace('"R2"', '"R1"'))
    assert root.xpath("//@spectrumIdentificationItem_ref") == ["S1", "S1_dup2", "S1"]
    assert outcome.verdict.valid


_OTHER_P1 = '<Peptide id="P1"><PeptideSequence>AAK</PeptideSequence></Peptide>'
_OTHER_RUN = element("SpectraData").replace("run.mgf", "other.mgf")
_OTHER_FORM = element("Peptide").replace("P1", "P3")


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("schema_duplicate_id", (_E1, _OTHER_P1 + _E1)),
        ("schema_duplicate_id", ("</Inputs>", _OTHER_RUN + "</Inputs>")),
        ("schema_reference", (_E1, _OTHER_FORM + _E1, '"P1" pass', '"gone" pass')),
        ("schema_reference", ('measure_ref="MZ"', 'measure_ref="intensity"')),
        (
            "schema_reference",
            ("</Inputs>", _OTHER_RUN.replace("RUN", "R") + "</Inputs>", 'ref="RUN">', 'ref="X">'),
        ),
        ("schema_value", (f'Charge="{MZ2}"', 'Charge="593,28"')),
        ("term_name", ("Oxidation", "Phospho")),
    ],
)
def test_what_would_take_a_guess_is_left_and_listed(rule, change, tmp_path):
    outcome, _ = repaired(tmp_path, changed(SOUND, *change))
    assert not outcome.changes
    assert rule in [finding.rule.id for finding in outcome.verdict.findings]
    assert outcome.verdict.valid or (rule in outcome.text() and "NOT valid" in outcome.text())


@pytest.mark.parametrize(
    ("name", "kind", "value", "fixed"),
    [
        ("creationDate", "dateTime", "2024-01-31", "2024-01-31T00:00:00"),
        ("creationDate", "dateTime", "Wed Jan 31 12:00:00 2024", "2024-01-31T12:00:00"),
        ("creationDate", "dateTime", "01/02/2024", None),
        ("location", "anyURI", "D:\\a b[1].mgf", "D:\\a b%5B1%5D.mgf"),
        ("calculatedPI", "float", "nan", "NaN"),
        ("start", "int", "3.0", "3"),
        ("start", "int", "3.5", "3.5"),
        ("post", "", "]", "-"),
        ("residues", "listOfCharsOrAny", "STY", "S T Y"),
        *(("residues", "listOfCharsOrAny", word, word) for word in ("NTERM", "ANY", "ALL")),
    ],
)
def test_values(name, kind, value, fixed):
    assert fixed_value(name, kind, value, required=False) == fixed


@pytest.mark.parametrize(
    ("cut_at", "psms", "groups"),
    [
        (SCORE2, ["S1"], 0),
        ("\n</SpectrumIdentificationList>", ["S1", "S2"], 0),
        ('<ProteinDetectionHypothesis id="H2"', ["S1", "S2"], 0),
        ("</ProteinDetectionList>", ["S1", "S2"], 1),
    ],
)
def test_salvage_keeps_the_complete_records_and_says_so(cut_at, psms, groups, tmp_path):
    outcome, root = repaired(tmp_path, SOUND[: SOUND.index(cut_at)], salvage=True)
    assert [item.get("id") for item in root.iter("{*}SpectrumIdentificationItem")] == psms
    assert len(root.findall(".//{*}ProteinAmbiguityGroup")) == groups
    assert root.xpath("//*[@name='mzidtui:salvaged']")
    assert outcome.verdict.valid and "INCOMPLETE" in outcome.text()


def test_salvage_reads_a_cut_gzip_stream_to_its_end(tmp_path):
    text = changed(SOUND, "<cvList>", "<cvList>" + " " * 200_000).encode()
    packed = gzip.compress(text, compresslevel=0)
    _, root = repaired(tmp_path, packed[: packed.index(SCORE2.encode())], salvage=True)
    assert len(root.findall(".//{*}SpectrumIdentificationItem")) == 1


@pytest.mark.parametrize(
    ("content", "salvage", "words"),
    [
        (SOUND[:-300], False, "--salvage"),
        (SOUND[: SOUND.index(SCORE1)], True, "before its first result"),
        (changed(SOUND, SCORE2, "<a b>"), False, f"line {line_of(SOUND, SCORE2)},"),
        (SOUND + SOUND, False, "not well-formed"),
        ("MTD\tmzTab-version\t1.0.0", False, "not mzIdentML"),
    ],
    ids=["truncated", "no result", "malformed", "joined", "mzTab"],
)
def test_what_is_beyond_repair_writes_nothing(content, salvage, words, tmp_path):
    with pytest.raises(InputError, match=words):
        repaired(tmp_path, content, salvage)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.mgf", "search.mzid"]


def test_the_command_guards_its_input_and_writes_gzip(tmp_path, capsys):
    path = str(written(tmp_path, changed(SOUND, "Alpha", "A & B")))
    assert run(["repair", path, "-o", path, "--force"]) == 2
    assert run(["repair", path, "-o", str(tmp_path / "out.mztab")]) == 2
    assert run(["repair", path, "-o", str(tmp_path / "out.mzid.gz"), "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["valid"], [change["kind"] for change in data["changes"]]) == (
        True,
        ["xml_ampersand"],
    )
    assert b"A &amp; B" in gzip.decompress((tmp_path / "out.mzid.gz").read_bytes())


def identifications(path):
    """The PSM table without its headings, since terms may be renamed, and without the ids."""
    # A copy has no peak file beside it to settle the unit of its times.
    with mzidtui.open(path, time_unit="seconds") as results:
        table = results.table("psms").drop_columns(["id", "spectrum_id", "run", "file"])
    return [column.to_pylist() for column in table.columns]


def repair_twice(path, folder):
    first = repair_file(path, folder / "a.mzid", settings(""), False, Progress())
    second = repair_file(folder / "a.mzid", folder / "b.mzid", settings(""), False, Progress())
    assert not second.changes
    assert (folder / "a.mzid").read_bytes() == (folder / "b.mzid").read_bytes()
    assert identifications(folder / "a.mzid") == identifications(path)
    if first.verdict.schema_valid is not None:
        schema = etree.XMLSchema(schema_document(first.verdict.format.split()[1]))
        assert schema.validate(etree.parse(folder / "a.mzid")) == first.verdict.schema_valid
    return first.verdict


@needs_corpus
@pytest.mark.parametrize(
    "path",
    [
        pytest.param(CASES / "duplicate-ids/input.mzid", marks=pytest.mark.exhaustive),
        pytest.param(CASES / "undeclared-entities/input.mzid", marks=pytest.mark.exhaustive),
        CORPUS / "mzid/1.2/BSA1_comet_2020_01_4.mzid",
    ],
    ids=lambda path: path.parent.name,
)
def test_known_broken_files_become_schema_valid(path, tmp_path):
    assert repair_twice(path, tmp_path).schema_valid


@pytest.mark.exhaustive
@pytest.mark.parametrize("row", manifest("mzid"))
def test_every_corpus_file_keeps_its_psms(row, tmp_path):
    verdict = repair_twice(CORPUS / row["path"], tmp_path)
    if row["version"].startswith("1.0"):
        assert verdict.schema_valid is None, "there is no schema to check 1.0 against"
    elif row["xsd_valid"] == "yes":
        assert verdict.schema_valid
