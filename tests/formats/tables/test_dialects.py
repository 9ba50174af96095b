"""Each declared table, in layouts of its engine that the corpus lacks, and any other table."""
# ruff: noqa: E501

import io

import pyarrow as pa
import pyarrow.parquet
import pytest
from pytest import approx

import mzidtui
from mzidtui.formats.registry import format_of
from mzidtui.formats.tables.dialect import Dialect
from mzidtui.formats.tables.plan import Plan
from mzidtui.support.errors import InputError
from tests.corpus import CORPUS, modern, needs_corpus
from tests.formats.samples import batches, column, opened, psms, read, rows, saved, tabbed

PLACES = """SELECT accession, start, stop, pre, post, evidence.is_decoy
    FROM evidence JOIN proteins ON proteins.key = protein_key ORDER BY ALL"""


def values(found, *names):
    return [tuple(psm[name] for name in names) for psm in found]


def main_term(results):
    return results.dataset.main_score("psms").accession


def parquet(**columns):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), file)
    return file.getvalue()


def test_crux(tmp_path):
    text = tabbed("""
        file_idx ¦ scan ¦ charge ¦ retention time ¦ spectrum precursor m/z ¦ peptide mass ¦ xcorr score ¦ xcorr rank ¦ sequence ¦ modifications ¦ protein id ¦ flanking aa ¦ target/decoy
        0 ¦ 5 ¦ 2 ¦ 0.0 ¦ 375.2005 ¦ 748.3865 ¦ 1.5 ¦ 1 ¦ PEM[15.99]K ¦ 1_S_229.16_n,3_V_15.99 ¦ P1(3),P2(1) ¦ KA,-R ¦ target
        0 ¦ 5 ¦ 1 ¦ 0.0 ¦ 688.4240 ¦ 687.4167 ¦ 2.5 ¦ 1 ¦ ELVISK ¦ ¦ decoy_P1(9) ¦ R- ¦ decoy
        1 ¦ 5 ¦ 2 ¦ 61.5 ¦ 344.7156 ¦ 687.4167 ¦ 0.5 ¦ 2 ¦ LIVESK ¦ ¦ P1(20) ¦ KA ¦ target
        """)
    with opened(tmp_path, text) as results:
        assert values(psms(results), "run", "rank", "proforma", "rt_seconds") == [
            ("0", 1, "ELVISK", None),
            ("0", 2, "[TMT6plex]-PEM[Oxidation]K", None),
            ("1", 2, "LIVESK", 61.5),
        ]
        assert rows(results, PLACES) == [
            ("P1", 3, 6, "K", "A", False),
            ("P1", 20, 25, "K", "A", False),
            ("P2", 1, 4, "-", "R", False),
            ("decoy_P1", 9, 14, "R", "-", True),
        ]


def test_comet_files_joined_keep_their_runs(tmp_path):
    one = tabbed("""
        CometVersion 2024.01 rev. 0 ¦ RUN ¦ 01/01/2024, 09:00:00 AM ¦ human.fasta
        scan ¦ num ¦ charge ¦ exp_neutral_mass ¦ calc_neutral_mass ¦ e-value ¦ plain_peptide ¦ modified_peptide ¦ protein ¦ modifications
        5 ¦ 1 ¦ 2 ¦ 679.2669 ¦ 679.2669 ¦ 1E-05 ¦ PEMCK ¦ K.PEM[15.9949]CK.A ¦ P1,DECOY_P2 ¦ 3_V_15.994900,4_S_57.021464
        """)
    with opened(tmp_path, one.replace("RUN", "a") + one.replace("RUN", "b")) as results:
        assert values(psms(results), "run", "proforma", "proteins", "is_decoy") == [
            (run, "PEM[Oxidation]C[Carbamidomethyl]K", "DECOY_P2;P1", False) for run in "ab"
        ]
        assert main_term(results) == "MS:1002257"
        metadata = results.dataset.metadata
    assert metadata.software[0].version == "2024.01 rev. 0"
    assert metadata.databases[0].location == "human.fasta"
    assert column(read(tmp_path, one.replace("\nscan", "\nChecked by me\nscan")), "run") == ["RUN"]


