import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mzidtui
from mzidtui.chemistry.masses import peptide_mass
from mzidtui.formats.output_folders import files_to_open
from mzidtui.support.errors import InputError, UsageError

slow = pytest.mark.exhaustive
MASS = f"{peptide_mass('PEPTIDEK'):.5f}"
GROUPS = """Majority protein IDs|Intensity|Intensity a|Intensity b|LFQ intensity a|\
LFQ intensity b|Reverse
P1;P2|30|10|20|0|22|
REV__P3|3|1|2|1|2|+"""
EVIDENCE = f"""Modified sequence|Leading razor protein|Type|Raw file|Experiment|Charge|Mass|\
MS/MS scan number|Intensity
_PEPTIDEK_|P1|MULTI-MSMS|f1|a|2|{MASS}|7|4
_PEPTIDEK_|P1|MULTI-MSMS|f2|a|2|{MASS}|7|6
_PEPTIDEK_|P1|MULTI-MATCH|f3|b|2|{MASS}||20
_PEPTIDEK_|P1|MSMS|f3|b|3|{MASS}|9|"""
SAGE = f"""peptide|proteins|filename|scannr|rank|label|expmass|calcmass|charge|hyperscore|\
sage_discriminant_score|spectrum_q
PEPTIDEK|P1|r.mzML|scan=1|1|1|{MASS}|{MASS}|2|40|2|0.001
PEPTIDEK|P1|r.mzML|scan=2|1|1|{MASS}|{MASS}|2|30|1|0.002
PEPTIDEK|P1|r.mzML|scan=3|1|1|{MASS}|{MASS}|2|10|0|0.3"""
TMT = """filename|scannr|ion_injection_time|tmt_1|tmt_2
r.mzML|scan=1|20|1|10
r.mzML|scan=2|20|2|0
r.mzML|scan=3|20|400|400
r.mzML|scan=4|20|800|800"""


def write(folder, name, text):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text.replace("|", "\t") + "\n")
    return folder / name


def cells(path, table, *columns, **options):
    with mzidtui.open(path, jobs=1, **options) as results:
        return [tuple(row[name] for name in columns) for row in results.table(table).to_pylist()]


def test_lfq_is_preferred_and_zero_is_missing(tmp_path):
    path = write(tmp_path, "groups.txt", GROUPS)
    assert cells(path, "quantities", "protein_group", "a", "b", "flag") == [
        ("P1;P2", None, 22, None),
        ("REV__P3", 1, 2, "decoy"),
    ]


@slow
def test_another_quantity_can_be_chosen(tmp_path):
    path = write(tmp_path, "groups.txt", GROUPS)
    assert cells(path, "quantities", "a", "b", quantity="intensity")[0] == (10, 20)
    with pytest.raises(InputError, match="one of: LFQ intensity, Intensity"):
        mzidtui.open(path, quantity="iBAQ")


@slow
def test_silac_has_a_sample_for_each_label_and_keeps_maxquants_ratios(tmp_path):
    text = """Majority protein IDs|Ratio H/L a|Ratio H/L count a|Intensity|Intensity L|\
Intensity H|Intensity a|Intensity L a|Intensity H a
P1|2.1|5|30|10|20|30|10|20"""
    with mzidtui.open(write(tmp_path, "groups.txt", text)) as results:
        assert results.quantities(layout="matrix") == [
            {"protein_group": "P1", "a L": 10, "a H": 20}
        ]
        assert results.quantities()[0]["Ratio H/L a"] == 2.1


@slow
def test_a_maxquant_folder_sums_fractions_and_counts_no_transfer_as_a_psm(tmp_path):
    write(tmp_path / "combined/txt", "proteinGroups.txt", GROUPS)
    write(tmp_path / "combined/txt", "evidence.txt", EVIDENCE)
    design = write(tmp_path, "design.tsv", "run|condition\nf1.raw|cold\nf2.raw|cold\nf3.raw|hot")
    with mzidtui.open(tmp_path, design=design, jobs=1) as results:
        assert len(results.table("psms")) == 3
        [precursor] = results.quantities(level="peptide")
        assert (precursor["cold"], precursor["hot"]) == (10, 20)
        assert [results.quantities()[0][name] for name in ("hot", "psms")] == [22, 3]
        assert "proteinGroups.txt" not in results.qc()["files"]


