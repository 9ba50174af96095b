import io

import pyarrow.csv
import pyarrow.parquet
import pytest
from pytest import approx

import mzidtui
from mzidtui.cli.main import run
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.tables import assembly
from mzidtui.model.metadata import Param
from mzidtui.support.errors import InputError, MissingOptionError, UsageError
from tests.formats import samples
from tests.formats.samples import column, opened, psms, read, rows, saved

SITES = "SELECT accession, value FROM params WHERE owner = 'psms' AND value LIKE '%:%:%:%'"
METADATA = """\
Param,cvTerm,Accession,Value
Software name,OMSSA,MS:1001475,
Software version,,,2.1.9
Enzyme,Trypsin,MS:1001251,
Missed cleavages,,,1
Parent search tolerance plus,search tolerance plus value,MS:1001412,1.5
Parent search tolerance minus,search tolerance minus value,MS:1001413,0.5
Searched spectrum,,,spectra.mgf
Decoy database regex,decoy DB accession regexp,MS:1001283,^P3
Mods results name,Unimod name,Unimod ID,Residue,Position,Fixed,Mass Delta
cam,Carbamidomethyl,UNIMOD:4,C,Any,TRUE,57.021464
"""


def test_sage(tmp_path):
    found = read(tmp_path, samples.SAGE)
    assert column(found, "proforma") == ["[Acetyl]-PEM[Oxidation]K", "LIVESK-[Amidated]", "ELVISK"]
    assert column(found, "run") == ["a.mzML", "a.mzML", "b.mzML"]
    assert column(found, "rank") == [1, 2, 1]
    assert column(found, "is_decoy") == [False, False, True]
    assert column(found, "PSM-level q-value") == [0.001, 0.25, 0.5]
    first = found[0]
    assert (first["proteins"], first["rt_seconds"]) == ("sp|P1|Å;sp|P2|B", 90)
    assert (first["exp_mz"], first["isotope_error"]) == (approx(282.13238, abs=1e-5), 1)
    assert abs(first["error_ppm"]) < 1


def test_sage_parquet_gives_what_the_text_does(tmp_path):
    expected = read(tmp_path, samples.SAGE)
    options = pyarrow.csv.ParseOptions(delimiter="\t")
    table = pyarrow.csv.read_csv(tmp_path / "results.txt", parse_options=options)
    pyarrow.parquet.write_table(table, tmp_path / "r[1].parquet")
    with mzidtui.open(tmp_path / "r[1].parquet") as results:
        assert psms(results) == expected
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path, (tmp_path / "r[1].parquet").read_bytes()[:-20])


def test_sage_reporter_intensities_get_a_column_each(tmp_path):
    text = io.BytesIO(samples.SAGE.encode())
    table = pyarrow.csv.read_csv(text, parse_options=pyarrow.csv.ParseOptions(delimiter="\t"))
    table = table.append_column("reporter_ion_intensity", [[[1.5, 0.0], [3.5, 4.5], None]])
    pyarrow.parquet.write_table(table, tmp_path / "tmt.parquet")
    found = read(tmp_path, (tmp_path / "tmt.parquet").read_bytes())
    assert column(found, "reporter_ion_intensity 1") == [1.5, None, 3.5]
    assert column(found, "reporter_ion_intensity 2") == [0, None, 4.5]


def test_batches_never_part_a_spectrum(tmp_path, monkeypatch):
    expected = read(tmp_path, samples.SAGE)
    monkeypatch.setattr(assembly, "_BATCH_ROWS", 1)
    with opened(tmp_path, samples.SAGE, "again.txt") as results:
        assert psms(results) == expected
        assert rows(results, "SELECT count(*) FROM results") == [(2,)]


def test_fragpipe(tmp_path):
    with opened(tmp_path, samples.FRAGPIPE) as results:
        first, second = psms(results)
        assert first["proforma"] == "[Acetyl]-AC[Carbamidomethyl]S[Phospho]TK"
        assert (first["run"], first["spectrum_id"], first["charge"]) == ("my.run", "scan=375", 2)
        assert first["proteins"] == "sp|P1|A;sp|P2|B;sp|P3|C"
        assert (first["is_decoy"], second["is_decoy"]) == (False, True)
        assert rows(results, SITES) == [
            ("MS:1003147", "2:0.9:3:true"),
            ("MS:1003147", "2:0.1:4:false"),
        ]
        indexed = """SELECT location FROM params JOIN modifications AS m ON m.key = owner_key
            WHERE params.accession = 'MS:1002504' AND value = '2'"""
        assert rows(results, indexed) == [(3,)]
        assert rows(results, "SELECT value FROM params WHERE name = 'Gene'") == [("ABC",)]