def test_comets_masses_are_shifts_though_they_have_no_sign(tmp_path):
    # 163.0633 is also hexose and the hydrogen of the N-terminus.
    text = "scan\texp_neutral_mass\tmodified_peptide\n5\t571.26\tY.n[163.0633]FDK.A\n"
    assert column(read(tmp_path, text), "proforma") == ["[+163.0633]-FDK"]


def test_msfragger(tmp_path):
    text = tabbed("""
        scannum ¦ precursor_neutral_mass ¦ retention_time ¦ charge ¦ hit_rank ¦ peptide ¦ protein ¦ calc_neutral_pep_mass ¦ modification_info ¦ hyperscore ¦ nextscore ¦ alternative_proteins
        5 ¦ 519.2363 ¦ 1.5 ¦ 2 ¦ 1 ¦ PEMK ¦ sp|P1|A Kinase 2, cardiac ¦ 519.2363 ¦ 3M(15.9949) ¦ 30 ¦ 10 ¦ P2 Actin@@P3 Actin; beta
        """)
    with opened(tmp_path, text, "liver.1.tsv") as results:
        assert values(psms(results), "run", "rt_seconds", "proforma", "proteins", "hyperscore") == [
            ("liver.1", 90, "PEM[Oxidation]K", "P2;P3;sp|P1|A", 30)
        ]
        assert main_term(results) == "MS:1001331"


def test_discoverer_with_r_friendly_headers_and_two_engines(tmp_path):
    text = tabbed("""
        Identifying Node ¦ Annotated Sequence ¦ Modifications ¦ Number of Proteins ¦ Protein Accessions ¦ Protein Descriptions ¦ Charge ¦ DeltaScore ¦ mz in Da ¦ Theo MHplus in Da ¦ RT in min ¦ First Scan ¦ File ID ¦ Ions Score
        Mascot (A2) ¦ [KR].PEmK.[A] ¦ M3(Oxidation) ¦ 2 ¦ P1; P2 ¦ Actin; Myosin ¦ 2 ¦ 0.1 ¦ 260.6254 ¦ 520.2436 ¦ 1.5 ¦ 5 ¦ F1 ¦ 50
        Mascot (B2) ¦ [KR].PEmK.[A] ¦ M3(Oxidation) ¦ 2 ¦ P1; P2 ¦ Actin; Myosin ¦ 2 ¦ 0.1 ¦ 260.6254 ¦ 520.2436 ¦ 1.5 ¦ 5 ¦ F1 ¦ 50
        Mascot (A2) ¦ [].ELVISK.[] ¦ ¦ 1 ¦ ¦ ¦ 2 ¦ 0.9 ¦ 344.7156 ¦ 688.4240 ¦ 2 ¦ 5 ¦ F2 ¦ 20
        """)
    with opened(tmp_path, text) as results:
        found = psms(results)
        assert values(found, "run", "proforma", "rt_seconds") == [
            *[("F1", "PEM[Oxidation]K", 90)] * 2,
            ("F2", "ELVISK", 120),
        ]
        assert column(found, "calc_mz") == approx(column(found, "exp_mz"), abs=1e-3)
        assert rows(results, PLACES) == [(p, None, None, None, "A", False) for p in ("P1", "P2")]
        assert rows(results, "SELECT description FROM proteins") == [("Actin",), ("Myosin",)]
        assert main_term(results) == "MS:1001171"


