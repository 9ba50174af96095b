"""Each rule, by breaking a sound file in that one way."""

import json

import pytest
from lxml import etree

from mzidtui.chemistry import vocabulary
from mzidtui.cli.main import run
from mzidtui.routines.validation.rules import load_rules
from mzidtui.support.errors import UsageError
from tests.routines.validation.faults import FAULTS, LOCALISED, PEPTIDE_LEVEL, SOUND_FILES
from tests.routines.validation.sound import (
    OXIDATION,
    RULES,
    SCORE1,
    SOUND,
    changed,
    element,
    first_of_each,
    found,
    term,
    verdict_of,
    written,
)

DEMANDS = [rule for rule in RULES.mappings if rule.level != "may"]


@pytest.mark.parametrize("name", SOUND_FILES)
def test_a_sound_file_has_no_findings(name, tmp_path):
    verdict = verdict_of(tmp_path, SOUND_FILES[name], peaks=None, miape=True, decoys=True)
    assert [finding.rule.id for finding in verdict.findings] == ["spectra_not_checked"]
    assert verdict.valid and verdict.schema_valid


@pytest.mark.parametrize("fault", first_of_each(FAULTS))
def test_a_fault_gives_its_finding(fault, tmp_path):
    rule, level, words, sound, *change = fault
    peaks = {} if rule.startswith(("spectr", "retention")) else {"peaks": None}
    verdict = verdict_of(tmp_path, changed(sound, *change), rule, miape=True, **peaks)
    finding = found(verdict, rule).as_json()
    assert finding["level"] == level
    assert words in finding["message"]
    assert finding["line"]


def test_every_rule_of_mzidentml_has_such_a_fault():
    elsewhere = ("mztab_", "submission_", "spectra_unreadable", "term_unanticipated")
    rules = {rule for rule in RULES.catalogue if not rule.startswith(elsewhere)}
    assert rules - {rule.id for rule in RULES.mappings} == {fault[0] for fault in FAULTS}


def with_terms_at(text, path, accession):
    """`text` with only this term on each element at `path`."""
    root = etree.fromstring(text.encode())
    for holder in root.findall(".//" + "/".join("{*}" + step for step in path.split("/"))):
        for param in holder.findall("{*}cvParam"):
            holder.remove(param)
        holder.append(
            etree.fromstring(term(accession, 1).replace(" ", f' xmlns="{root.nsmap[None]}" ', 1))
        )
    return etree.tostring(root, encoding="unicode")


@pytest.mark.parametrize("rule", DEMANDS, ids=lambda rule: rule.id)
def test_a_mapping_rule_fails_when_its_element_has_only_a_foreign_term(rule, tmp_path):
    by_condition = {"MS:1002490": PEPTIDE_LEVEL, "MS:1002491": LOCALISED}
    sound = by_condition.get(rule.when, SOUND if rule.terms_from_1_2 else SOUND_FILES["1.1"])
    text = with_terms_at(sound, rule.path, "MS:1000031")
    search = "pmf" if rule.when == "pmf" else None
    verdict = verdict_of(tmp_path, text, rule.id, None, miape=True, decoys=True, search=search)
    assert found(verdict, rule.id).level == {"must": "error", "should": "warning"}[rule.level]


def test_may_rules_are_lists_of_anticipated_terms(tmp_path):
    def unanticipated(accession_for):
        text = SOUND
        for rule in rules:
            text = with_terms_at(text, rule.path, accession_for(rule))
        verdict = verdict_of(tmp_path, text, "term_unanticipated", None, unanticipated=True)
        finding = found(verdict, "term_unanticipated")
        return {case.what.partition(" has")[0] for case in finding.cases} if finding else set()

    def allowed(rule):
        for entry in rule.terms_from_1_2:
            if entry.itself or vocabulary.descendants(entry.accession):
                return (
                    entry.accession
                    if entry.itself
                    else min(vocabulary.descendants(entry.accession))
                )
        raise AssertionError(rule.id)

    rules = [rule for rule in RULES.mappings if rule.level == "may"]
    assert unanticipated(allowed) == set()
    tags = {place.rpartition("/")[2] for place in unanticipated(lambda _: "MS:1000031")}
    assert tags == {rule.path.rpartition("/")[2] for rule in rules}


