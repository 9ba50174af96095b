"""An index must be the same however little memory there was to build it."""

import duckdb
import pyarrow as pa
import pytest

from mzidtui.api.indexing import build_index
from mzidtui.formats.reading import ReaderOptions
from mzidtui.formats.registry import format_of
from mzidtui.index import id_lookup, writer
from mzidtui.index.batch_buffer import BatchBuffer
from mzidtui.index.cache import CacheEntry
from mzidtui.index.id_lookup import ABSENT, DANGLING, first_keys
from mzidtui.model.batches import make_batch
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from tests.documents import small_search


@pytest.mark.parametrize("memory", [1, 2**30])
def test_references_lead_to_the_first_record_with_their_id(memory, tmp_path):
    buffer = BatchBuffer(tmp_path / "batches", memory)
    for ids, references in (
        (["b", None, "ab", "é"], ["ba", "", None, "é"]),
        (pa.array(["x", "ba", "b", ""])[1:], ["b", "x", "ab"]),
    ):
        buffer.add(make_batch({"proteins": {"id": ids}, "evidence": {"protein_ref": references}}))
    buffer.spill_all()
    referrers = [("evidence", "protein_ref"), ("hypotheses", "protein_ref")]
    own, evidence, hypotheses = first_keys(buffer, ("proteins", "id"), referrers)
    assert own.tolist() == [0, ABSENT, 2, 3, 4, 0, 6]
    assert evidence.tolist() == [4, 6, ABSENT, 3, 0, DANGLING, 2]
    assert not len(hypotheses)


def built(path, folder):
    folder.mkdir()
    reader = format_of(path).reader
    build_index(path, reader, ReaderOptions(), Resources(2, 2**30), folder, Progress())
    entry = CacheEntry(folder / "entry")
    with duckdb.connect(str(entry.index), read_only=True) as index:
        names = [name for (name,) in index.execute("SHOW TABLES").fetchall()]
        return entry.contents(), {n: index.execute(f"FROM {n}").fetchall() for n in names}


def test_spilling_changes_nothing(tmp_path, monkeypatch):
    path = tmp_path / "search.mzid"
    path.write_text(small_search())
    usual = built(path, tmp_path / "usual")
    monkeypatch.setattr(writer, "BatchBuffer", lambda path, _: BatchBuffer(path, 1))
    monkeypatch.setattr(id_lookup, "_MOST_SHARES", 3)
    assert built(path, tmp_path / "short") == usual
    assert (tmp_path / "short/batches.columns").exists()
    assert not (tmp_path / "usual/batches.columns").exists()
