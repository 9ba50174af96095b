import re

import pytest
from lxml import etree

import mzidtui
from mzidtui.api.catalogue import find_command
from mzidtui.formats.mzidentml.writing import splice
from mzidtui.support.errors import CancelledError
from mzidtui.support.options import build
from mzidtui.support.progress import Progress
from tests.formats.writing import checks
from tests.formats.writing.samples import values, variant

ITEM = "<SpectrumIdentificationItem "
TRAP = "<!-- <SpectrumIdentificationItem id='no'> </SpectrumIdentificationItem> -->"


def prefixed(text):
    return re.sub(r"<(/?)(?=[A-Za-z])", r"<\1mz:", text).replace("xmlns=", "xmlns:mz=")


def commented(text):
    text = text.replace(ITEM, TRAP + ITEM).replace("<Seq>G", "<Seq><![CDATA[G]]>")
    return (
        text.replace("<MzIdentML", "<!-- 1\n2\n3\n4\n5 -->\n<?style x?>\n<MzIdentML") + "<!--z-->"
    )


def awkward_attributes(text):
    return text.replace(ITEM, ITEM + """name='a/> passThreshold="false" b'\n""")


STYLES = {
    "prefixed": prefixed,
    "commented": commented,
    "one line": lambda text: re.sub(r">\s+<", "><", text),
    "awkward attributes": awkward_attributes,
    "windows": lambda text: text.replace("\n", "\r\n").replace("UTF-8", "windows-1252"),
}


@pytest.mark.parametrize("style", STYLES)
def test_any_style_is_copied_exactly_and_edited_correctly(style, built, tmp_path, monkeypatch):
    monkeypatch.setattr(splice, "_WINDOW_BYTES", 4000)
    monkeypatch.setattr(splice, "_WINDOWS_PER_QUERY", 3)
    source = variant(
        built, tmp_path, STYLES[style], encoding="cp1252" if style == "windows" else "utf-8"
    )
    copy, changed = tmp_path / "copy.mzid", tmp_path / "changed.mzid"
    with mzidtui.open(source) as results:
        results.save(copy)
        passing = results.fdr().threshold("q_value", 0.4)
        final = passing.group().save(changed, mzid_version="1.3")
        with mzidtui.open(changed) as reopened:
            assert checks.psms_of(reopened) == checks.psms_of(final)
            assert reopened.table("hypotheses") == final.table("hypotheses")
    assert checks.canonical(copy) == checks.canonical(source)
    assert checks.schema_errors(changed) == []
    assert checks.meets_pride_layout(changed)
    for survivor in (TRAP, 'passThreshold="false" b'):
        assert changed.read_text().count(survivor) == source.read_text("latin-1").count(survivor)


def test_only_what_a_step_touched_changes(built, tmp_path):
    with mzidtui.open(built) as results:
        results.threshold("MS:1002353", 1e-6).save(tmp_path / "out.mzid")
    before, after = (
        re.search(r"<SequenceC.*</SequenceCollection>|$", text, re.S)[0]
        + re.search(r"<DataCollection>.*", text, re.S)[0]
        for text in (built.read_text(), (tmp_path / "out.mzid").read_text())
    )
    different = [
        pair
        for pair in zip(before.split("\n"), after.split("\n"), strict=True)
        if pair[0] != pair[1]
    ]
    ((old, new),) = different
    assert 'id="SII_4"' in old
    assert new == old.replace('passThreshold="true"', 'passThreshold="false"')
    threshold = values(checks.tree_of(tmp_path / "out.mzid"), "(//m:Threshold)[1]/*")
    assert [(t.get("accession"), float(t.get("value"))) for t in threshold] == [
        ("MS:1002353", 1e-6)
    ]


def test_a_second_save_replaces_scores_and_numbers_its_steps_on(built, tmp_path):
    first, second = tmp_path / "first.mzid", tmp_path / "second.mzid"
    with mzidtui.open(built) as results:
        results.fdr(all_ranks=True).save(first)
    with mzidtui.open(first) as results:
        results.fdr(plus_one=False).save(second)
    tree = checks.tree_of(second)
    steps = {
        p.get("name"): p.get("value")
        for p in values(tree, "//m:AdditionalSearchParams/m:userParam")
    }
    assert (steps["mzidtui step 1"], steps["mzidtui step 2"]) == (
        "fdr --all-ranks",
        "fdr --no-plus-one",
    )
    assert "ties=shared" in steps["mzidtui step 2 parameters"]
    assert len(values(tree, "//m:AnalysisSoftware[@name='mzidtui']")) == 1
    items = values(tree, "//m:SpectrumIdentificationItem")
    q_values = [len(item.xpath("*[@accession='MS:1002354']")) for item in items]
    assert q_values == [1, 0, 1, 1, 1, 1]


