import csv
import io

import pytest

import mzidtui


def report(results):
    return list(csv.DictReader(io.StringIO(results.report("hits").text), delimiter="\t"))


def listed(results, kind, column):
    return sorted(row[column] for row in report(results) if row["Row"] == kind)


@pytest.fixture(scope="module", params=["summed", "protein scores"])
def spot(request, tmp_path_factory):
    built = mzidtui.Builder("Mascot")
    matches = (("ONE", "AAAAK", 50, 0.003), ("ONE", "CCCCK", 20, 0.5), ("TWO", "DDDDK", 10, 2))
    for protein in ("ONE", "TWO"):
        built.add_protein(protein)
    for place, (protein, sequence, score, e_value) in enumerate(matches):
        values = {"proteins": [protein], "scores": {"MS:1001171": score, "MS:1001172": e_value}}
        built.add_psm("gel_B07.mgf", f"index={place}", sequence, charge=2, exp_mz=300, **values)
    for protein in ("ONE", "TWO"):
        built.add_group([protein])
    built.save(path := tmp_path_factory.mktemp("spot") / "spot.mzid")
    if request.param == "protein scores":
        score = '<cvParam cvRef="PSI-MS" accession="MS:1001171" name="Mascot:score" value="9"/>'
        end = "</ProteinDetectionHypothesis>"
        path.write_text(path.read_text().replace(end, score + end))
    with mzidtui.open(path) as results:
        yield results


def test_peptide_rows_have_their_own_scores(spot):
    row = next(row for row in report(spot) if row["Description"] == "AAAAK")
    score = {"Mascot:score": 50, "Mascot:expectation value": 0.003}[row["Score type"]]
    assert (float(row["e-Value"]), float(row["Score"])) == (0.003, score)


def test_rejected_psms_are_not_counted(spot):
    assert listed(spot, "peptide", "Description") == ["AAAAK", "CCCCK", "DDDDK"]
    strict = spot.threshold("Mascot:score", 30)
    assert listed(strict, "peptide", "Description") == ["AAAAK"]
    assert listed(strict, "protein", "Matched peaks") == ["1"]


def test_proteins_of_rejected_groups_are_not_hits(spot):
    grouped = spot.group(score="Mascot:score")
    assert listed(grouped, "protein", "Protein Id") == ["ONE", "TWO"]
    assert listed(grouped.threshold("score", 30, level="group"), "protein", "Protein Id") == ["ONE"]