@slow
def test_sages_reporters_add_up_over_accepted_spectra(tmp_path):
    tmt = write(tmp_path, "tmt.tsv", TMT)
    with pytest.raises(InputError, match=r"results\.sage\.tsv in the same folder"):
        mzidtui.open(tmt)
    write(tmp_path, "results.sage.tsv", SAGE)
    for path in (tmt, tmp_path):
        assert cells(path, "peptide_quantities", "r 1", "r 2", "psms") == [(3, 10, 3)]


@slow
def test_sages_doubtful_peaks_are_flagged_and_merged_charges_have_none(tmp_path):
    text = """peptide|charge|proteins|q_value|score|spectral_angle|a.mzML
PEPTIDEK|-1|P1|0.001|1|1|5
SAMPLER|-1|P1|0.4|1|1|6"""
    found = cells(write(tmp_path, "lfq.tsv", text), "peptide_quantities", "charge", "a", "flag")
    assert found == [(None, 5, None), (None, 6, "not accepted")]


@slow
def test_a_matrix_of_precursors_and_one_in_parquet(tmp_path):
    text = """Protein.Group|Proteotypic|Stripped.Sequence|Modified.Sequence|Precursor.Charge|\
Precursor.Id|D:\\x\\a.raw
P1|1|ACK|AC(UniMod:4)K|2|AC(UniMod:4)K2|7"""
    found = cells(write(tmp_path, "pr.tsv", text), "peptide_quantities", "proforma", "a")
    assert found == [("AC[Carbamidomethyl]K", 7)]
    table = pa.table({"pg": ["P1", "P2"], "a": [1.5, 0.0], "b": [float("nan"), 2.0]})
    pq.write_table(table, tmp_path / "pg.matrix.parquet")
    assert cells(tmp_path / "pg.matrix.parquet", "quantities", "a", "b") == [(1.5, None), (None, 2)]


@slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GROUPS.replace("|22|", "|-22|"), "LFQ intensity b.*never negative"),
        (GROUPS.replace("|22|", "|many|"), "LFQ intensity b.*many"),
        (EVIDENCE.replace("|Charge|", "|Other|"), "Charge"),
        ("Majority protein IDs|Score\nP1|3", "no column of 'LFQ intensity'"),
        ("Protein.Group|Genes|a|b\nP1|G|1|2\nP2|H|1|2|3", "line 3"),
        ("Protein.Group|Genes|a|b\nP1|G|1|2\nTotal||1|2", "line 3: 'Total' names no protein"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        mzidtui.open(write(tmp_path, "table.txt", text))


@pytest.mark.parametrize(
    ("names", "opened"),
    [
        ("combined/txt/msms.txt combined/txt/evidence.txt combined/txt/peptides.txt", 2),
        ("a/psm.tsv b/psm.tsv combined_ion.tsv combined_protein.tsv a/ion.tsv", 4),
        ("results.sage.tsv lfq.tsv results.json", 2),
        ("out.parquet out.pg_matrix.tsv out.stats.tsv out-lib.parquet", 1),
        ("report.pr_matrix.tsv report.pg_matrix.tsv", 2),
        ("precursors.tsv pg.matrix.tsv", 1),
    ],
)
def test_an_engines_folder_gives_its_files(tmp_path, names, opened):
    paths = [write((tmp_path / n).parent, (tmp_path / n).name, "x") for n in names.split()]
    assert files_to_open([tmp_path]) == paths[:opened]


def test_a_folder_of_two_searches_is_refused(tmp_path):
    for name in ("one", "two"):
        write(tmp_path / name, "proteinGroups.txt", GROUPS)
    with pytest.raises(UsageError, match="several searches, as in one, two"):
        files_to_open([tmp_path])
