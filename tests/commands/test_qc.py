import json
import re
import statistics
from collections import Counter, defaultdict

import pytest
from lxml import html

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.api.catalogue import added_tables
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.routines.quality.psm_charts import engine_agreement
from mzidtui.support.errors import UsageError
from tests import documents as xml
from tests import plain_xml
from tests.corpus import CORPUS, manifest, needs_corpus
from tests.routines.searches import Hit, write_search
from tests.spectra import samples
from tests.spectra.samples import cv

MARKUP = '<script>alert(1)</script><img src="x" onerror="alert(2)"> & <b>bold</b>'


def search(runs, *, decoys=True):
    """`runs` gives each run's number of good matches and their error in ppm."""
    builder = Builder("Mascot")
    builder.add_protein("ONE", description=MARKUP)
    builder.add_protein("REV_two", is_decoy=decoys)
    builder.add_protein("JUNK")
    for run, (count, ppm) in runs.items():
        for number in range(count + 4):
            good = number < count
            sequence = "A" * (5 + number) + ("KAK" if number % 4 == 0 else "K")
            builder.add_psm(
                run,
                f"index={number}",
                sequence if good else "G" + sequence,
                charge=2,
                exp_mz=mass_to_mz(peptide_mass(sequence), 2) * (1 + (ppm + number % 3 - 1) / 1e6),
                proteins=["ONE" if good else "REV_two" if decoys else "JUNK"],
                scores={"Mascot:score": 50 + number if good else 5},
            )
    results = builder.results()
    # So few targets cannot reach 1% with the extra decoy.
    return results.fdr(plus_one=False) if decoys else results


@pytest.fixture(scope="module")
def sound():
    with search({"a.mgf": (24, 0), "b.mgf": (24, 0)}) as results:
        yield results


def test_a_sound_search_has_its_numbers_and_no_warning_about_itself(sound):
    data = sound.report("qc").data
    assert (data["psms"], data["peptides"], data["groups"], data["fdr"]) == (48, 24, 1, 0.01)
    assert data["identified_percent"] == pytest.approx(100 * 48 / 56)
    assert data["missed_cleavage_percent"] == 25
    assert data["median_error_ppm"] == pytest.approx(0, abs=0.01)
    assert [warning for warning in data["warnings"] if "decoy group" not in warning] == []
    assert sound.report("qc", where="run = 'b.mgf'").data["spectra_identified"] == 24
    assert sound.report("qc", fdr=0.05).data["fdr"] == 0.05


def test_warnings_name_a_shifted_error_and_a_weak_run():
    with search({"a.mgf": (30, 12), "b.mgf": (30, 12), "c.mgf": (5, 12)}) as results:
        report, runs = results.report("qc"), results.table("runs").to_pydict()
    assert "Precursor errors are shifted by +12.0 ppm." in report.data["warnings"][0]
    assert "The run has 5 identified PSMs, against a median of 30" in report.text
    assert (runs["identified"], runs["spectra"]) == ([30, 30, 5], [34, 34, 9])
    assert runs["findings"] == ["mass_shift", "mass_shift", "few_identifications"]


@pytest.mark.parametrize(("identified", "spectra"), [(2, 2), (3, 4)])
def test_ms3_scans_count_only_if_they_were_searched_and_uv_spectra_never(
    tmp_path, identified, spectra
):
    scans = [samples.Scan(mz) for mz in (None, 402, 403, 404, 405, None)]
    levels = iter([cv("MS:1000511", level) for level in (1, 2, 3, 2, 3)] + [cv("MS:1000804")])
    text = samples.mzml(scans, indexed=False).decode()
    text = re.sub('<cvParam accession="MS:1000511"[^>]*>', lambda _: next(levels), text)
    (tmp_path / "run.mzML").write_text(text)
    hit = samples.Hit(f"scan={identified}", "PEK", 400 + identified)
    (tmp_path / "s.mzid").write_bytes(samples.mzid([hit]))
    with mzidtui.open(tmp_path / "s.mzid") as results:
        assert results.table("runs")["spectra"].to_pylist() == [spectra]


