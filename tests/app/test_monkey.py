import asyncio
import csv
import shutil

import pytest

from mzidtui.widgets.key_hints import KeyHints
from tests.app.monkey import fenced, play
from tests.corpus import CORPUS, needs_corpus
from tests.documents import small_search, written

ROUNDS, KEYS_IN_A_ROUND = 100, 1000
_LARGEST_BYTES = 600_000


def test_a_quick_round_on_a_file_full_of_markup(tmp_path):
    text = small_search()
    for name in ("sp|ALBU", "Serum", "first", "Mascot:score", "run%201", "S2"):
        text = text.replace(name, name + "[/b][@x=(\x9b\u202e")
    with fenced(tmp_path):
        asyncio.run(play([written(tmp_path, text, "[b]\x1b[2J.mzid")], seed=1, keys=250))


def test_the_monkey_sees_a_fault_that_the_browser_survives(tmp_path, monkeypatch):
    monkeypatch.setattr(KeyHints, "on_mount", lambda _: 1 / 0)
    with fenced(tmp_path), pytest.raises(AssertionError, match="ZeroDivisionError"):
        asyncio.run(play([written(tmp_path, small_search())], seed=1, keys=20))


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_round_on_a_real_file(seed, tmp_path):
    with open(CORPUS / "MANIFEST.tsv", newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["psms"]]
    paths = [CORPUS / row["path"] for row in rows if not row["version"].endswith("-M")]
    paths = [path for path in paths if path.stat().st_size < _LARGEST_BYTES]
    source = paths[seed * len(paths) // ROUNDS]
    has_peak_files = source.parent.parent.name == "pairs"
    for path in source.parent.iterdir() if has_peak_files else [source]:
        shutil.copyfile(path, tmp_path / path.name)
    with fenced(tmp_path):
        asyncio.run(play([tmp_path / source.name], seed, KEYS_IN_A_ROUND))