METAMORPHEUS = tabbed("""
    File Name ¦ Scan Number ¦ Scan Retention Time ¦ Precursor Charge ¦ Precursor MZ ¦ Score ¦ Full Sequence ¦ Mods ¦ Monoisotopic Mass ¦ Accession ¦ Start and End Residues In Protein ¦ Previous Residue ¦ Decoy/Contaminant/Target
    run ¦ 5 ¦ 1.5 ¦ 2.00000 ¦ 344.7156 ¦ 9 ¦ ELVISK|ELVISK|LEVISR ¦ ¦ 687.4167|687.4167|715.4228 ¦ P1|sp|P2|B|DECOY_P3 ¦ [2 to 7]|[3 to 8]|[4 to 9] ¦ K ¦ T|C|D
    run ¦ 6 ¦ 2 ¦ 2.00000 ¦ 260.6254 ¦ 8 ¦ PEM[Common Variable:Oxidation on M]K ¦ Oxidation on M ¦ 519.2363 ¦ P1|P4 ¦ [9 to 12] ¦ K|R ¦ T
    run ¦ 7 ¦ 3 ¦ 2.00000 ¦ 260.6254 ¦ 7 ¦ Output too long for Excel ¦ ¦ 519.2363 ¦ P1 ¦ ¦ ¦ T
    """)


def test_metamorpheus_gives_each_alternative_its_own_values(tmp_path):
    with opened(tmp_path, METAMORPHEUS) as results:
        found = psms(results)
        assert values(found, "spectrum_id", "rank", "proforma", "proteins", "is_decoy") == [
            ("scan=5", 1, "ELVISK", "P1;sp|P2|B", False),
            ("scan=5", 1, "LEVISR", "DECOY_P3", True),
            ("scan=6", 1, "PEM[Oxidation]K", "P1;P4", False),
        ]
        assert column(found, "calc_mz") == approx([344.7156, 358.7187, 260.6254], abs=1e-4)
        assert [place[:4] for place in rows(results, PLACES)] == [
            ("DECOY_P3", 4, 9, "K"),
            ("P1", 2, 7, "K"),
            ("P1", 9, 12, "K"),
            ("P4", 9, 12, "R"),
            ("sp|P2|B", 3, 8, "K"),
        ]
        [count] = results.dataset.metadata.records
    assert (count.in_source, count.kept, count.psms) == (4, 2, 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("|LEVISR", "|LEV?SR", "line 2: the peptide"),
        ("T|C|D", "T|maybe", "line 2: .* neither target nor decoy"),
        ("|715.4228", "|heavy", "line 2: .* not a mass"),
        ("Mods", "Beta Peptide Full Sequence", "cross-linked peptides"),
    ],
)
def test_bad_alternatives_are_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        batches(tmp_path, METAMORPHEUS.replace(old, new))


def test_peaks_without_charges_or_source_files(tmp_path):
    text = (
        "Peptide,-10lgP,Mass,m/z,RT,Scan,Accession,PTM\n"
        "K.PEM(+15.99)K.A,80,519.2363,260.6254,1.5,F1:311,P1|A_HUMAN:P2|B_HUMAN,Oxidation (M)\n"
        "E(sub G)LVISK.L,70,687.4167,230.1462,2,F2:311,#DECOY#P3|C_HUMAN,\n"
    )
    with opened(tmp_path, text) as results:
        assert values(psms(results), "run", "spectrum_id", "charge", "proforma", "is_decoy") == [
            ("F1", "scan=311", 2, "PEM[Oxidation]K", False),
            ("F2", "scan=311", 3, "ELVISK", True),
        ]
        assert [(place[0], *place[3:5]) for place in rows(results, PLACES)] == [
            ("#DECOY#P3|C_HUMAN", "-", "L"),
            ("P1|A_HUMAN", "K", "A"),
            ("P2|B_HUMAN", None, None),
        ]
        assert main_term(results) == "MS:1001950"
    with pytest.raises(InputError, match="line 3: 'Scan' holds 'F2:x'"):
        batches(tmp_path, text.replace("F2:311", "F2:x"))