def test_deleting_leaves_nothing_dangling_and_recounts_groups(built, tmp_path):
    with mzidtui.open(built) as results:
        results.threshold("MS:1002353", 1e-8, delete=True).save(tmp_path / "psms.mzid")
        results.threshold("q_value", 1e-4, level="group").save(tmp_path / "groups.mzid")
    tree = checks.tree_of(tmp_path / "psms.mzid")
    assert checks.schema_errors(tmp_path / "psms.mzid") == []
    assert values(tree, "//m:DBSequence/@accession") == ["A"]
    assert values(tree, "//@spectrumIdentificationItem_ref") == ["SII_1"]
    tree = checks.tree_of(tmp_path / "groups.mzid")
    verdicts = values(tree, "//*[@accession='MS:1002415' or @accession='MS:1002404']/@value")
    assert verdicts == ["false", "0"]


def test_an_emptied_list_goes(tmp_path, built):
    other = variant(built, tmp_path, lambda text: text.replace('value="1e-09"', 'value="1e-20"'))
    with mzidtui.open(built, other) as results:
        results.save(tmp_path / "two.mzid")
    with mzidtui.open(tmp_path / "two.mzid") as results:
        results.threshold("MS:1002353", 1e-15, delete=True).save(tmp_path / "one.mzid")
    assert checks.schema_errors(tmp_path / "one.mzid") == []
    assert values(checks.tree_of(tmp_path / "one.mzid"), "//m:SpectrumIdentificationList/@id") == [
        "f2_SIL_1"
    ]


def test_sequences_and_descriptions_from_fasta_are_written(built, tmp_path):
    (tmp_path / "db.fasta").write_text(
        ">A new & better\nMSAMPLERPEPTIDEKCATSKELVISK\n>DECOY_A d\nKSIVLEKSTACKEDITPEPR\n"
    )
    bare = variant(
        built, tmp_path, lambda text: re.sub(r">\s*<Seq>KSI\w+</Seq>\s*</DBSequence>", "/>", text)
    )
    with mzidtui.open(bare, fasta=tmp_path / "db.fasta") as results:
        results.save(tmp_path / "out.mzid")
    tree = checks.tree_of(tmp_path / "out.mzid")
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    assert [len(text) for text in values(tree, "//m:Seq/text()")] == [27, 11, 20]
    assert values(tree, "//m:DBSequence/@length") == ["27", "11", "20"]
    assert values(tree, "//m:DBSequence/m:cvParam/@value") == ["new & better", "d"]


def test_an_upgrade_adds_what_1_2_requires(built, tmp_path):
    old, new = tmp_path / "old.mzid", tmp_path / "new.mzid"
    with mzidtui.open(built) as results:
        results.save(old, mzid_version="1.1")

    def sparse(text):
        text = re.sub(
            r'(<(?:SpectrumIdentificationItem\b|ProteinDetectionH)[^>]*?) \w+_ref="\w+"',
            r"\1",
            text,
        )
        text = re.sub(r'<cvParam[^>]*"MS:1002(415|404|495)"[^>]*>', "", text)
        return re.sub(
            r"<FileFormat>.*?</FileFormat>|<AdditionalS\w+>\s*</AdditionalS\w+>",
            "",
            text,
            flags=re.S,
        )

    source = variant(old, tmp_path, sparse)
    assert checks.schema_errors(source) == []
    with mzidtui.open(source) as results:
        results.save(new, mzid_version="1.2")
    assert checks.schema_errors(new) == []
    terms = set(values(checks.tree_of(new), "//@accession"))
    assert {f"MS:1002{n}" for n in (401, 402, 403, 404, 415, 495)} | {"MS:1001062"} <= terms


