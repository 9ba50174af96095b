import re

import pytest

import mzidtui
from mzidtui.app.verdict_bar import wordings
from mzidtui.routines.quality.headline import Headline, headline, with_peak_files
from mzidtui.routines.quality.summary import quality
from tests.app.searches import ranked_search
from tests.corpus import CORPUS, needs_corpus
from tests.documents import written


def line(results):
    return next(wordings(headline(results))).plain


def test_the_line_says_which_limit_holds_at_each_level(tmp_path):
    with mzidtui.open(written(tmp_path, ranked_search())) as raw:
        # 300 targets come before the first decoy; (1 + 2) / 302 is the last FDR within 1%.
        counts = "450 spectra: 302 PSMs, 302 peptides, 10 protein groups at 1% FDR"
        assert line(raw) == f"{counts}, estimated · next :filter · 7 explains"
        assert line(raw.filter()) == f"{counts}, applied · 7 explains"
        assert "at 5% FDR, applied" in line(raw.filter(fdr=0.05))
        assert "100 PSMs, 100 peptides within the score threshold, with no FDR" in line(
            raw.threshold("score", 901)
        )
        (table := tmp_path / "verdicts.tsv").write_text("id\tverdict\nS0\trejected\n")
        reviewed = line(raw.filter().apply("review", verdicts=table))
        assert "301 PSMs, 301 peptides" in reviewed and "1 decided by hand" in reviewed
        only_psms = line(raw.fdr().threshold("q_value", 0.01))
        assert "302 PSMs at 1% FDR, applied; 302 peptides (no FDR)" in only_psms


def test_a_large_search_keeps_every_part_in_80_columns():
    counts = {"psms": 1_234_567, "peptides": 123_456, "groups": 12_345}
    found = Headline(
        2_500_000, False, counts, "estimated", "1% FDR", {}, False, 0, "filter", *[1, 1, 0]
    )
    fitting = next(text.plain for text in wordings(found) if len(text) < 80)
    assert re.findall(r"[\d,]{4,}", fitting) == ["2,500,000", "1,234,567", "123,456", "12,345"]
    assert fitting.endswith("1% FDR est. :filter")


@needs_corpus
@pytest.mark.parametrize(
    "names",
    [
        ["55merge_omssa.mzid"],
        pytest.param(["55merge_omssa.mzid", "55merge_tandem.mzid"], marks=pytest.mark.exhaustive),
    ],
)
def test_spectra_without_a_result_are_counted_once_as_in_stats(names):
    folder = CORPUS / "pairs/55merge"
    with mzidtui.open(*(folder / name for name in names)) as results:
        first = headline(results)
        found = with_peak_files(results, first)
        assert first.may_be_more and not found.may_be_more
        in_file = (folder / "55merge.mgf").read_text().count("BEGIN IONS")
        assert found.spectra == in_file == quality(results).numbers["spectra"]
