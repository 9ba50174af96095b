import csv
import math
import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.routines.hits.manifest import position_in
from mzidtui.routines.hits.statistics import better_decoys, significance
from mzidtui.support.errors import InputError
from tests import plain_xml
from tests.corpus import CORPUS, needs_corpus
from tests.routines.hits.gels import spots_of_runs

NAN = math.nan


def test_decoys_count_only_if_strictly_better_in_every_engine_that_reported_the_target():
    targets = np.array([[50, 9], [30, NAN], [NAN, 2], [20, 2], [40, 1]])
    decoys = np.array([[40, NAN], [25, 3], [NAN, 2], [35, 1]])
    assert better_decoys(targets, decoys).tolist() == [0, 2, 1, 1, 0]
    found = significance(targets, decoys, 99, alpha=0.995)
    assert found.p_values.tolist() == [0.02, 0.06, 0.04, 0.04, 0.02]
    # p N / i is 1.98, 0.99, 1.32, 0.99 and 1.188: the largest i below alpha is the fourth.
    assert found.accepted.tolist() == [True, False, True, True, True]
    assert found.q_values.tolist() == pytest.approx([0.99, 1, 0.99, 0.99, 0.99])


@pytest.mark.parametrize(("count", "accepted"), [(199, 0), (200, 200)])
def test_two_engines_need_about_two_over_alpha_hits(count, accepted):
    found = significance(np.full((count, 2), 9.0), np.ones((5, 2)), 10_000, alpha=0.01)
    assert found.accepted.sum() == accepted


@pytest.mark.parametrize(
    ("name", "well"),
    [
        ("gel3_B07.mgf", "B7"),
        ("p24.pkl", "P24"),
        ("x-a1 msms.mzML", "A1"),
        ("A25.mgf", None),
        ("BSA1.mgf", None),
    ],
)
def test_plate_positions(name, well):
    assert getattr(position_in(name), "well", None) == well


# A peak list, a protein, and its peptides with their errors in ppm and scores in two engines.
MATCHES = (
    ("gel_A01.mgf", "ONE", "AAAAK", 3, (40, 1e-4)),
    ("gel_A01.mgf", "ONE", "CCCCK", -4, (30, 1e-3)),
    ("gel_A10.mgf", "TWO", "DDDDK", 0, (50, None)),
    ("gel_A10.mgf", "DECOY_ONE", "KAAAA", 0, (20, 1e-2)),
    ("gel_A2.mgf", "ONE", "AAAAK", 0, (10, 1e-1)),
)


@pytest.fixture(scope="module")
def gel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gel")
    for side, (engine, term) in enumerate((("Mascot", "MS:1001171"), ("X!Tandem", "MS:1001330"))):
        builder, spectra = Builder(engine), {}
        builder.add_protein("ONE", sequence="AAAAKCCCCK", description="=first")
        builder.add_protein("TWO")
        builder.add_protein("DECOY_ONE", is_decoy=True)
        for run, protein, peptide, ppm, scores in MATCHES:
            mz = mass_to_mz(peptide_mass(peptide), 1) * (1 + ppm / 1e6)
            own = spectra.setdefault(run, [])
            if scores[side]:
                details = {"proteins": [protein], "scores": {term: scores[side]}}
                builder.add_psm(run, f"index={len(own)}", peptide, charge=1, exp_mz=mz, **details)
            own.append(
                f"BEGIN IONS\nPEPMASS={mz}\nCHARGE=1+\n100 5\n200 {len(own) + 1}\nEND IONS\n"
            )
        builder.save(folder / f"{side}.mzid")
        for run, own in spectra.items():
            (folder / run).write_text("".join(own))
    with mzidtui.open(folder / "0.mzid", folder / "1.mzid", jobs=1) as results:
        yield results


