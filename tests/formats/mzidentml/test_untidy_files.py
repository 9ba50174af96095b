import gzip
import re

import pytest

import mzidtui
from mzidtui.dataset.view import Record
from mzidtui.formats.mzidentml import limits
from mzidtui.support import files
from tests import documents as xml
from tests.documents import small_search

TEXT = small_search().replace("Serum albumin", "Sérum µ")


def description(results):
    return results.protein("A").description


@pytest.mark.parametrize(
    "encoding", ["UTF-16", "UTF-16BE", "UTF-32", "ISO-8859-1", "Cp1252", "GB18030"]
)
def test_other_encodings(opened, encoding):
    results = opened(TEXT.replace("UTF-8", encoding).encode(encoding))
    assert description(results) == "Sérum µ & co"
    assert "Sérum µ" in results.xml(Record("proteins", 0))
    assert any(encoding in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (TEXT.encode("utf-16"), "encoded as UTF-16, not UTF-8"),
        (TEXT.encode("cp1252"), "not UTF-8, read as Windows-1252: 2"),
        (("Log: done\n" + TEXT).encode(), "text before the XML"),
        (("<!-- note -->\n" + TEXT).encode(), "text before the XML"),
        ((TEXT + "\0\0\0").encode(), "text after the XML"),
        (TEXT.replace("&amp;", "&").encode(), "Unescaped ampersands, read as text: 1"),
        (TEXT.replace("é", "&eacute;").encode(), "HTML entities"),
    ],
)
def test_faults_are_read_and_listed(opened, content, warning):
    results = opened(content)
    assert description(results) == "Sérum µ & co"
    assert any(warning in found for found in results.warnings)


@pytest.mark.parametrize("content", [TEXT.encode("utf-8-sig"), TEXT.replace("UTF-8", "UTF-16")])
def test_utf8_is_recognised_whatever_precedes_it(opened, content):
    assert description(opened(content)) == "Sérum µ & co"


def test_a_gzip_file_of_several_members_is_read_whole(opened):
    content = TEXT.encode()
    results = opened(gzip.compress(content[:900]) + gzip.compress(content[900:]))
    assert results.info()["psms"] == 5
    assert results.element("S5").get("peptide_ref") == "P1_again"


def bad_checksum():
    packed = bytearray(gzip.compress(TEXT.encode()))
    packed[-6] ^= 1
    return bytes(packed)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (gzip.compress(b""), "empty"),
        ("<html><body>Not found</body></html>", "not a result file"),
        (bytes(range(256)) * 9, "not a result file"),
        (gzip.compress(TEXT.encode())[:-40], "truncated"),
        (gzip.compress(TEXT.encode()[:-400]), "truncated"),
        (bad_checksum(), "damaged gzip"),
        (TEXT + TEXT, "more XML after its end"),
        (TEXT + TEXT[:2000], "more XML after its end"),
        (TEXT.replace("UTF-8", "klingon"), "unknown encoding"),
        (TEXT.replace("<Seq>WWWK</Seq>", "<a>" * 3000 + "</a>" * 3000), "depth"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_refusals_name_the_file_and_the_cause(opened, content, cause):
    with pytest.raises(mzidtui.InputError, match=f"(?s)test.mzid.*{cause}"):
        opened(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_no_cut_off_file_passes_as_a_smaller_result(opened, pack):
    content = TEXT.encode()
    for tag in list(re.finditer(rb"</\w+>\n", content))[:-1:2]:
        with pytest.raises(mzidtui.InputError, match="truncated"):
            opened(pack(content[: tag.end()]))


@pytest.mark.parametrize("marker", ['<Peptide id="P3">', '<SpectraData id="RUN"', 'id="S4"'])
def test_a_syntax_error_gives_its_line(opened, marker):
    line = TEXT[: TEXT.index(marker)].count("\n") + 1
    with pytest.raises(mzidtui.InputError, match=f"line {line},"):
        opened(TEXT.replace(marker, marker.replace("id=", "id ")))


def test_entities_are_neither_loaded_nor_expanded(opened, tmp_path):
    (tmp_path / "private.txt").write_text("PRIVATE")
    declarations = (
        f'<!DOCTYPE MzIdentML [<!ENTITY outside SYSTEM "{(tmp_path / "private.txt").as_uri()}">'
        '<!ENTITY one "aaaaaaaaaa"><!ENTITY ten "&one;&one;&one;&one;&one;">]>\n<MzIdentML '
    )
    text = TEXT.replace("<MzIdentML ", declarations).replace("=1+1", "&ten;")
    results = opened(text.replace("<Seq>WWWK", "<Seq>&outside;"))
    assert results.protein("B").description == "&ten;"
    assert results.protein("K").sequence == "&outside;"
    assert any("never loaded" in warning for warning in results.warnings)


def test_an_oversized_record_is_refused(opened, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORD_BYTES", 2**22)
    with pytest.raises(mzidtui.InputError, match="one record is over the limit"):
        opened(TEXT.replace("<Seq>WWWK", "<Seq>" + "W" * 10 * 2**20))


def test_runaway_gzip_expansion_is_refused(opened, monkeypatch):
    monkeypatch.setattr(files, "_EXPANSION_CHECKED_FROM", 2**20)
    content = TEXT.replace("<DataCollection>", " " * 2**23 + "<DataCollection>")
    with pytest.raises(mzidtui.InputError, match="unpacks to over"):
        opened(gzip.compress(content.encode()))


def test_dangling_references_and_odd_values(opened):
    results = opened(
        xml.document(
            xml.peptide("P", "AAK") + xml.evidence("E", "P", "gone"),
            xml.result(
                0,
                xml.psm("S1", "P", ["E", "lost"], xml.score("n/a"), rank=0, mz=("NaN", "x")),
                xml.psm("S2", "nowhere", [], xml.score(3)),
            ),
        )
    )
    columns = ["sequence", "proteins", "rank", "exp_mz", "score", "run"]
    assert [list(row.values()) for row in results.table("psms", columns=columns).to_pylist()] == [
        ["AAK", None, 0, None, None, "run 1.mgf"],
        [None, None, 1, 500, 3, "run 1.mgf"],
    ]
    assert {
        "Dangling references to proteins: 1",
        "Dangling references to peptide evidence: 1",
        "Dangling references to peptides: 1",
        "PSMs of rank 0: 1",
        "Numbers written as NaN, read as missing: 1",
        "Non-numeric values of Mascot:score, treated as missing: 1",
        "Non-numeric values of calculatedMassToCharge, treated as missing: 1",
    } <= set(results.warnings)
    assert [param.value for param in results.psm("S1").params] == ["n/a"]


def test_a_score_that_first_appears_late_gets_its_column(opened):
    plain = (xml.result(n, xml.psm(f"S{n}", "P", [], xml.score(n))) for n in range(14_000))
    late = xml.result(14_000, xml.psm("last", "P", [], xml.user("rare", 4), xml.user("rare", 5)))
    results = opened(xml.document(xml.peptide("P", "AAK"), "".join(plain) + late))
    assert results.table("psms", "rare is not null", ["id", "rare"]).to_pylist() == [
        {"id": "last", "rare": 4}
    ]
    assert [param.value for param in results.psm("last").params] == ["5"]
