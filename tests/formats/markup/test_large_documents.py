"""However an XML file is cut into pieces and batches, it gives the same index."""

import io

import numpy as np
import pytest

from mzidtui.formats.importing import collector
from mzidtui.formats.importing.numbering import Numbering
from mzidtui.formats.markup import document
from mzidtui.model.schema import INDEX_COLUMNS
from mzidtui.support.errors import InputError
from tests.benchmarks import simulated_xml
from tests.corpus import CORPUS, manifest, needs_corpus
from tests.formats.samples import PEPXML, opened, rows

QUERY = PEPXML[PEPXML.index("<spectrum_query") : PEPXML.index("</msms_run_summary>")]
RUN = PEPXML[PEPXML.index("<msms_run_summary") : PEPXML.index("</msms_pipeline_analysis>")]


def simulated(write, spectra=12):
    text = io.StringIO()
    write(text, spectra)
    return text.getvalue()


def with_query(odd):
    """One odd query among many."""
    return PEPXML.replace(QUERY, QUERY * 12 + odd + QUERY * 12)


def outcome(folder, content):
    folder.mkdir()
    try:
        with opened(folder, content) as results:
            tables = {name: rows(results, f"FROM {name}") for name in INDEX_COLUMNS}
            return tables, results.info()["warnings"]
    except InputError as error:
        return str(error).replace(str(folder), "")


def whole_and_cut(folder, monkeypatch, content, block=1500):
    """Both outcomes, and how many parts were read as a worker reads them."""
    monkeypatch.setattr(document, "_BLOCK_BYTES", 2**30)
    whole = outcome(folder / "whole", content)
    drafts, add = [], collector.Collector.add_draft
    monkeypatch.setattr(collector.Collector, "add_draft", lambda *it: drafts.append(add(*it)))
    monkeypatch.setattr(document, "_BLOCK_BYTES", block)
    monkeypatch.setattr(collector, "_BATCH_PSMS", block // 300)
    monkeypatch.setattr(collector, "_BATCH_GROUP_ROWS", block // 100)
    return whole, outcome(folder / "cut", content), len(drafts)


def slow(text, name):
    return pytest.param(text, id=name, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(with_query(QUERY.replace("P1 First", "P3 R&D")), id="ampersand"),
        pytest.param(with_query(QUERY.replace('rank="2"', 'rank="two"')), id="bad value"),
        slow(with_query(QUERY.replace("</search_result>", "")), "not well-formed"),
        slow(with_query(f"<!-- {QUERY} -->"), "comment"),
        slow(with_query(f"<other>{QUERY}</other>"), "stray element"),
        slow(with_query('<!ENTITY a "b">'), "entity"),
        slow(with_query(QUERY)[:-200], "truncated"),
        slow(PEPXML.replace(RUN, RUN.replace(QUERY, QUERY * 12) * 2), "two runs"),
    ],
)
def test_pepxml_read_by_workers(tmp_path, monkeypatch, text):
    whole, cut, drafts = whole_and_cut(tmp_path, monkeypatch, text)
    assert cut == whole and drafts


@pytest.mark.parametrize(
    ("write", "psms"),
    [
        (simulated_xml.write_mascot, 36),
        pytest.param(simulated_xml.write_pepxml, 60, marks=pytest.mark.exhaustive),
        pytest.param(simulated_xml.write_tandem, 12, marks=pytest.mark.exhaustive),
        pytest.param(simulated_xml.write_pride, 12, marks=pytest.mark.exhaustive),
    ],
)
def test_simulated_searches(tmp_path, monkeypatch, write, psms):
    whole, cut, _ = whole_and_cut(tmp_path, monkeypatch, simulated(write), 4500)
    assert cut == whole and len(cut[0]["psms"]) == psms


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize("row", manifest("pepxml", "tandem", "mascotxml", "pridexml"))
def test_real_files(tmp_path, monkeypatch, row):
    content = (CORPUS / row["path"]).read_bytes()
    whole, cut, _ = whole_and_cut(tmp_path, monkeypatch, content, max(len(content) // 8, 3000))
    assert cut == whole and not isinstance(cut, str)


def test_numbering_agrees_with_a_dictionary():
    chance, numbering, known = np.random.default_rng(1), Numbering(2), {}
    for size in chance.integers(0, 200, 60):
        keys = chance.integers(-30, 30, (size, 2), np.int32)
        before = len(known)
        expected = [known.setdefault(tuple(key), len(known) + 1) for key in keys]
        numbers, new = numbering.number(keys)
        assert numbers.tolist() == expected
        assert new.tolist() == [expected.index(n + 1) for n in range(before, len(known))]
