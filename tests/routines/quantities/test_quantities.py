import gzip

import pytest

import mzidtui
from mzidtui.api.builder import Builder
from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from mzidtui.routines.quantities.charts import protein_distribution
from mzidtui.routines.quantities.columns import columns_of
from mzidtui.support.errors import UsageError
from tests.corpus import CORPUS, needs_corpus

MZTAB = """MTD\tmzTab-version\t1.0.0
MTD\tstudy_variable[1]-description\tcontrol
MTD\tstudy_variable[1]-assay_refs\tassay[1], assay[2]
MTD\tstudy_variable[2]-description\t"hot" {x}
MTD\tstudy_variable[2]-assay_refs\tassay[3]
PRH\taccession\tprotein_abundance_assay[1]\tprotein_abundance_assay[2]\tprotein_abundance_assay[3]
PRT\tONE\t10\t30\t100
PRT\tTWO\t0\t0\t5
PRT\tTHREE\t8\tnull\tnull
"""


@pytest.fixture
def assays(tmp_path):
    (tmp_path / "q.mzTab").write_text(MZTAB)
    with mzidtui.open(tmp_path / "q.mzTab", jobs=1) as results:
        yield results


def test_ratios_to_the_first_study_variable_or_a_chosen_control(assays):
    table = assays.table("quantities").to_pydict()
    assert table["control"] == [20, 0, 8]
    assert table['"hot" {x} / control'] == [5, None, None]
    rows = assays.report("quantities", control="ASSAY[3]").data
    assert [row["assay[1] / assay[3]"] for row in rows] == [0.1, 0, None]
    with pytest.raises(UsageError, match="Give --control one of: control, "):
        assays.report("quantities", control="cold")


def test_the_distribution_has_20_bins_for_each_study_variable(assays):
    chart = protein_distribution(assays, "")
    assert chart.edges == list(range(0, 101, 5))
    filled = [[bar for bar, count in enumerate(series.y) if count] for series in chart.series]
    assert filled == [[0, 1, 4], [1, 19]]


@needs_corpus
@pytest.mark.parametrize(
    "name",
    [
        "iTRAQ_CQI.mzTab",
        pytest.param("SILAC_CQI.mzTab", marks=pytest.mark.exhaustive),
        "labelfree_SQI.mzTab",
        pytest.param("ProteomicsLFQ_1_out.mzTab", marks=pytest.mark.exhaustive),
        pytest.param("PRIDE_Exp_Complete_Ac_16649.mzTab.gz", marks=pytest.mark.exhaustive),
    ],
)
def test_protein_abundances_are_the_files(name):
    content = (CORPUS / "mztab" / name).read_bytes()
    text = (gzip.decompress(content) if name.endswith(".gz") else content).decode("latin-1")
    headings, *lines = (
        line.split("\t") for line in text.splitlines() if line[:3] in ("PRH", "PRT")
    )
    stated = {
        (line[1], heading.strip().removeprefix("protein_abundance_"), float(cell))
        for line in lines
        for heading, cell in zip(headings, line, strict=False)
        if heading.startswith(("protein_abundance_assay", "protein_abundance_study"))
        and cell.strip().lower() not in ("null", "nan", "")
    }
    with mzidtui.open(CORPUS / "mztab" / name, jobs=1) as results:
        columns = columns_of(results.dataset, "protein")
        rows = results.table("quantities").to_pylist()
    ids = {channel for _, channel, _ in stated}
    found = {
        (row["accession"], one.id, row[one.label])
        for row in rows
        for one in columns
        if one.id in ids and row[one.label] is not None
    }
    assert found == stated != set()


@needs_corpus
def test_peptide_abundances_keep_the_files_total():
    path = CORPUS / "mztab/ProteomicsLFQ_1_out.mzTab"
    headings, *lines = (
        x.split("\t") for x in path.read_text().splitlines() if x[:3] in ("PEH", "PEP")
    )
    at = headings.index("peptide_abundance_study_variable[1]")
    with mzidtui.open(path, jobs=1) as results:
        table = results.table("peptide_quantities").to_pydict()
    column = table["BSA1"]  # the file describes no sample, so they are named after their runs
    total = sum(float(line[at]) for line in lines if line[at] != "null")
    assert sum(filter(None, column)) == pytest.approx(total)


def test_spectral_counts_and_empai_for_each_run():
    builder = Builder("Mascot")
    builder.add_protein("ONE", sequence="GK" + "AAAAAK" + "AAAAAAK" + "AAAAAAAK" + "AAAAAAAAK")
    builder.add_protein("TWO", sequence="AAAAAK")
    matches = [("a", 5, True), ("a", 5, True), ("a", 8, True), ("b", 6, True), ("b", 7, False)]
    for number, (run, size, passes) in enumerate(matches):
        sequence = "A" * size + "K"
        # The lightest and the heaviest ion then enclose the four longer pieces of ONE.
        mz = mass_to_mz(peptide_mass(sequence), 2) + (size - 6.5) / 10
        proteins = ["ONE", "TWO"] if size == 5 else ["ONE"]
        details = {"proteins": proteins, "pass_threshold": passes}
        builder.add_psm(run, str(number), sequence, charge=2, exp_mz=mz, **details)
    with builder.results() as results:
        table = results.table("spectral_counts").to_pydict()
        with pytest.raises(UsageError, match="spectral_counts"):
            results.table("quantities")
    assert (table["accession"], table["run"]) == (["ONE", "ONE", "TWO"], ["a", "b", "a"])
    assert (table["spectra"], table["unique_spectra"]) == ([3, 1, 2], [1, 1, 0])
    assert table["empai"] == pytest.approx([10 ** (2 / 4) - 1, 10 ** (1 / 4) - 1, 9])
