"""Edits in bulk give the bytes that editing each record gives, or are declined."""

import pyarrow as pa
import pytest

from mzidtui.formats.mzidentml.writing.bulk_edits import with_items_extended
from mzidtui.formats.mzidentml.writing.byte_edits import Edit, edited_record

RECORD = b"""<Result id="r">
  <Item id="a" name="x rank=" rank="1">
    <Ref to="p"/>
  </Item>
  <Item id="b" rank = '2' >
    <Ions><Ion/></Ions>
  </Item>
  <Item id="c>d">
    <Ref to="q"></Ref></Item>
  <param/>
</Result>
"""
BOTH = Edit(attributes=b' rank="9"', last=b'\n<one/>\n<two value="\xc3\xa9"/>')
CHOICES = [
    {0: BOTH, 1: BOTH, 2: BOTH},
    {1: Edit(last=b"\n<one/>")},
    {0: Edit(attributes=b' rank="3" passes="true"'), 2: Edit(last=b"\n<one/>")},
]


def in_bulk(record, edits):
    """Edits the second of three such records."""
    start, stop = len(record), 2 * len(record)
    rows = [
        {"start": start, "stop": stop, "ordinal": ordinal, **edit._asdict()}
        | {"removed": bool(edit.removed)}
        for ordinal, edit in edits.items()
    ]
    return with_items_extended(record * 3, b"Item", 9, pa.Table.from_pylist(rows))


@pytest.mark.parametrize("edits", CHOICES)
@pytest.mark.parametrize(
    "record",
    [
        RECORD,
        RECORD.replace(b"\n", b"\r\n"),
        RECORD.replace(b"  ", b"\t"),
        b"".join(line.strip() for line in RECORD.splitlines()),
    ],
)
def test_the_text_is_that_of_single_edits(record, edits):
    assert in_bulk(record, edits) == record + edited_record(record, None, b"Item", edits) + record


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<Ref to="p"/>', b"<!-- a comment --><Ref/>"),
        (b'<Ref to="p"/>', b"<?note ?><Ref/>"),
        (b'<Ref to="p"/>', b""),
        (b'>\n    <Ref to="p"/>\n  </Item>', b"/>"),
        (b"Item", b"m:Item"),
        (b'<Item id="a"', b'<Item\nid="a"'),
        (b"    <Ions>", b"<Ions>"),
    ],
)
def test_unusual_text_is_declined(old, new):
    assert in_bulk(RECORD.replace(old, new), CHOICES[0]) is None


@pytest.mark.parametrize(
    "edits",
    [{0: Edit(removed=True)}, {0: Edit(dropped=b"<Ref")}, {0: Edit(first=b"\n<a/>")}, {None: BOTH}],
)
def test_other_edits_are_declined(edits):
    assert in_bulk(RECORD, edits) is None
