"""The scanner, and any way of cutting the text, must give the tables that lxml gives."""

import functools
import random
import re

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzidtui.formats.mzidentml import chunks, reader
from mzidtui.formats.mzidentml.scanner import scan
from mzidtui.formats.reading import ReaderOptions, Reading
from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.model.schema import BATCH_COLUMNS, Batch
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from tests.corpus import CORPUS, manifest, smaller_than
from tests.documents import NAMESPACE, small_search, written


def tables(path, folder, *, ranges=True, **how):
    reading = Reading(
        path, ReaderOptions(), Resources(1, 2**30), Progress(), folder, folder / "side"
    )
    buffer, scores = BatchBuffer(folder / "buffer", 2**30), set()
    *batches, metadata = reader.read(reading, **how)
    for batch in batches:
        assert isinstance(batch, Batch)
        buffer.add(batch)
        scores |= {(score.table, score.column) for score in batch.scores}
    found = {"metadata": metadata}
    for name, columns in BATCH_COLUMNS.items():
        names = [column for column in columns if ranges or not column.startswith("byte_")]
        names += sorted(column for table, column in scores if table == name)
        if parts := list(buffer.parts(name, names)):
            table = pa.concat_tables(parts)
            found[name] = table.sort_by([("owner", "ascending")]) if name == "params" else table
    return found


@pytest.mark.parametrize("row", manifest("mzid", quick=smaller_than(30_000)))
def test_real_file(row, tmp_path):
    path = CORPUS / row["path"]
    assert tables(path, tmp_path, block_bytes=2**17) == tables(path, tmp_path, use_scanner=False)


def shuffled_attributes(text, chance):
    def shuffle(tag):
        attributes = re.findall(r"""\s[\w:]+=(?:"[^"]*"|'[^']*')""", tag[2])
        chance.shuffle(attributes)
        return tag[1] + "".join(attributes) + tag[3]

    return re.sub(r"""(<[A-Za-z][\w:]*)((?:\s[\w:]+=(?:"[^"]*"|'[^']*'))+)(/?>)""", shuffle, text)


def sometimes(pattern, replacement):
    def change(text, chance):
        # Often only the last place changes, so that an warning first appears in the last chunk.
        places = list(re.finditer(pattern, text))
        chosen = (
            places[-1:] if chance.random() < 0.4 else [p for p in places if chance.random() < 0.5]
        )
        for place in reversed(chosen):
            text = text[: place.start()] + place.expand(replacement) + text[place.end() :]
        return text

    return change


FAKE = "<Peptide id='x'/></SequenceCollection></SpectrumIdentificationList>"
RESPELLINGS = [
    shuffled_attributes,
    sometimes(r' (id|rank|peptide_ref)="([^"]*)"', r" \1='\2'"),
    sometimes(r' (id|start)="', '\n\t\\1 = "'),
    sometimes(r"/>", " />"),
    sometimes(r"(</\w+)>", "\\1\n>"),
    sometimes(r"\n", "\r\n  "),
    sometimes(r"sp\|", "&#115;p&#x7C;"),
    sometimes(r"<(PeptideEvidence [^>]*)/>", r"<\1></PeptideEvidence>"),
    sometimes(r"<(Seq|PeptideSequence)>(\w+)<", r"<\1><![CDATA[\2]]><"),
    sometimes(r"<Seq>(\w\w)(\w+)<", "<Seq>\n \\1\n\\2\n<"),
    sometimes(r"(</\w+>\n)(?=<[DPS])", rf"\1<!-- {FAKE} -->"),
    sometimes(r"(</\w+>\n)(?=<[DPS])", rf"\1<?note {FAKE}?>"),
    sometimes(r"<(Peptide|DBSequence) ", rf'<\1 xmlns="{NAMESPACE}" '),
    sometimes(r"<(Peptide|DBSequence) (?!name)", r'<\1 name="a > b/> é" '),
]


def prefixed(text):
    head, root = text.split("<MzIdentML ", 1)
    root = re.sub(r"<(/?)(?=[A-Za-z])", r"<\1m:", "<MzIdentML " + root)
    return head + root.replace("xmlns=", "xmlns:m=", 1)


@functools.cache
def plain_tables(folder):
    return tables(written(folder, small_search()), folder, ranges=False, use_scanner=False)


@given(
    respellings=st.lists(st.sampled_from(RESPELLINGS), max_size=4, unique=True),
    seed=st.integers(0, 1000),
    block_bytes=st.sampled_from([97, 700, 2**20]),
    prefix=st.booleans(),
)
def test_spelling_and_chunking_change_nothing(
    tmp_path_factory, respellings, seed, block_bytes, prefix
):
    folder, text, chance = tmp_path_factory.getbasetemp(), small_search(), random.Random(seed)
    expected = plain_tables(folder)
    for respell in respellings:
        text = respell(text, chance)
    path = written(folder, prefixed(text) if prefix else text, "with_namespace.mzid")
    assert tables(path, folder, ranges=False, block_bytes=block_bytes) == expected


def record_runs():
    return [piece.text for piece in chunks.cut([small_search().encode()]) if piece.is_records]


def test_ordinary_records_take_the_fast_path():
    assert [scan(text) is not None for text in record_runs()] == [True, True, True]