def test_matches_that_tie_count_once_in_every_measure(tmp_path):
    hits = [Hit(0, "AKAK", "A", 0.01), Hit(0, "CKCK", "A", 0.01), Hit(1, "DDDK", "A", 0.02)]
    path = write_search(tmp_path / "tied.mzid", [*hits, Hit(2, "EEEK", "DECOY_A", 1)])
    with mzidtui.open(path, jobs=1) as results:
        report = results.fdr(plus_one=False).report("qc")
    (run,) = report.data["runs"]
    assert (
        (report.data["psms"], report.data["peptides"]) == (run["psms"], run["peptides"]) == (2, 2)
    )
    assert report.data["missed_cleavage_percent"] == 50


def test_without_decoys_no_fdr_is_claimed(tmp_path):
    with search({"a.mgf": (24, 0)}, decoys=False) as results:
        report = results.report("qc", output=tmp_path / "qc.html")
        results.report("qc", output=tmp_path / "qc.mzqc")
    page = html.parse(tmp_path / "qc.html").getroot().text_content()
    assert not re.search(r"(?i)identified|\bid\. target", report.text + page)
    assert "MS:1003251" not in (tmp_path / "qc.mzqc").read_text()
    assert report.data["fdr"] is None
    assert "1% FDR" not in report.text
    assert "There are no decoys" in report.data["warnings"][0]


def test_the_page_stands_alone_and_shows_markup_as_text(sound, tmp_path):
    sound.report("qc", output=tmp_path / "qc.html")
    page = html.parse(tmp_path / "qc.html")
    assert MARKUP in [cell.text for cell in page.iter("td")]
    assert page.xpath("//script | //img | //b | //link | //*[@src or @href]") == []
    assert {"Missed cleavages", "Delta m/z"} <= set(page.xpath("//svg/title/text()"))
    assert "Not drawn: Average spectrum" in page.find(".//footer").text_content()


def test_a_json_file_has_the_charts(sound, tmp_path):
    sound.report("qc", output=tmp_path / "qc.json")
    chart = json.loads((tmp_path / "qc.json").read_text())["charts"]["missed_cleavages"]
    assert chart["series"][0]["y"] == [36, 12, 0, 0, 0]
    with pytest.raises(UsageError, match=r"\.html or \.json"):
        sound.report("qc", output=tmp_path / "qc.pdf")


def test_a_file_without_psms_has_a_report(opened, tmp_path):
    report = opened(xml.document()).report("qc", output=tmp_path / "qc.html")
    assert report.data["warnings"][0] == "There are no PSMs."
    assert [one["code"] for one in report.data["findings"]] == ["no_identifications"]


@needs_corpus
def test_isotope_errors_are_no_shift_and_the_peak_file_gives_the_rate():
    name = "pairs/prg2012_sciex/201208-378803-msgf.mzid.gz"
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        filtered = results.filter(plus_one=False)
        data = filtered.report("qc").data
        rows = filtered.table("psms", "pass_threshold and not is_decoy").to_pylist()
    # Of matches that tie on a spectrum, the first stands for all.
    passing = {row["spectrum_id"]: row["id"] for row in reversed(rows)}.values()
    errors = []
    for item in map(
        plain_xml.by_id(plain_xml.tree(name), "SpectrumIdentificationItem").get, passing
    ):
        measured, calculated = (
            float(item.get(f"{k}MassToCharge")) for k in ("experimental", "calculated")
        )
        isotopes = int(item.find("userParam[@name='IsotopeError']").get("value"))
        shift = isotopes * 1.003355 / int(item.get("chargeState"))
        errors.append((measured - shift - calculated) / calculated * 1e6)
    assert data["median_error_ppm"] == pytest.approx(statistics.median(errors))
    assert data["psms"] == filtered.steps[-1].counts["psms"]["targets"]
    peak_file = (CORPUS / "pairs/prg2012_sciex/201208-378803.mzML").read_text()
    assert data["spectra"] == peak_file.count('name="ms level" value="2"')


@needs_corpus
@pytest.mark.parametrize(
    ("name", "kind", "has_decoy_warning"),
    [
        ("mzid/1.2/denovo_minimal.mzid", "de novo", False),
        ("mzid/1.0/PMF_example.mzid", "mass fingerprint", False),
        ("mzid/1.1/Mascot_NA_example.mzid", "nucleic acid", True),
        ("mzid/1.1/MPC_example_Multiple_search_engines.mzid", "several engines", False),
    ],
)
def test_special_searches_are_named(name, kind, has_decoy_warning):
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        data = results.report("qc").data
    assert data["search_kinds"] == [kind]
    assert any("no decoys" in warning for warning in data["warnings"]) == has_decoy_warning