def test_maxquant(tmp_path):
    with opened(tmp_path, samples.MAXQUANT) as results:
        first, second = psms(results)
        assert first["proforma"] == "[Acetyl]-AC[Carbamidomethyl]S[Phospho]TK"
        assert column([first, second], "error_ppm") == approx([2, -1])
        assert (second["is_decoy"], second["proteins"]) == (True, "DECOY_ELVISK")
        assert [value for _, value in rows(results, SITES)] == ["2:0.6:3:false", "2:0.4:4:false"]
        assert rows(
            results, "SELECT name, charge, number, mz, intensity, error FROM fragments"
        ) == [
            ("frag: y ion", 1, 1, 147.112, 10, -0.001),
            ("frag: y ion - H2O", 2, 2, 115.58, 20, 0.002),
        ]
        assert any("Carbamidomethyl on C" in warning for warning in results.warnings)
    with_label = samples.MAXQUANT.replace("\t2.0\t", "\t64383\t")
    with opened(tmp_path, with_label, add_fixed_mods=False) as results:
        first = psms(results)[0]
    assert first["proforma"] == "[Acetyl]-ACS[Phospho]TK"
    assert (first["exp_mz"], first["error_ppm"]) == (None, None)


@pytest.mark.parametrize(
    "masses",
    [
        ("688.4245\t688.4240", "562.2545\t562.2541"),
        ("344.7159\t344.7156", "562.2545\t562.2541"),
        ("687.4172\t687.4167", "561.2472\t561.2468"),
    ],
    ids=["MH+", "m/z", "neutral"],
)
def test_percolator_input_whatever_its_masses_are(tmp_path, masses):
    text = samples.PIN.replace("688.4245\t688.4240", masses[0])
    found = read(tmp_path, text.replace("562.2545\t562.2541", masses[1]))
    assert column(found, "exp_mz") == approx([344.7159, 562.2545], abs=1e-4)
    assert column(found, "proforma") == ["ELVISK", "[Acetyl]-PEM[Oxidation]K"]
    assert column(found, "proteins") == ["P1;P2;P3", "shuffled1"]
    assert column(found, "is_decoy") == [False, True]


def test_percolator_output_takes_masses_from_its_input(tmp_path):
    with opened(tmp_path, samples.POUT, "a.target.pout") as results:
        assert [(p["charge"], p["exp_mz"], p["is_decoy"]) for p in psms(results)] == [
            (2, None, False)
        ]
        assert any("--percolator-input" in warning for warning in results.warnings)
    assert read(tmp_path, samples.POUT, "a.decoy.pout")[0]["is_decoy"]
    (tmp_path / "a.pin").write_text(samples.PIN)
    beside = read(tmp_path, samples.POUT, "a.target.pout")
    assert beside[0]["exp_mz"] == approx(344.7159, abs=1e-4)
    assert read(tmp_path, samples.POUT, "b.pout", percolator_input=tmp_path / "a.pin") == beside
    with pytest.raises(InputError, match="none of its PSMs"):
        read(
            tmp_path, samples.POUT.replace("run_5", "other_5"), percolator_input=tmp_path / "a.pin"
        )


@pytest.mark.parametrize("written", ["PEM+15.995", "PEM[15.9949]2"])
def test_a_charge_after_percolators_peptide_is_told_from_a_mass(tmp_path, written):
    found = read(tmp_path, samples.POUT.replace("ELVISK", written), "a.pout")
    assert column(found, "proforma") == ["PEM[Oxidation]"]


def test_mokapot_labels_its_targets_true(tmp_path):
    text = samples.tabbed("""
        SpecId ¦ Label ¦ ScanNr ¦ Peptide ¦ mokapot score ¦ mokapot q-value ¦ Proteins
        a ¦ False ¦ 5 ¦ K.LIVESK.A ¦ -0.5 ¦ 0.5 ¦ P3
        b ¦ True ¦ 5 ¦ K.ELVISK.A ¦ 2.5 ¦ 0.01 ¦ "P1 ¦ P2"
        """)
    assert [
        (p["rank"], p["proteins"], p["is_decoy"], p["PSM-level q-value"])
        for p in read(tmp_path, text)
    ] == [(1, "P1;P2", False, 0.01), (2, "P3", True, 0.5)]