def test_a_downgrade_loses_only_what_it_may(built, tmp_path):
    ion = '<cvParam cvRef="PSI-MS" accession="MS:1001220" name="frag: y ion"/>'
    loss = '<cvParam cvRef="PSI-MS" accession="MS:1000336" name="neutral loss" value="18"/>'
    extension = '<cvParam cvRef="PSI-MS" accession="MS:1003385" name="crosslinking" value="1.0.0"/>'

    def newest(text):
        text = text.replace("mzIdentML/1.2", "mzIdentML/1.3").replace('"1.2.0"', '"1.3.0"')
        text = text.replace("MS:1002495", "MS:1002494").replace(
            "</cvList>", "</cvList>" + extension
        )
        link = '<PeptideEvidenceRef peptideEvidence_ref="PE_1"/>'
        return text.replace(
            link, f'{link}<Fragmentation><IonType charge="1">{ion}{loss}</IonType></Fragmentation>'
        )

    with mzidtui.open(variant(built, tmp_path, newest)) as results:
        older = {"output": tmp_path / "out.mzid", "mzid_version": "1.1"}
        with pytest.raises(mzidtui.UsageError, match=r"neutral losses.*--drop parameters"):
            results.report("save", **older)
        report = results.report("save", **older, drop="parameters")
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    notes = " ".join(report.notes)
    assert "does not define cross-links" in notes
    assert "1 fragment ion series" in notes


def test_version_1_1_1_stays_until_something_is_changed(built, tmp_path):
    with mzidtui.open(built) as results:
        results.save(tmp_path / "old.mzid", mzid_version="1.1")
    source = variant(
        tmp_path / "old.mzid",
        tmp_path,
        lambda text: text.replace("mzIdentML/1.1", "mzIdentML/1.1.1").replace('"1.1.0"', '"1.1.1"'),
    )
    with mzidtui.open(source) as results:
        results.save(tmp_path / "copy.mzid").fdr().save(tmp_path / "fdr.mzid")
    assert checks.canonical(tmp_path / "copy.mzid") == checks.canonical(source)
    assert etree.QName(checks.tree_of(tmp_path / "fdr.mzid").getroot()).namespace.endswith("/1.1")
    assert checks.meets_pride_layout(tmp_path / "fdr.mzid")


@pytest.mark.parametrize(
    ("fault", "read"),
    [
        (b"&nbsp;", "\xa0"),
        (b"&what;", "&what;"),
        (b"& ", "& "),
        (b"\xe9", "é"),
        (b"\x01", "\ufffd"),
    ],
)
def test_faults_that_reading_fixes_are_fixed_in_the_copy(fault, read, built, tmp_path):
    source = tmp_path / "faulty.mzid"
    source.write_bytes(
        built.read_bytes().replace(b'description" value="', b'description" value="' + fault)
    )
    with mzidtui.open(source) as results:
        report = results.report("save", output=tmp_path / "out.mzid")
    assert values(checks.tree_of(tmp_path / "out.mzid"), "//m:DBSequence/*/@value")[0].startswith(
        read
    )
    assert len(report.notes) == 1


def test_a_cancelled_save_keeps_the_earlier_file(built, tmp_path):
    path = tmp_path / "out.mzid"
    path.write_text("earlier")
    command = find_command("save")
    progress = Progress(on_change=lambda now: now.stage == "Writing" and now.cancel())
    with mzidtui.open(built) as results, pytest.raises(CancelledError):
        results.run_report(
            command, build(command.options_type, {"output": path, "force": True}), progress
        )
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.mzid", "earlier")]


def test_a_source_that_changed_is_not_spliced(built, tmp_path):
    source = variant(built, tmp_path, lambda text: text + "\n")
    with mzidtui.open(source) as results:
        source.write_text(built.read_text().replace("SII_", "PSM__"))
        with pytest.raises(mzidtui.InputError, match="has changed since it was opened"):
            results.save(tmp_path / "out.mzid")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize(("flag", "declared"), [("MS:1002494", ["1.0.0"]), ("MS:1002490", [])])
def test_cross_links_in_1_3_name_their_extension(flag, declared, built, tmp_path):
    source = variant(built, tmp_path, lambda text: text.replace("MS:1002495", flag))
    with mzidtui.open(source) as results:
        results.save(tmp_path / "out.mzid", mzid_version="1.3")
    assert checks.schema_errors(tmp_path / "out.mzid") == []
    assert values(checks.tree_of(tmp_path / "out.mzid"), "/*/m:cvParam/@value") == declared


def test_a_cut_at_a_group_q_value_is_also_stated_as_an_fdr(built, tmp_path):
    with mzidtui.open(built) as results:
        results.filter(0.5).save(tmp_path / "out.mzid")
    cut = "//m:ProteinDetectionProtocol/m:Threshold/*[@accession='MS:1002369']/@value"
    assert values(checks.tree_of(tmp_path / "out.mzid"), cut) == ["0.5"]
