"""The supplement and the methods paragraph."""

import pytest
from pypdf import PdfReader

import mzidtui
from mzidtui.routines.quality.methods import methods


def test_one_pdf_has_the_best_spectrum_of_each_single_peptide_protein(study, tmp_path):
    [psm] = study.table("psms", "sequence = 'AGQVNDEFK'")["id"].to_pylist()
    noted, path = study.review(id=psm, verdict="accepted", note="y <ions> & b"), tmp_path / "s.pdf"
    assert noted.figures(path, single_peptide=True)["written"] == 2
    reader = PdfReader(path)
    contents, albumin, p53 = (page.extract_text() for page in reader.pages)
    assert all(text in contents for text in ("Contents", "ALB", "LVNELTEFAK/2", "AGQVNDEFK/2"))
    # The shared peptide scores higher, but the protein does not rest on it.
    assert "Mascot:score 60" in albumin and "mzspec:USI000000:one:" in albumin
    assert "p53 <b>&" in p53 and "PSM accepted by hand: y <ions> & b." in p53
    assert [reader.get_destination_page_number(one) for one in reader.outline] == [0, 1, 2]
    with pytest.raises(mzidtui.UsageError, match="--force"):
        study.figures(path)


@pytest.mark.parametrize(
    ("name", "where", "cause"),
    [("s.svg", None, r"one \.pdf"), ("s.png", None, r"one \.pdf"), ("s.pdf", "rank > 9", "No PSM")],
)
def test_no_folder_gets_the_name_of_a_file(study, tmp_path, name, where, cause):
    with pytest.raises(mzidtui.UsageError, match=cause):
        study.figures(tmp_path / name, where=where)
    assert not [*tmp_path.iterdir()]


def test_methods_state_only_what_is_recorded(study):
    text = methods(study.dataset)
    assert "2 runs were searched with Finder (version 2.1) against the database human.fasta" in text
    assert "Trypsin" in text and "No FDR filter has been applied" in text
    assert "tolerance" not in text and "modification" not in text


@pytest.mark.exhaustive
def test_methods_tell_steps_and_verdicts_after_saving_too(study, tmp_path):
    [psm] = study.table("psms", "score = 60")["id"].to_pylist()
    results = study.threshold("score", 25).review(id=psm, verdict="rejected")
    results.save(tmp_path / "saved.mzid")
    with mzidtui.open(tmp_path / "saved.mzid") as saved:
        for text in (methods(results.dataset), methods(saved.dataset)):
            assert "--value 25" in text and results.steps[0].summary in text
            assert "of the PSMs, 1 rejected by hand" in text
            assert "In the end, 4 PSMs, 3 peptides" in text