def test_omssa_csv(tmp_path):
    found = read(tmp_path, samples.OMSSA_CSV)
    assert [(psm["rank"], psm["proforma"], psm["proteins"]) for psm in found] == [
        (1, "ELVISK", "P3"),
        (2, "PEM[Oxidation]C[Carbamidomethyl]K", "P1;P2"),
    ]
    assert (found[1]["spectrum_id"], found[1]["title"]) == ("index=3", "Cmpd 4, 1.4 min")
    assert found[1]["exp_mz"] == approx(340.6408, abs=1e-4)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_a_metadata_file_supplies_what_the_table_lacks(tmp_path, delimiter):
    (tmp_path / "params.csv").write_text(METADATA.replace(",", delimiter))
    with opened(tmp_path, samples.OMSSA_CSV, metadata_file=tmp_path / "params.csv") as results:
        metadata = results.dataset.metadata
        assert column(psms(results), "is_decoy") == [True, False]
        [warning] = results.warnings
        assert warning.startswith("The search declares Carbamidomethyl on C")
    [protocol] = metadata.protocols
    assert (protocol.parent_tolerance.plus, protocol.parent_tolerance.minus) == (1.5, 0.5)
    assert (protocol.enzymes[0].accession, protocol.enzymes[0].missed_cleavages) == (
        "MS:1001251",
        1,
    )
    assert [(one.accession, one.fixed) for one in protocol.modifications] == [("UNIMOD:4", True)]
    assert (metadata.runs[0].name, metadata.software[0].version) == ("spectra.mgf", "2.1.9")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5", "wide", "line 6: 'wide' is not a number"),
        ("1.5", "1,5 Da", "line 6: a number is split by a decimal comma"),
        ("57.021464", "57,021464", "line 11: a number is split by a decimal comma"),
        (",C,Any", ",Cys,Any", "line 11: 'Cys' is not a residue"),
        (",C,Any", ",C,start", "line 11: 'start' is not a position"),
    ],
)
def test_a_bad_metadata_file_is_named_with_the_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"params\.csv, {message}"):
        read_metadata_file(saved(tmp_path, METADATA.replace(old, new), "params.csv"))


def test_a_metadata_file_as_people_type_it(tmp_path):
    text = """Sofware name,OMSSA,MS:1001475,
        Enzyme,,,Trypsin
        Missed cleavages,2
        Parent search tolerance plus,10,ppm
        Mods results name
        tmt,TMT6plex,,N-term,,true
        ph,Phospho,,"S, T",Anywhere,false
        ac,Acetyl,,.,protein Nterm,false"""
    stated = read_metadata_file(saved(tmp_path, text))
    assert stated.warnings == ["results.txt, line 1: 'Sofware name' is not a known setting."]
    assert (stated.term("Enzyme").name, stated.value("Missed cleavages")) == ("Trypsin", "2.0")
    assert stated.entries["Parent search tolerance plus"] == Param("", None, "10.0", "ppm")
    assert [(one.residues, one.position) for one in stated.modifications] == [
        (".", "peptide N-term"),
        ("ST", None),
        (".", "protein N-term"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "First Scan,Annotated Sequence,Modifications,Protein Accessions,Target/Decoy\n"
        "5,[KR].PEmK.[A],M3(Oxidation),P1; P2,T\n",
        "ScanNum\tPeptide\tProtein\n5\tK.PEM+15.995K.A\tP1(pre=K,post=A);P2(pre=R,post=A)\n",
        "CometVersion 2024\trun\nscan\tmodified_peptide\tprotein\n5\tK.PEM[15.9949]K.A\tP1,P2\0\n",
    ],
    ids=["Proteome Discoverer", "MS-GF+", "Comet"],
)
def test_tables_of_other_engines(tmp_path, text):
    [psm] = read(tmp_path, text)
    assert (psm["proforma"], psm["proteins"]) == ("PEM[Oxidation]K", "P1;P2")
    assert (psm["spectrum_id"], psm["is_decoy"]) == ("scan=5", False)


def test_any_table_by_its_usual_headers(tmp_path):
    found = read(tmp_path, samples.ANY_TABLE)
    assert [(p["rank"], p["proforma"], p["proteins"], p["is_decoy"]) for p in found] == [
        (1, "ELVISK", "DECOY_P3", True),
        (2, "PEM[Oxidation]K", "P1;P2", False),
    ]
    assert (found[1]["spectrum_id"], found[1]["exp_mz"], found[1]["rt_seconds"]) == (
        "scan=5",
        260.6254,
        90,
    )


def test_unknown_headers_are_asked_for(tmp_path):
    text = "Nr,Folge,Punkte\n5,PEK,1.5\n5,ELVISK,2.5\n"
    with pytest.raises(MissingOptionError, match=r"peptide=HEADER.*Nr, Folge, Punkte") as raised:
        read(tmp_path, text)
    assert raised.value.option == "table_columns"
    with pytest.raises(MissingOptionError, match="scan=HEADER"):
        read(tmp_path, text, table_columns=["peptide=Folge"])
    mapping = ["peptide=folge", "scan=Nr"]
    for kind, best in (("score", "ELVISK"), ("low_score", "PEK")):
        found = read(tmp_path, text, table_columns=[*mapping, f"{kind}=Punkte"])
        assert (found[0]["sequence"], found[1]["rank"]) == (best, 2)
    with pytest.raises(UsageError, match="no column 'Wert'"):
        read(tmp_path, text, table_columns=[*mapping, "score=Wert"])