def test_the_report_has_each_protein_of_each_spot_and_then_its_peptides(gel, tmp_path):
    report = gel.report("hits", output=tmp_path / "hits.csv", decoy_proteins=33, alpha=0.995)
    with open(tmp_path / "hits.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert ", ".join(list(rows[0])[:14]) == (
        "Spot ID, e-Value, Score, Score type, Protein Id, Description, MW, pI, Matched peaks, "
        "RMS error (ppm), Total intensity, Experimental mass (Da), Charge, Delta (Da)"
    )
    assert [(row["Spot ID"], row["Description"]) for row in rows] == [
        *(("A1", "'=first"), ("A1", "AAAAK"), ("A1", "CCCCK")),
        *(("A2", "'=first"), ("A2", "AAAAK"), ("A10", ""), ("A10", "DDDDK")),
    ]
    protein, peptide = rows[:2]
    assert [protein[n] for n in ("Score", "Matched peaks", "Total intensity")] == ["70", "2", "13"]
    assert protein["Engine scores"] == "Mascot=70;X!Tandem=7"
    assert float(protein["RMS error (ppm)"]) == pytest.approx(math.sqrt(12.5), abs=0.01)
    assert float(peptide["Delta (Da)"]) == pytest.approx(3e-6 * 431.26, rel=0.01)
    assert float(peptide["Experimental mass (Da)"]) == pytest.approx(430.2553, abs=1e-4)
    assert [row["p-value"] for row in rows if row["Row"] == "protein"] == ["0.02", "0.04", "0.02"]
    assert report.data["cut_offs"] == [
        {"hits": 1, "worst_scores": {"Mascot": 50}},
        {"hits": 1, "worst_scores": {"Mascot": 70, "X!Tandem": 7}},
    ]
    assert gel.report("hits", where="spot = 'A10'", decoys=True).text.count("protein\t") == 2


def test_a_table_names_the_spots_and_may_join_them(gel, tmp_path):
    table = tmp_path / "spots.csv"
    table.write_text(
        "Gel 3\r\nSpot ID;Well;File\r\n007;a01;\r\n007;;C:\\peaks\\GEL_A2.pkl\r\n", "utf-8-sig"
    )
    spots, notes = spots_of_runs(gel.dataset, table)
    assert spots[:3] == ["007", "gel_A10.mgf", "007"]
    assert "no line for 2 peak lists" in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs a header line"),
        ("spot,well\n1,A1\n2,A01", "lines 2 and 3: gel_A01.mgf matches both 1 and 2"),
        ("spot,well\n\n1,Z9", "line 3: 'Z9' is not a well"),
        ("spot,file\n,a.mgf", "line 2: give a spot"),
        ("spot,file\n1,other.mgf", "names none of the peak lists"),
    ],
)
def test_a_faulty_table_is_explained(gel, tmp_path, content, message):
    (tmp_path / "spots.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        gel.report("hits", spots=tmp_path / "spots.csv")


@settings(max_examples=int(os.environ.get("MZIDTUI_FUZZ_ROUNDS", 60)))
@given(st.lists(st.sampled_from([*b',;"\n\r\t\x00\xff(#'.decode("latin-1"), "A1", "gel_A2", "x"])))
def test_fuzz_a_table_gives_a_spot_for_each_run_or_an_input_error(gel, parts):
    table = gel.paths[0].with_name("fuzz.csv")
    table.write_text("spot,well,file,plate\n" + "".join(parts), "latin-1")
    with suppress(InputError):
        assert len(spots_of_runs(gel.dataset, table)[0]) == len(gel.dataset.metadata.runs)


def test_one_well_of_two_plates_is_two_spots(tmp_path):
    builder = Builder("Mascot")
    for run in ("plate1_A1.mgf", "plate11_A1.mgf", "plate1_A1_msms.mgf"):
        builder.add_psm(run, "0", "AAAK", charge=1, exp_mz=360)
    (tmp_path / "spots.tsv").write_text("plate\twell\tspot\n1\tA1\tleft\n11\tA1\tright\n")
    with builder.results() as results:
        assert spots_of_runs(results.dataset, None)[0] == ["plate1_A1", "plate11_A1", "plate1_A1"]
        assert spots_of_runs(results.dataset, tmp_path / "spots.tsv")[0] == [
            "left",
            "right",
            "left",
        ]


@needs_corpus
def test_a_fingerprints_hits_have_the_engines_own_protein_scores():
    name = "mzid/1.1/mascot_pmf_example.mzid.gz"
    root = plain_xml.tree(name)
    proteins = plain_xml.by_id(root, "DBSequence")
    stated = {
        (
            proteins[one.get("dBSequence_ref")].get("accession"),
            *(float(plain_xml.value(one, term)) for term in ("MS:1001171", "MS:1001172")),
            len(one.findall(".//SpectrumIdentificationItemRef")),
        )
        for one in root.iter("ProteinDetectionHypothesis")
    }
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        rows = results.table("hits", columns=["accession", "score", "e_value", "matched_peaks"])
    assert {tuple(row.values()) for row in rows.to_pylist()} == stated
