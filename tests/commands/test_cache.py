import errno
import json
import os
import shutil
import stat

import pytest

import mzidtui
from mzidtui.api import indexing
from mzidtui.cli.main import run
from mzidtui.index import cache as index_cache
from tests.documents import small_search, written


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MZIDTUI_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def entries(cache):
    return sorted(cache.glob("indexes/[!.]*"))


def count(path, **options):
    with mzidtui.open(path, **options) as results:
        return results.info()["psms"]


def test_an_index_is_built_once_and_is_private(cache, small_file, monkeypatch):
    assert run(["index", str(small_file)]) == 0
    monkeypatch.delattr(indexing, "build_index")
    assert count(small_file) == 5
    assert stat.S_IMODE(cache.stat().st_mode) == 0o700


def test_no_cache_leaves_no_index(cache, small_file):
    assert count(small_file, no_cache=True) == 5
    assert not entries(cache)


def test_a_source_rewritten_with_the_same_size_and_time_is_read_again(cache, tmp_path):
    path = written(tmp_path, small_search())
    before = path.stat()
    with mzidtui.open(path) as old:
        path.write_text(small_search().replace('"70"', '"71"'))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        with pytest.raises(mzidtui.InputError, match="has changed since it was opened"):
            old.element("S2")
    with mzidtui.open(path) as new:
        assert new.psm("S2").scores["Mascot:score"] == 71


@pytest.mark.parametrize("damage", ["shorten", "header", "tables", "contents"])
def test_a_damaged_index_is_rebuilt(cache, tmp_path, damage):
    path = written(tmp_path, small_search())
    assert count(path) == 5
    (entry,) = entries(cache)
    victim = entry / ("contents.json" if damage == "contents" else "index.duckdb")
    content = victim.read_bytes()
    kept = 3 * 4096 if damage == "tables" else 0
    victim.write_bytes(
        content[:99] if damage == "shorten" else content[:kept].ljust(len(content), b"x")
    )
    assert count(path) == 5


def test_a_full_cache_gives_a_temporary_index_and_a_notice(cache, tmp_path, monkeypatch):
    move = shutil.move

    def full(source, target):
        if cache in target.parents:
            raise OSError(errno.EDQUOT, "Disk quota exceeded")
        return move(source, target)

    monkeypatch.setattr(index_cache.shutil, "move", full)
    with mzidtui.open(written(tmp_path, small_search())) as results:
        assert results.info()["psms"] == 5
        assert "Disk quota exceeded" in results.warnings[-1]
    assert not entries(cache)


def test_an_unusable_cache_gives_a_temporary_index_and_a_notice(cache, tmp_path):
    cache.write_text("a file where the folder should be")
    with mzidtui.open(written(tmp_path, small_search())) as results:
        assert "temporary index" in results.warnings[-1]


def test_eviction_takes_the_least_recently_used_that_is_not_in_use(cache, tmp_path, monkeypatch):
    held, old, recent, new = (written(tmp_path, small_search(), f"{n}.mzid") for n in "abcd")
    with mzidtui.open(held):
        for path in (recent, old, recent):
            count(path)
        one = index_cache.disk_size(entries(cache)[0])
        monkeypatch.setenv(
            "MZIDTUI_CACHE_LIMIT", f"{index_cache.disk_size(cache) + one // 2 >> 10}kB"
        )
        count(new)
    kept = {index_cache.CacheEntry(folder).source_name() for folder in entries(cache)}
    assert kept == {str(held), str(recent), str(new)}


def test_clearing_removes_only_our_files(cache, small_file, capsys):
    (cache / "thesis").mkdir(parents=True)
    (cache / "thesis" / "chapter.txt").write_text("precious")
    count(small_file)
    assert run(["cache", "--clear", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["indexes"] == []
    assert (cache / "thesis" / "chapter.txt").exists()


def test_many_files_are_indexed_on_workers_and_open_as_one(cache, tmp_path, monkeypatch):
    paths = [written(tmp_path, small_search(), f"{n}.mzid") for n in range(8)]
    monkeypatch.delattr(indexing, "build_index")
    monkeypatch.setattr("mzidtui.index.merging._OPEN_AT_ONCE", 3)
    with mzidtui.open(*paths, jobs=2) as results:
        assert (results.info()["psms"], results.info()["proteins"]) == (40, 4)
        joined = "FROM psms AS p JOIN results AS r ON r.key = result_key AND r.source = p.source"
        keys = results.dataset.rows(f"SELECT p.key, p.source {joined} ORDER BY 1")
        assert keys == [(key, key // 5) for key in range(40)]