def test_ranking_by_another_score(tmp_path):
    text = "Scan,Peptide,XCorr,E-value\n5,PEMK,3,0.5\n5,ELVISK,2,0.1\n"
    assert read(tmp_path, text)[0]["sequence"] == "ELVISK"
    assert read(tmp_path, text, rank_by="MS:1001155")[0]["sequence"] == "PEMK"
    with pytest.raises(UsageError, match="--rank-by"):
        read(tmp_path, text, rank_by="nothing")


def test_accessions_and_decoys_by_the_users_patterns(tmp_path):
    found = read(tmp_path, samples.SAGE, accession_pattern=r"^sp\|(\w+)", decoy_accessions="P2")
    assert column(found, "proteins") == ["P1;P2", "P2", "rev_sp|P3|C"]
    assert column(found, "is_decoy") == [False, True, True]


def test_real_proteins_that_look_like_decoys_are_targets(tmp_path):
    found = read(
        tmp_path, "Scan,Peptide,Protein\n1,AAK,REV1_HUMAN\n2,AAR,REV_HV1H2\n3,AGR,REV__P1\n"
    )
    assert column(found, "is_decoy") == [False, False, True]


def test_mztab(tmp_path):
    with opened(tmp_path, samples.MZTAB) as results:
        assert [
            (p["rank"], p["proforma"], p["proteins"], p["is_decoy"]) for p in psms(results)
        ] == [
            (1, "AC[Carbamidomethyl]S[Phospho]TK", "R1", True),
            (2, "ELVISK", "P1;P2", False),
        ]
        assert column(psms(results), "run") == ["b.mgf", "b.mgf"]
        assert [value for _, value in rows(results, SITES)] == ["2:0.8:3:true", "2:0.2:4:false"]
        amounts = """SELECT group_key, sequence, charge, channel, value, stdev
            FROM quantities LEFT JOIN peptides ON key = peptide_key ORDER BY value"""
        assert rows(results, amounts) == [
            (None, "ELVISK", 2, 0, 7.5, None),
            (None, "LIVESK", 3, 0, 8.5, None),
            (0, None, None, 0, 10.5, None),
            (0, None, None, 1, 11.5, 0.5),
        ]
        assert rows(results, "SELECT s_ms_1001171, s_ms_1001093 FROM groups") == [(50.5, 25)]
        assert rows(results, "SELECT count(psm_key) FROM hypothesis_psms") == [(2,)]
        metadata = results.dataset.metadata
    assay, variable = metadata.channels
    assert (assay.run_refs, variable.name) == ((metadata.runs[1].id,), "control")


def test_mztab_peptide_scores_go_to_their_psms_and_never_rank_them(tmp_path):
    text = samples.MZTAB.replace("PEH\t", "PEH\tbest_search_engine_score[1]\t")
    text = text.replace("PEP\tELVISK", "PEP\t9\tELVISK\tP2\tnull\t2\tnull\nPEP\t44.5\tELVISK")
    text = text.replace("PEP\tLIVESK", "PEP\t7\tLIVESK").replace(
        "COM", "MTD\tpeptide_search_engine_score[1]\t[MS, MS:1001171, Mascot:score, ]\nCOM"
    )
    with opened(tmp_path, text) as results:
        table = results.table("psms")
        assert table["score"].to_pylist() == [30.5, 20.5]
        assert table["peptide's best Mascot:score"].to_pylist() == [None, 44.5]
    lines = text.partition("PSH")[0].splitlines(keepends=True)
    no_psms = "".join(line for line in lines if "psm_search_engine_score" not in line)
    with opened(tmp_path, no_psms, "peptides.mztab") as results:
        assert any("scores are not read" in warning for warning in results.warnings)


def test_mztab_m_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="mzTab-M"):
        read(tmp_path, samples.MZTAB.replace("1.0.0", "2.0.0-M"))


def test_an_exported_table_opens_with_the_same_psms(tmp_path):
    names = ("run", "spectrum_id", "rank", "proforma", "charge", "exp_mz", "proteins", "is_decoy")
    expected = read(tmp_path, samples.SAGE)
    assert run(["export", str(tmp_path / "results.txt"), "-o", str(tmp_path / "psms.csv")]) == 0
    with mzidtui.open(tmp_path / "psms.csv") as results:
        for name in names:
            assert column(psms(results), name) == column(expected, name)
