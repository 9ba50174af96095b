"""Every XML format accounts for its hits, reads unescaped text, and refuses damage and padding."""

import gzip
import random
import re
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from lxml import etree

import mzidtui
from mzidtui.dataset.view import Record
from mzidtui.formats.markup import document
from mzidtui.formats.mzidentml import limits
from mzidtui.formats.mzidentml.chunks import count_start_tags, count_start_tags_at
from mzidtui.formats.mzidentml.fixes import fix_xml
from mzidtui.formats.reading import ReaderOptions, Reading
from mzidtui.formats.registry import format_of
from mzidtui.support.errors import InputError
from mzidtui.support.imports import load
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from tests import documents as xml
from tests.formats import samples

DOCUMENTS = {**samples.DOCUMENTS, "mzid": xml.small_search()}
HITS = {
    "pepxml": "search_hit",
    "tandem": "domain",
    "omx": "MSHits",
    "mascot": "peptide",
    "pride": "PeptideItem",
    "idxml": "PeptideHit",
    "mzid": "SpectrumIdentificationItem",
}
HEADERS = [
    'Invented "leader" protein',
    'subunit B" OS=Homo sapiens',
    'a.5.5.2 File:"a.raw", NativeID:"controllerType=0 controllerNumber=1 scan=5"',
    '"quoted" [gene="abc"] 5\'-end',
    "<i>trans</i> Na<sup>+</sup> & p < 0.05 <unknown description>",
    'see <a href="page">this</a>',
]


def everything(folder, content):
    """What the reader yields, without the cost of an index."""
    path = samples.saved(folder, content)
    reading = Reading(path, ReaderOptions(), Resources.choose(1), Progress(), folder, folder / "z")
    return list(load(format_of(path).reader)(reading))


def drained(folder, content):
    *batches, metadata = everything(folder, content)
    return sum(len(batch.tables.get("psms", ())) for batch in batches), metadata.records[0]


def drained_tables(folder, content):
    batches = everything(folder, content)[:-1]
    return [{name: rows.to_pylist() for name, rows in one.tables.items()} for one in batches]


def before_first_hit(name, addition):
    return re.sub(f"(?=<{HITS[name]}[ >])", addition, DOCUMENTS[name], count=1)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_hits_add_up_however_the_text_is_written(tmp_path, name, monkeypatch):
    text, tag = DOCUMENTS[name], HITS[name]
    tags = ("peptide", "u_peptide", "q_peptide") if name == "mascot" else (tag,)
    expected = len(list(etree.fromstring(text.encode()).iter(*("{*}" + one for one in tags))))
    prefixed = re.sub(r"<(/?)(?=\w+[\s/>])", r"<\1p:", text)
    monkeypatch.setattr(document, "_BLOCK_BYTES", 50)
    for content in (
        text.encode("utf-16"),
        before_first_hit(name, f"<!-- <{tag} a='1'>\n --><![CDATA[<{tag}>\n]]><?x <{tag}/>?>"),
        re.sub(r"(<p:\w+)", r'\1 xmlns:p="urn:p"', prefixed, count=1).replace("\n", " "),
    ):
        psms, count = drained(tmp_path, content)
        assert (count.in_source, count.psms) == (expected, psms)


def test_a_hit_that_the_reader_cannot_see_is_an_error(tmp_path):
    hidden = before_first_hit("pepxml", '<other><search_hit peptide="AK"/></other>')
    with pytest.raises(InputError, match="do not add up: 3 search_hit"):
        samples.read(tmp_path, hidden)


def test_a_psm_outside_any_result_is_skipped_with_its_reason(tmp_path):
    second = '<SpectrumIdentificationResult id="R1"'
    psms, count = drained(tmp_path, DOCUMENTS["mzid"].replace(second, xml.psm("X", "P1") + second))
    assert (psms, count.in_source, count.skipped) == (5, 6, {"outside any spectrum result": 1})


def test_only_whole_names_of_start_tags_count():
    text = b'<a:Item\n/><ItemRef/><MyItem/></Item><b x="y:Item "/><a.b:Item>Item <Item/>'
    assert count_start_tags(text, "Item") == 3
    less_signs = np.array([found.start() for found in re.finditer(b"<", text)])
    initials = np.frombuffer(text, np.uint8)[less_signs + 1]
    assert (
        count_start_tags_at(text, less_signs, initials, "Item", b'xmlns:a="1" xmlns:a.b="2"') == 3
    )


@pytest.mark.parametrize("header", HEADERS)
def test_unescaped_values_are_read_as_written(header):
    for tag in ('<a v="{}"/>', '<a n="1" v="{}" w="2">x</a>', "<a v='{}'/>"):
        text, _ = fix_xml(f"<r>{tag.format(header) * 2}</r>".encode())
        assert [one.get("v") for one in etree.fromstring(text)] == [header] * 2
        assert not fix_xml(text)[1]


