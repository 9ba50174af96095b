import pytest

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.routines.common.added_tables import psms_meeting
from mzidtui.routines.quality import psm_charts, spectrum_charts
from mzidtui.support.errors import UsageError
from tests.routines.searches import EXPECT, OMSSA, Hit

# The first three are within 1% FDR by D / T. After the decoy, the FDR is 1 in 4.
MATCHES = (
    ("PEPTIDEK", 0, 2, 0.0, 90, "ONE", [(100.2, 4), (200.5, 5)]),
    ("AAKPAARAAK", 0, 2, 0.011, 80, "ONE", [(100.7, 10), (300, 99), (301, 20000)]),
    ("AM[Oxidation]KKRAAKR", 15.994915, 3, 0.0, 70, "TWO", [(200.1, 1000)]),
    ("KEDITPEP", 0, 2, -0.389, 60, "DECOY_ONE", [(100.0, 7)]),
    ("GGGGGGGK", 0, 8, 10.0 / 8, 50, "THREE", [(150.0, 600)]),
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, builder, lines = tmp_path_factory.mktemp("charts"), Builder("Mascot"), []
    for accession in ("ONE", "TWO", "THREE", "DECOY_ONE"):
        builder.add_protein(accession, is_decoy=accession.startswith("DECOY"))
    for number, (form, delta, charge, error, score, protein, peaks) in enumerate(MATCHES):
        mz = mass_to_mz(peptide_mass(form.replace("[Oxidation]", ""), [delta]), charge) + error
        details = {"proteins": [protein], "scores": {"Mascot:score": score}, "charge": charge}
        builder.add_psm(
            "run.mgf", f"index={number}", form, exp_mz=mz, rt_seconds=60 * number, **details
        )
        lines += ["BEGIN IONS", f"PEPMASS={mz}", f"CHARGE={charge}+"]
        lines += [*(f"{at} {height}" for at, height in peaks), "END IONS"]
    lines += ["BEGIN IONS", "PEPMASS=1234.5", "CHARGE=1+", "100.9 2", "END IONS"]
    (folder / "run.mgf").write_text("\n".join(lines) + "\n")
    builder.save(folder / "run.mzid")
    with mzidtui.open(folder / "run.mzid", jobs=1) as opened:
        yield opened.fdr(plus_one=False).threshold("q_value", 0.01)


def bars(chart):
    """The bars that are not empty, by series."""
    return {
        series.name: {chart.bar_label(at): y for at, y in enumerate(series.y) if y}
        for series in chart.series
    }


def test_missed_cleavages_spare_proline_and_pool_from_four(results):
    assert bars(psm_charts.missed_cleavages(results, "")) == {
        "id. target": {"0": 1, "1": 1, "4+": 1},
        "unidentified": {"0": 1},
        "unid. decoy": {"1": 1},
    }


def test_lengths_modifications_and_peptides_per_protein(results):
    assert bars(psm_charts.peptide_length(results, ""))["id. target"] == {"8": 1, "9": 1, "10+": 1}
    assert bars(psm_charts.modifications(results, "")) == {"id. target": {"Oxidation": 1}}
    assert bars(psm_charts.peptides_per_protein(results, "")) == {
        "id. target": {"1": 1, "2": 1},
        "unidentified": {"1": 1},
        "unid. decoy": {"1": 1},
    }


def test_delta_mz_has_400_bins_around_zero_scaled_to_the_tallest(results):
    chart = psm_charts.delta_mz(results, "charge = 2")
    assert len(chart.edges) == 401
    assert chart.edges[200] == 0
    assert chart.edges[201] == pytest.approx(0.4 / 200, rel=1e-4)
    identified, decoy = (series.y for series in chart.series)
    assert (identified[205], decoy[5], max(identified)) == (1, 1, 1)
    assert psm_charts.delta_mz(results, "score = 90").edges[201] == 0.0005


def test_mass_shifts_are_in_daltons(results):
    assert bars(psm_charts.mass_shift(results, "")) == {
        "id. target": {"-0.5 to 0.5": 3},
        "unidentified": {"9.5 to 10.5": 1},
        "unid. decoy": {"-1.5 to -0.5": 1},
    }


def test_errors_against_time(results):
    series = psm_charts.error_by_retention_time(results, "").series[-1]
    assert series.x == [0, 1, 2]
    assert series.y[1] == pytest.approx(
        0.011 / mass_to_mz(peptide_mass("AAKPAARAAK"), 2) * 1e6, 1e-3
    )


def test_spectra_without_a_match_are_unidentified_until_a_filter_leaves_them_out(results):
    assert bars(spectrum_charts.precursor_charge(results, "")) == {
        "id. target": {"2": 2, "3": 1},
        "unidentified": {"1": 1, "7+": 1},
        "unid. decoy": {"2": 1},
    }
    assert bars(spectrum_charts.precursor_charge(results, "score > 75")) == {"id. target": {"2": 2}}
    masses = bars(spectrum_charts.precursor_mass(results, ""))
    assert masses["unidentified"] == {"500 to 600": 1 / 6, "1,200 to 1,300": 1 / 6}


def test_peak_charts(results):
    assert bars(spectrum_charts.peak_intensity(results, "")) == {
        "id. target": {"0–5": 1, "5–10": 1, "10–100": 2, "1000–3000": 1, "10000+": 1},
        "unidentified": {"0–5": 1, "500–700": 1},
        "unid. decoy": {"5–10": 1},
    }
    average = bars(spectrum_charts.average_spectrum(results, ""))
    assert average["id. target"]["100 to 101"] == pytest.approx((4 + 10) / 6)
    assert average["unidentified"] == pytest.approx({"100 to 101": 2 / 6, "150 to 151": 100})
    counts = spectrum_charts.peaks_per_spectrum(results, "")
    assert counts.bar_count == 10
    assert bars(counts)["id. target"] == {"1 to 2": 1, "2 to 3": 1, "3 to 4": 1}


@pytest.mark.parametrize(
    "name",
    [
        "missed_cleavages",
        "peptide_length",
        "modifications",
        "mass_shift",
        "by_retention_time",
        "psms_by_run",
    ],
)
def test_a_bar_lists_exactly_its_psms(results, name):
    chart = getattr(psm_charts, name)(results, "")
    filled = [bar for bar in range(chart.bar_count) if any(chart.heights(bar))]
    listed = [rows_of(results, chart, bar).count() for bar in filled]
    assert listed == [sum(chart.heights(bar)) for bar in filled] != []


def rows_of(results, chart, bar):
    if chart.table == "psms":
        return results.view("psms", chart.bar_filter(bar))
    return results.view(psms_meeting(results.dataset, chart.bar_filter(bar)))


def behind(results, chart):
    """The sequences of the PSMs that each bar lists, for the bars that list any."""
    listed = {
        chart.bar_label(bar): results.view(psms_meeting(results.dataset, chart.bar_filter(bar)))
        for bar in range(chart.bar_count)
    }
    found = {bar: view.arrow()["sequence"].to_pylist() for bar, view in listed.items()}
    return {bar: sequences for bar, sequences in found.items() if sequences}


def test_decoys_within_the_fdr_are_identified_decoys(results):
    loose = results.filter(0.3, plus_one=False)
    assert bars(psm_charts.missed_cleavages(loose, "")) == {
        "id. target": {"0": 2, "1": 1, "4+": 1},
        "id. decoy": {"1": 1},
    }
    assert bars(psm_charts.peptides_per_protein(loose, ""))["id. decoy"] == {"1": 1}
    assert bars(spectrum_charts.precursor_charge(loose, ""))["unidentified"] == {"1": 1}


def test_bars_of_proteins_and_spectra_list_their_psms_under_the_filter(results):
    assert behind(results, psm_charts.peptides_per_protein(results, "")) == {
        "1": ["AMKKRAAKR", "KEDITPEP", "GGGGGGGK"],
        "2": ["PEPTIDEK", "AAKPAARAAK"],
    }
    narrowed = psm_charts.peptides_per_protein(results, "score > 85")
    assert behind(results, narrowed) == {"1": ["PEPTIDEK"]}
    assert behind(results, spectrum_charts.peaks_per_spectrum(results, "score > 65")) == {
        "1 to 2": ["AMKKRAAKR"],
        "2 to 3": ["PEPTIDEK"],
        "3 to 4": ["AAKPAARAAK"],
    }


def test_bars_of_peptides_and_engines_list_their_psms(search):
    first = [Hit(0, "AAAK", "A", 0.001), Hit(1, "CCCK", "A", 0.002), Hit(2, "DDDK", "DECOY_A", 1)]
    second = [Hit(0, "AAAK", "A", 0.001), Hit(2, "EEEK", "DECOY_A", 0.5), Hit(3, "CCCK", "A", 2)]
    pooled = search(first, second, runs=["a.mgf", "b.mgf"]).filter(plus_one=False)
    assert behind(pooled, psm_charts.runs_per_peptide(pooled, "")) == {
        "1": ["CCCK", "DDDK", "EEEK"],
        "2+": ["AAAK", "AAAK"],
    }
    combined = search(first, second, scores=[EXPECT, OMSSA]).combine()
    listed = behind(combined, psm_charts.engine_agreement(combined, ""))
    assert {bar: sorted(found) for bar, found in listed.items()} == {
        "1": ["CCCK", "DDDK"],
        "2": ["CCCK", "EEEK"],
        "12": ["AAAK"],
    }


def test_a_chart_says_what_it_lacks(small):
    with pytest.raises(UsageError, match="--spectra"):
        spectrum_charts.average_spectrum(small, "")
