"""Random PSMs written in each dialect come back as the same rows in the same order."""

import itertools

import pytest

import mzidtui
from mzidtui.formats.tables import assembly
from tests.formats.tables.written_dialects import DIALECTS, PARQUET, random_psms, written

JOBS = (1, 2, 8)
# The sample, DuckDB's vector, a batch of peptides, the index's row group, a batch of PSMs, and
# DuckDB's row group.
ROW_LIMITS = (2000, 2048, 20_000, 2**15, 100_000, 122_880)
# The start that shows the format, a block of bytes, one of text, and DuckDB's piece and buffer.
BYTE_LIMITS = (2**16, 2**18, 2**20, 2**23, 2**24)
QUICK = ("Sage", "pin", "PEAKS", "QPX", "mzTab")


def assert_read_back(folder, name, psms, content, jobs):
    path = folder / "results.txt"
    path.write_bytes(content)
    with mzidtui.open(path, jobs=jobs, no_cache=True) as results:
        dataset = results.dataset
        score = {one.name: one.column for one in dataset.scores}[DIALECTS[name].score]
        found = dataset.rows(f"""
            SELECT regexp_extract(spectrum_id, '\\d+$')::INTEGER, rank, charge, {score}, proforma,
                proteins, is_decoy
            FROM psms ORDER BY key""")
        [count] = dataset.sources[0].metadata.records
    path.unlink()
    assert len(found) == count.psms == len(psms)
    for row, psm in zip(found, psms, strict=True):
        assert row == (*psm[:4], psm.marked("[Oxidation]"), psm.joined(";"), psm.is_decoy)


@pytest.mark.parametrize(
    ("name", "jobs"),
    [
        pytest.param(name, jobs, marks=() if name in QUICK else pytest.mark.exhaustive)
        for name, jobs in zip(DIALECTS, itertools.cycle(JOBS))
    ],
)
def test_many_small_batches(tmp_path, monkeypatch, name, jobs):
    monkeypatch.setattr(assembly, "_BATCH_ROWS", 16)
    monkeypatch.setattr(assembly, "_BATCH_FORMS", 16)
    psms = random_psms(49, name)
    assert_read_back(tmp_path, name, psms, written(DIALECTS[name], psms, ["x"] * 49), jobs)


def sides_of(limits, names):
    """Each dialect on both sides of each limit. The jobs rotate, so that each dialect and each
    size meets each number of them."""
    sizes = [limit + past for limit in limits for past in (0, 1)]
    return [
        (name, size, JOBS[(row + column) % len(JOBS)])
        for row, name in enumerate(names)
        for column, size in enumerate(sizes)
    ]


@pytest.mark.exhaustive
@pytest.mark.parametrize(("name", "count", "jobs"), sides_of(ROW_LIMITS, DIALECTS))
def test_each_side_of_each_limit_on_rows(tmp_path, name, count, jobs):
    psms = random_psms(count, f"{name} {count}")
    assert_read_back(tmp_path, name, psms, written(DIALECTS[name], psms, ["x"] * count), jobs)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "size", "jobs"),
    sides_of(BYTE_LIMITS, [name for name, one in DIALECTS.items() if one.delimiter != PARQUET]),
)
def test_each_side_of_each_limit_on_bytes(tmp_path, name, size, jobs):
    """A row ends at exactly this size. Just past a limit, as many rows again follow it."""
    # Other line ends are read from a copy, which is made a block of text at a time.
    line_end = "\r\n" if size // 2 == 2**19 else "\n"
    dialect, count = DIALECTS[name], size // 2000
    psms = random_psms(count * (1 + size % 2), f"{name} {size}")
    each, rest = divmod(size - len(written(dialect, psms[:count], [""] * count)), count)
    notes = ["x" * (each + (number < rest)) for number in range(len(psms))]
    assert written(dialect, psms, notes)[size - 1 : size] == b"\n"
    assert_read_back(tmp_path, name, psms, written(dialect, psms, notes, line_end), jobs)