def test_of_merged_scans_the_first_is_the_spectrum(tmp_path):
    with opened(tmp_path, "Scan,Peptide,ALC (%)\n4245;4251,PEK,99\n") as results:
        assert values(psms(results), "spectrum_id", "ALC (%)") == [("scan=4245", 99)]
        assert rows(results, "SELECT value FROM params WHERE name = 'Scan'") == [("4245;4251",)]


def test_pfind(tmp_path):
    text = tabbed("""
        File_Name ¦ Scan_No ¦ Exp.MH+ ¦ Charge ¦ Sequence ¦ Calc.MH+ ¦ Raw_Score ¦ Final_Score ¦ Modification ¦ Proteins ¦ Label ¦ Target/Decoy
        a.b.5.5.2.0.dta ¦ 5 ¦ 520.2436 ¦ 2 ¦ PEMK ¦ 520.2436 ¦ 9 ¦ 0.01 ¦ 3,Oxidation[M]; ¦ sp|P1|A/P2/ ¦ 1| ¦ target
        """)
    with opened(tmp_path, text) as results:
        assert values(psms(results), "run", "proforma", "proteins", "exp_mz") == [
            ("a.b", "PEM[Oxidation]K", "P2;sp|P1|A", approx(260.6254, abs=1e-4))
        ]
        assert results.dataset.main_score("psms").name == "Final_Score"


def test_psm_utils_as_parquet(tmp_path):
    features = pa.array([[("spec_pearson", 0.5)], []], pa.map_(pa.string(), pa.float32()))
    content = parquet(
        peptidoform=["PEM[Oxidation]K/2", "ELVISK/3"],
        spectrum_id=["scan=5", "scan=6"],
        precursor_mz=[520.2436, 688.4240],
        protein_list=[["P1 Kinase; alpha", "P2"], []],
        rescoring_features=features,
    )
    found = read(tmp_path, content)
    assert values(found, "charge", "proteins", "spec_pearson") == [
        (2, "P1;P2", 0.5),
        (3, None, None),
    ]
    assert column(found, "exp_mz") == approx([260.6254, 230.1462], abs=1e-4)


def test_qpx_from_openms(tmp_path):
    place = {"accession": "P1", "aa_before": "[", "aa_after": "A", "start": 0, "end": 5}
    content = parquet(
        peptidoform=["ELVISK", "LIVESK"],
        precursor_charge=[2, 2],
        reference_file_name=["a.mzML"] * 2,
        scan=[[5], [5]],
        rt=[90.0, 90.0],
        score=[0.5, 0.7],
        score_type=["own"] * 2,
        higher_score_better=[False] * 2,
        hit_index=[0, 1],
        protein_accessions=[[place, place | {"accession": "P2", "aa_before": None}], []],
        additional_scores=[[{"score_name": "other", "score_value": 3.5}], None],
    )
    with opened(tmp_path, content) as results:
        assert values(psms(results), "spectrum_id", "rank", "rt_seconds", "own", "other") == [
            ("scan=5", 1, 90, 0.5, 3.5),
            ("scan=5", 2, 90, 0.7, None),
        ]
        assert rows(results, PLACES) == [
            ("P1", 1, 6, "-", "A", False),
            ("P2", 1, 6, None, "A", False),
        ]
        score = results.dataset.main_score("psms")
    assert (score.name, score.higher_is_better) == ("own", False)


def test_any_table_has_the_engines_habits_too(tmp_path):
    text = tabbed("""
        Scan ¦ Peptide ¦ z ¦ Observed m/z (Da) ¦ Ret. time [sec] ¦ # Proteins ¦ Protein ¦ Sample ¦ Delta score ¦ My score ¦ Is target
        controllerType=0 controllerNumber=1 scan=5 ¦ ELVISK ¦ 2 ¦ 344.7156 ¦ 90 ¦ 2 ¦ ['P1(3)', 'sp|P2|B Actin'] ¦ 1 ¦ 9 ¦ 3 ¦ yes
        controllerType=0 controllerNumber=1 scan=5 ¦ ELVISK ¦ 2 ¦ 344.7156 ¦ 99 ¦ 1 ¦ P3 ¦ 2 ¦ 1 ¦ 2 ¦ no
        """)
    with opened(tmp_path, text) as results:
        found = psms(results)
        assert values(found, "run", "rt_seconds", "exp_mz", "proteins", "is_decoy") == [
            ("1", 90, 344.7156, "P1;sp|P2|B", False),
            ("2", 99, 344.7156, "P3", True),
        ]
        assert results.dataset.main_score("psms").name == "My score"
    with pytest.raises(InputError, match="several runs"):
        batches(tmp_path, text.replace("Sample", "Note"))