@pytest.mark.parametrize(
    ("rule", "old", "new", "level"),
    [
        ("PeptideModification_must_rule", OXIDATION, OXIDATION * 2, "error"),
        ("PeptideModification_must_rule", OXIDATION, term("XLMOD:01000"), None),
        ("SoftwareName_must_rule", term(1001207), term(1000799, "ours"), "warning"),
        ("SpectraDataFileFormat_must_rule", term(1001062), term(1000560), "warning"),
        (
            "SpectraDataSpectrumIDFormat_must_rule",
            term(1000774),
            term(1000774) + term(1001530),
            "error",
        ),
        ("SpectrumIdentificationProtocolThreshold_must_rule", term(1001494), SCORE1, "warning"),
        ("FragmentTolerance_must_rule", "MS:1001413", "MS:1000031", "error"),
        ("PeptideLevelStatsSpectrumIdentificationItem_may_rule", SCORE1, "", None),
        ("MiapeMatchedPeaks_must_rule", term(1001121, 5), "", None),
    ],
)
def test_repeats_logic_conditions_and_tolerated_terms(rule, old, new, level, tmp_path):
    finding = found(verdict_of(tmp_path, changed(SOUND, old, new), rule, None, miape=True), rule)
    assert (finding and finding.level) == level


@pytest.mark.parametrize(
    "change",
    [
        ("MKGDLVTEAFK", "MKGDXVTEAFK"),
        (element("Seq"), f"<Seq>{'ACGT' * 20}</Seq>"),
        (
            *("MRGDIV", "MRGDAV", "K</PeptideSequence>"),
            'K</PeptideSequence><SubstitutionModification originalResidue="A" '
            'replacementResidue="L" location="3"/>',
        ),
    ],
    ids=["unknown residue", "gene", "substitution"],
)
def test_evidence_that_only_seems_misplaced(change, tmp_path):
    verdict = verdict_of(tmp_path, changed(SOUND, *change), "evidence_sequence", None)
    assert not found(verdict, "evidence_sequence")


def test_a_mass_table_explains_the_mz_of_labelled_residues(tmp_path):
    heavy = SOUND.replace(' calculatedMassToCharge="490.2', ' calculatedMassToCharge="494.2')
    assert found(verdict_of(tmp_path, heavy, "psm_mass", None), "psm_mass").count == 1
    declared = changed(heavy, 'code="G" mass="57.021464"', 'code="K" mass="136.109"')
    assert not found(verdict_of(tmp_path, declared, "psm_mass", None), "psm_mass")


def test_a_fasta_file_stands_in_for_missing_sequences(tmp_path):
    (fasta := tmp_path / "p.fasta").write_text(">sp|ALPHA|A_HUMAN\nMMKGDLVTEAFKTYEMLNSVGRAH\n")
    text = changed(SOUND, element("Seq"), "")
    verdict = verdict_of(tmp_path, text, "evidence_sequence", None, fasta=fasta)
    assert found(verdict, "evidence_sequence").count == 2


OWN_RULES = """
disable = ["spectra_*"]
[levels]
term_name = "error"
[mapping.SoftwareName_must_rule]
add = ["MS:1000031"]
[mapping.our_q_values]
path = "SpectrumIdentificationItem"
level = "should"
terms = ["MS:1002354"]
fix = "Run fdr."
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_rules_file_adds_changes_and_disables(encoding, tmp_path, capsys):
    (rules := tmp_path / "ours.toml").write_text(OWN_RULES, encoding, newline="\r\n")
    text = changed(SOUND, term(1001207), term(1000031), "Mascot:score", "score")
    path = written(tmp_path, text, peaks=None)
    assert run(["validate", str(path), "--rules", str(rules), "--json"]) == 1
    findings = json.loads(capsys.readouterr().out)["findings"]
    assert [(f["rule"], f["level"], f["count"]) for f in findings] == [
        ("term_name", "error", 1),
        ("our_q_values", "warning", 2),
    ]
    assert findings[1]["fix"] == "Run fdr."


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("disable = [", "ours.toml"),
        ('disable = ["term_nam"]', "did you mean term_name"),
        ('off = ["term_name"]', "may only have"),
        ('[levels]\nterm_name = "fatal"', "error, warning, info"),
        ('[mapping.x]\npath = "Peptid"\nterms = ["MS:1"]', "no element"),
        ('[mapping.x]\npath = "Peptide"\nterms = ["1001171"]', "not a term"),
        ('[mapping.x]\npath = "Peptide"\nterms = "MS:1"', "a list"),
        ('[mapping.x]\npath = "Peptide"', "terms is needed"),
        ('[mapping.x]\npath = "Peptide"\nterm = []', "no field 'term'"),
        ('[mapping.term_name]\npath = "Peptide"', "id that is not in use"),
    ],
)
def test_a_faulty_rules_file_is_refused(content, words, tmp_path):
    (path := tmp_path / "ours.toml").write_text(content)
    with pytest.raises(UsageError, match=words):
        load_rules([path])


def test_rules_lists_what_is_off(tmp_path, capsys):
    (rules := tmp_path / "ours.toml").write_text(OWN_RULES)
    assert run(["rules", "--rules", str(rules)]) == 0
    assert "spectra_not_checked\tspectra\toff\t" in capsys.readouterr().out
