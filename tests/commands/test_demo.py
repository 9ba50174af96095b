import pytest

import mzidtui
from mzidtui.cli.main import run
from mzidtui.commands.demo.command import FILE_NAMES, demo_files
from tests.formats.writing import checks
from tests.peer_vocabulary import psi_ms


def test_the_experiment_is_valid_labelled_and_linked():
    path = demo_files()[0]
    assert checks.schema_errors(path) == []
    assert run(["validate", str(path)]) == 0
    with mzidtui.open(path) as results:
        assert "Simulated" in results.dataset.metadata.name
        assert results.warnings == ()
        passing = results.table("psms", where="pass_threshold", columns=["is_decoy", "peaks"])
        assert len(passing) > 500
        assert passing["peaks"].null_count == 0
        assert 0 < sum(passing["is_decoy"].to_pylist()) <= 0.01 * len(passing)
        roles = set(results.table("hypotheses")["role"].to_pylist())
        assert {"representative", "same-set", "subset"} <= roles


def test_writing_lists_the_files_and_replaces_none(tmp_path, capsys):
    folder = tmp_path / "new" / "demo"
    assert run(["demo", "--write", str(folder)]) == 0
    assert sorted(path.name for path in folder.iterdir()) == sorted(FILE_NAMES)
    assert "simulated.fasta" in capsys.readouterr().out
    (folder / "simulated.fasta").write_text("mine")
    assert run(["demo", "--write", str(folder)]) == 2
    assert (folder / "simulated.fasta").read_text() == "mine"


@pytest.mark.exhaustive
def test_pyteomics_reads_the_searched_spectra_among_the_survey_scans():
    from pyteomics import mgf, mzml

    paths = {path.name: str(path) for path in demo_files()}
    with mzml.MzML(paths["simulated_1.mzML"], cv=psi_ms(), use_index=False) as run:
        scans = {scan["id"]: scan for scan in run}
    with mgf.MGF(paths["simulated_1.mgf"]) as searched:
        for spectrum in searched:
            scan = scans.pop(f"scan={spectrum['params']['scans']}")
            assert scan["m/z array"] == pytest.approx(spectrum["m/z array"])
    assert {scan["ms level"] for scan in scans.values()} == {1}
