"""Validating a few records of a piece gives the verdict of validating them all."""

import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from mzidtui.formats.mzidentml.chunks import Piece
from mzidtui.routines.validation import specimens
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.grammar import grammar_of
from mzidtui.routines.validation.outline import Container, NamespaceFix
from mzidtui.routines.validation.tally import Tally
from mzidtui.routines.validation.xsd import (
    NAMESPACE_STEM,
    RECORD_TAGS,
    SCHEMA_VERSIONS,
    XSD,
    piece_schema,
    schema_document,
)
from tests.routines.validation.sound import SCORE1, SOUND, changed, element

NAMESPACE = NAMESPACE_STEM + "1.2"
SCHEMA = piece_schema("1.2")
SEQUENCES = "MzIdentML/SequenceCollection"
RESULTS = "MzIdentML/DataCollection/AnalysisData/SpectrumIdentificationList"
GROUPS = "MzIdentML/DataCollection/AnalysisData/ProteinDetectionList"
RESULT = element("SpectrumIdentificationResult")
PEPTIDE = element("Peptide", place=1)
EVIDENCE = re.search("<PeptideEvidence .*?/>", SOUND)[0]
RECORDS = [
    (SEQUENCES, element("DBSequence")),
    (SEQUENCES, PEPTIDE),
    (SEQUENCES, EVIDENCE),
    (RESULTS, RESULT),
    (GROUPS, element("ProteinAmbiguityGroup")),
]


def verdicts(path, sound, other):
    """That of the specimens and that of libxml2, for `other` among sound records."""
    piece = Piece(0, "\n".join([sound, sound, other, sound, sound]).encode(), True)
    namespaces = f'xmlns="{NAMESPACE}"'.encode()
    container = Container(path, 0, b"Records", namespaces, NamespaceFix(b"", b""))
    elements = Elements.scanned(piece, container)
    fits = bool(elements) and specimens.fits_schema(piece, elements, container, "1.2")
    return fits, SCHEMA.validate(container.parse(piece, Tally()).root)


@pytest.mark.parametrize(
    ("path", "record", "old", "new", "is_valid"),
    [
        (RESULTS, RESULT, 'rank="1"', 'rank="+1"', True),
        (RESULTS, RESULT, 'rank="1"', 'rank="2147483648"', False),
        (RESULTS, RESULT, 'rank="1"', 'Rank="1"', False),
        (RESULTS, RESULT, ' rank="1"', "", False),
        (RESULTS, RESULT, '"true"', '"True"', False),
        (RESULTS, RESULT, '"147.1"', '"147.1 NaN"', True),
        (RESULTS, RESULT, '"147.1"', '"147,1"', False),
        (RESULTS, RESULT, '"E1"/>', '"E1"></PeptideEvidenceRef>', True),
        (RESULTS, RESULT, '"E1"/>', '"E1">\n</PeptideEvidenceRef>', False),
        (RESULTS, RESULT, '"E1"/>', '"E1">text</PeptideEvidenceRef>', False),
        (RESULTS, RESULT, "<Fragmentation>", SCORE1 + "<Fragmentation>", False),
        (RESULTS, RESULT, ' id="R1"', f' id="R1" xmlns="{NAMESPACE}"', True),
        (RESULTS, RESULT, ' id="R1"', ' id="R1" xmlns="other"', False),
        (SEQUENCES, PEPTIDE, "TYEMLNSVGR", "TYEmLNSVGR", False),
        (SEQUENCES, PEPTIDE, "TYEMLNSVGR", " ", False),
        (SEQUENCES, PEPTIDE, "TYEMLNSVGR", "", True),
        (SEQUENCES, EVIDENCE, 'pre="K"', 'pre="KR"', False),
        (SEQUENCES, EVIDENCE, "/>", ">\n</PeptideEvidence>", True),
    ],
    ids=lambda value: str(value)[:24],
)
def test_one_odd_record_among_sound_ones_decides(path, record, old, new, is_valid):
    assert verdicts(path, record, changed(record, old, new)) == (is_valid, is_valid)


def test_fuzz_the_verdict_is_that_of_libxml2():
    chance, seen = random.Random(1), set()
    for _ in range(200):
        path, record = chance.choice(RECORDS)
        root = etree.fromstring(record)
        one, other = chance.choices(list(root.iter()), k=2)
        kind = chance.randrange(5)
        if kind == 0 and one is not root:
            one.getparent().remove(one)
        elif kind == 1:
            other.insert(chance.randrange(3), etree.fromstring(etree.tostring(one)))
        elif kind == 2 and one.attrib:
            del one.attrib[chance.choice(one.keys())]
        else:
            name = chance.choice([*one.keys(), *other.keys(), "name"])
            one.set(name, chance.choice(["", "-1", " 1", "1e", "9" * 30, *other.values()]))
        fits, is_valid = verdicts(path, record, etree.tostring(root).decode())
        assert fits == is_valid, etree.tostring(root)
        seen.add(fits)
    assert seen == {True, False}


def schema_of_values(version):
    """A schema with an element for each type in records, and the elements of each type."""
    root = etree.fromstring(etree.tostring(schema_document(version)))
    unnamed, tags = set(), {}
    for path, shape in grammar_of(version).paths.items():
        if set(RECORD_TAGS) & set(path.split("/")):
            unnamed |= {name for name, one in shape.attributes.items() if not one.type}
    for kind in filter(None, specimens._PLAIN_VALUES):
        is_own = root.find(f"{XSD}simpleType[@name='{kind}']") is not None
        etree.SubElement(root, f"{XSD}element", name=kind, type=kind if is_own else f"xsd:{kind}")
        tags[kind] = [kind]
    for name in unnamed:
        (declared,) = root.findall(f".//{XSD}attribute[@name='{name}']")
        etree.SubElement(root, f"{XSD}element", name=name).append(declared[0])
    return etree.XMLSchema(root), tags | {"": unnamed}


@pytest.mark.parametrize("kind", specimens._PLAIN_VALUES)
def test_plain_values_are_valid_in_every_version(kind):
    schemas = {version: schema_of_values(version) for version in SCHEMA_VERSIONS}

    @settings(max_examples=25, derandomize=True, deadline=None, database=None)
    @given(st.from_regex(specimens._PLAIN_VALUES[kind], fullmatch=True))
    def check(value):
        for version, (schema, tags) in schemas.items():
            for tag in tags[kind]:
                text = f'<{tag} xmlns="{NAMESPACE_STEM}{version}">{value}</{tag}>'
                assert schema.validate(etree.fromstring(text))

    check()