@needs_corpus
def test_a_library_search_without_any_threshold_claims_no_identification_rate():
    with mzidtui.open(CORPUS / "mzid/1.0/spectraST.mzid.gz", jobs=1) as results:
        report = results.report("qc")
        assert results.dataset.main_score().name == "SpectraST:discriminant score F"
    assert report.data["search_kinds"] == ["spectral library"]
    assert "There are no decoys" in report.data["warnings"][0]
    assert "100.0% matched, with no threshold: 2,432 of 2,432" in report.text


@needs_corpus
def test_a_converted_library_search_is_named_and_its_colliding_spectrum_ids_do_not_compete():
    name, times = "mzid/1.1/spectraST.mzid.gz", defaultdict(list)
    for result in plain_xml.tree(name).iter("SpectrumIdentificationResult"):
        times[result.get("spectrumID")].append(float(plain_xml.value(result, "MS:1000016")))
    reused = {one for one, found in times.items() if max(found) - min(found) > 1}
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        data = results.report("qc").data
        passing = results.filter().table("psms", "pass_threshold")["spectrum_id"].to_pylist()
    assert (data["search_kinds"], data["fdr"]) == (["spectral library"], 0.01)
    twice = {one for one, count in Counter(passing).items() if count > 1}
    assert len(twice & reused) > 100
    # One spectrum has two precursors.
    assert data["spectra_identified"] == data["psms"] - 1
    assert not any("digest" in warning for warning in data["warnings"])


def test_fractions_are_named(opened):
    flag = f"<AdditionalSearchParams>{xml.term('MS:1002493')}</AdditionalSearchParams>"
    assert opened(xml.document(protocol=flag)).report("qc").data["search_kinds"] == [
        "pre-fractionated"
    ]


@pytest.mark.exhaustive
@needs_corpus
def test_combined_engines_are_counted_by_who_agrees():
    name = "mzid/1.2/combined_1.2.mzid.gz"
    sets = plain_xml.tree(name).iterfind(".//userParam[@name='search engines identifying PSM']")
    with mzidtui.open(CORPUS / name, jobs=1) as results:
        chart = engine_agreement(results, "")
    found = {label: sum(chart.heights(bar)) for bar, label in enumerate(chart.categories)}
    assert found == Counter(param.get("value") for param in sets)


def has_results(row):
    """Peak files and databases have no count of PSMs, and mzTab-M is not read."""
    return row["psms"] and not row["version"].endswith("-M")


@pytest.mark.exhaustive
@pytest.mark.parametrize("row", [row for row in manifest() if has_results(row.values[0])])
def test_every_table_and_chart_of_every_file_is_made_or_explained(row, tmp_path):
    with mzidtui.open(CORPUS / row["path"], jobs=1) as results:
        for name in added_tables():
            try:
                assert len(results.table(name)) == results.view(name).count()
            except UsageError as error:
                assert results.dataset.name in str(error)
            except mzidtui.InputError as error:
                assert "--spectra" in str(error) or results.dataset.name in str(error)
        results.report("qc", output=tmp_path / "qc.html")
    assert html.parse(tmp_path / "qc.html").xpath("//dt/text()")[1] == "Counting"


def test_neither_a_decoy_file_nor_a_combined_search_is_a_failed_run(tmp_path):
    def statuses(results):
        return [(run["psms"], run["status"]) for run in results.report("qc").data["runs"]]

    hits = [Hit(n, "A" * (5 + n) + "K", "A", 0.001 * (n + 1)) for n in range(20)]
    decoys = [Hit(n, "G" * (5 + n) + "K", "DECOY_A", 1 + n) for n in range(30)]
    parts = [write_search(tmp_path / f"{n}.mzid", one) for n, one in enumerate((hits, decoys))]
    with mzidtui.open(*parts, jobs=1) as results:
        assert statuses(results.filter(0.1)) == [(20, "ok")]
    engines = [write_search(tmp_path / f"{name}.mzid", hits + decoys[20:]) for name in "ab"]
    with mzidtui.open(*engines, jobs=1) as results:
        assert statuses(results.combine().threshold("q_value", 0.1)) == [(20, "ok")]