@pytest.mark.parametrize(
    "tag",
    [
        '<a x="1 y="2"/>',
        '<a x="1"y="2"/>',
        '<a x="1" y "2"/>',
        '<a x="1" y=2"/>',
        '<a x="1" y=2 z="3"/>',
        '<a x="1/><a y="2"/>',
    ],
)
def test_a_broken_attribute_is_never_taken_for_text(tag):
    with pytest.raises(etree.XMLSyntaxError):
        etree.fromstring(fix_xml(f'<r>{tag}<b c="d"/></r>'.encode())[0])


def test_sound_text_is_never_changed():
    draw = random.Random(1)
    for _ in range(300):
        value = "".join(draw.choices([*"\"'<>&= /\na", "<!--", "?>"], k=8))
        text = f"<r a={quoteattr(value)}><![CDATA[{value}]]><b\nc = 'd' /></r>".encode()
        assert fix_xml(text) == (text, {})


def test_an_untidy_mzidentml_file_is_read_and_saved_sound(opened, tmp_path):
    header = HEADERS[2] + HEADERS[4]
    results = opened(DOCUMENTS["mzid"].replace("Serum albumin &amp; co", header))
    assert results.protein("A").description == header
    assert 'accession="sp|B"' in results.xml(Record("proteins", 1))
    results.save(tmp_path / "saved.mzid")
    assert header in etree.parse(tmp_path / "saved.mzid").xpath("//@value")


def test_the_other_formats_read_unescaped_text(tmp_path):
    def descriptions(text):
        return [row["description"] for row in samples.batches(tmp_path, text)[0]["proteins"]]

    for header in HEADERS:
        assert header in descriptions(samples.PEPXML.replace("P1 First", f"P1 {header}"))
    marked = samples.TANDEM.replace("First protein", "<i>trans</i> R&D protein")
    assert descriptions(marked)[0].startswith("trans R&D protein")


@pytest.mark.parametrize("name", ["mzid", "pepxml", "tandem"])
def test_decimal_commas_give_the_same_rows(tmp_path, name):
    text = DOCUMENTS[name].replace('"500"', '"500.5"').replace('"50"', '"50.5"')
    text = text.replace('hyperscore="30"', 'hyperscore="30.5"')
    commas = re.sub(r'(?<!version)(?<!probability)="(-?\d+)\.(\d+)"', r'="\1,\2"', text)
    found, expected = (drained_tables(tmp_path, one) for one in (commas, text))
    assert found == expected


def test_the_declared_encoding_is_followed(tmp_path):
    text = samples.PEPXML.replace("?>", ' encoding="ISO-8859-2"?>', 1).replace("First", "Łódź")
    [batch] = samples.batches(tmp_path, text.encode("iso8859-2"))
    assert batch["proteins"][0]["description"] == "Łódź"


@pytest.mark.parametrize("name", DOCUMENTS)
def test_cut_and_joined_files_are_refused(tmp_path, name):
    whole, other = DOCUMENTS[name].encode(), DOCUMENTS["mzid" if name != "mzid" else "omx"].encode()
    ends = [tag.end() for tag in re.finditer(rb"</\w+>", whole)][:-1]
    hole = whole[: ends[0]] + bytes(4096) + whole[ends[0] :]
    cuts = [whole[:end] + rest for end in ends[:: len(ends) // 3] for rest in (b"", whole)]
    for content in (*cuts, hole):
        with pytest.raises(InputError):
            drained(tmp_path, content)
    for content in (whole * 2, whole + whole.partition(b"?>")[2], whole + other):
        for packed in (content, gzip.compress(whole) + gzip.compress(content[len(whole) :])):
            with pytest.raises(InputError, match="joined"):
                drained(tmp_path, packed)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_padding_is_refused_by_a_limit(tmp_path, name, monkeypatch):
    monkeypatch.setattr(limits, "_FREE_ITEMS", 1000)
    monkeypatch.setattr(document, "_BLOCK_BYTES", 1000)
    text, padding = DOCUMENTS[name], "<a/>" * 9000
    end = text.rindex("</")
    for content in (before_first_hit(name, padding), text[:end] + padding + text[end:]):
        with pytest.raises(InputError, match=r"results\.txt.*limit"):
            drained(tmp_path, content)


def test_too_many_scores_are_refused_before_their_columns_are_made(tmp_path):
    scores = "".join(f'<search_score name="s{number}" value="1"/>' for number in range(2001))
    with pytest.raises(InputError, match="2,000 different scores"):
        drained(tmp_path, samples.PEPXML.replace("</search_hit>", scores + "</search_hit>", 1))


def test_a_large_table_of_modifications_is_refused(tmp_path):
    with open(tmp_path / "mods.xml", "wb") as table:
        table.truncate(17 * 2**20)
    with pytest.raises(InputError, match=r"mods\.xml is over the limit"):
        mzidtui.open(samples.saved(tmp_path, samples.OMX), no_cache=True)