def test_a_proforma_column_keeps_its_sites(tmp_path):
    found = read(tmp_path, "scan,proforma\n5,S[Acetyl]EK\n6,[Acetyl]-SEK\n7,S[+42.0106]AK\n")
    assert column(found, "proforma") == ["S[Acetyl]EK", "[Acetyl]-SEK", "S[Acetyl]AK"]


def test_other_columns_of_one_name_are_both_kept(tmp_path):
    found = read(tmp_path, "Scan,Peptide,Area,Area\n5,PEK,1,2\n")
    assert values(found, "Area", "Area (2)") == [(1, 2)]


def test_rows_are_one_psm_only_if_they_score_alike(tmp_path):
    text = "Scan,Peptide,Protein,E-value\n5,PEK,P1,0.1\n5,PEK,P2,0.1\n5,PEK,P1,0.2\n"
    with opened(tmp_path, text) as results:
        assert column(psms(results), "proteins") == ["P1;P2", "P1"]
        assert results.dataset.metadata.records[0].skipped["further rows of a PSM"] == 1


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Scan Number,Title,Sequence,Amanda Score", "MS Amanda"),
        ("First.Scan,Sequence,Amanda.Score,PSM.Ambiguity", "Proteome Discoverer"),
        ("#SpecFile,SpecID,ScanNum,Peptide,SpecEValue", "MS-GF+"),
        ("Scan,Sequence,ProteinName,Mass,SpecEValue", "MSPathFinder"),
        ("SpecId,Label,ScanNr,FileName,CalcMass,hyperscore,charge,Peptide", "Percolator"),
        (
            "spectrum_id,proforma,exp_mz,is_decoy,scan,sequence,Amanda Score,title",
            "any table of PSMs",
        ),
    ],
)
def test_headers_tell_the_dialect(tmp_path, header, name):
    assert format_of(saved(tmp_path, header + "\n")).name == name


def test_a_library_is_refused_by_name_unless_it_is_mapped(tmp_path):
    text = "Precursor.Id\tModified.Sequence\tMS2.Scan\nPEK2\tPEK\t5\n"
    with pytest.raises(InputError, match="DIA-NN's library"):
        batches(tmp_path, text)
    assert column(read(tmp_path, text, table_columns=["index=MS2.Scan"]), "proforma") == ["PEK"]


def test_a_misspelt_field_or_column_raises():
    with pytest.raises(KeyError, match="chrage"):
        Dialect("Mine", columns={"chrage": []})
    with pytest.raises(KeyError, match="rt_secnods"):
        Plan({"rt_secnods": "1"}).row_columns()


def holds_psms(row):
    return row["path"].startswith("dialects/") and row["format"] != "qpx-feature"


@needs_corpus
@pytest.mark.exhaustive
@pytest.mark.parametrize("row", modern(holds_psms))
def test_real_tables(row):
    with mzidtui.open(CORPUS / row["path"]) as results:
        counts = "SELECT count(*), count(DISTINCT sequence), count(DISTINCT run_key) FROM psms"
        assert rows(results, counts) == [tuple(int(row[n]) for n in ("psms", "peptides", "runs"))]
        assert not results.dataset.metadata.mass_mismatches
        assert not rows(results, r"FROM proteins WHERE regexp_matches(accession, '[\s()\[\]]')")
