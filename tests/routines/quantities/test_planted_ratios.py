"""The simulated DIA experiment, whose true ratios are known."""

import csv
import math
from statistics import median

import pytest

import mzidtui
from mzidtui.commands.demo.command import demo_files
from mzidtui.routines.quantities.sample_charts import sample_correlation
from mzidtui.support.errors import UsageError

pytestmark = pytest.mark.exhaustive


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture(scope="module")
def files():
    return demo_files(dia=True)[:3]


@pytest.fixture(scope="module")
def results(files):
    with mzidtui.open(files[0], design=files[1]) as opened:
        yield opened


def test_the_planted_ratios_come_back(files, results):
    truth = {row["protein"]: float(row["treated/control"]) for row in rows_of(files[2])}
    found = {row["accession"]: row["treated / control"] for row in results.quantities()}
    errors = [abs(math.log2(found[name] / ratio)) for name, ratio in truth.items()]
    assert len(errors) == 60 and median(errors) < 0.1 and max(errors) < 0.35


def test_a_value_counts_only_in_the_runs_that_accept_it(files, results):
    limits = {"Q.Value": 0.01, "Global.Q.Value": 0.01, "PG.Q.Value": 0.05}
    rows = rows_of(files[0])
    passing = [row for row in rows if all(float(row[q]) <= most for q, most in limits.items())]
    runs = {row["Run"] for row in rows}
    proteins = results.quantities(layout="matrix")
    assert {(r["protein_group"], run, r[run]) for r in proteins for run in runs if r[run]} == {
        (r["Protein.Group"], r["Run"], float(r["PG.MaxLFQ"])) for r in passing
    }
    long = results.quantities(layout="msstats")
    assert sorted((r["ProteinName"], r["Run"], r["Intensity"]) for r in long if r["Intensity"]) == (
        sorted((r["Protein.Group"], r["Run"], float(r["Precursor.Normalised"])) for r in passing)
    )
    loose = results.apply("filter", fdr=0.05).quantities(layout="msstats")
    assert sum(bool(row["Intensity"]) for row in loose) == len(rows) > len(passing)


def test_only_raw_values_are_normalised(files, results):
    with pytest.raises(UsageError, match=r"already normalised PG\.MaxLFQ"):
        results.apply("normalise")
    with mzidtui.open(files[0], quantity="Precursor.Quantity") as raw:
        factors = raw.apply("normalise").steps[-1].counts["factors"]
    assert list(factors) == ["peptide"]
    # Of the controls, the second had the least injected and the third the most.
    assert factors["peptide"]["control_2"] > 1 > factors["peptide"]["control_3"]


def test_the_correlation_shows_two_swapped_samples(files, results, tmp_path):
    assert "Closer" not in sample_correlation(results, "").note
    text = files[1].read_text().replace("control_3\tcontrol", "control_3\ttreated")
    (tmp_path / "swapped.tsv").write_text(text.replace("treated_1\ttreated", "treated_1\tcontrol"))
    swapped = results.apply("design", design=tmp_path / "swapped.tsv")
    assert sample_correlation(swapped, "").note.endswith("condition: treated_1, control_3.")


def test_a_precursor_rejected_by_hand_is_missing_in_that_run(results, tmp_path):
    psm = results.table("psms", where="run = 'treated_2' and \"Q.Value\" < 1e-4").to_pylist()[0]
    (tmp_path / "verdicts.csv").write_text(f"id,verdict\n{psm['id']},rejected\n")
    where = f"proforma = '{psm['proforma']}' and charge = {psm['charge']}"
    [before], [after] = (
        one.quantities(level="peptide", where=where)
        for one in (results, results.apply("review", verdicts=tmp_path / "verdicts.csv"))
    )
    assert before["treated_2"] and after["treated_2"] is None
    assert after["treated n"] == before["treated n"] - 1
