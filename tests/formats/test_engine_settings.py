import json

import pytest
from pyteomics import mass

import mzidtui
from mzidtui.formats.engine_settings.searched import read_settings_file
from mzidtui.model.metadata import SearchTolerance
from mzidtui.support.errors import InputError, UsageError
from tests.corpus import CORPUS, needs_corpus

SAGE = """{"database": {
"enzyme": {"cleave_at": "RK", "missed_cleavages": 2},
"static_mods": {"C": 57.0215},
"decoy_tag": "fake~", "fasta": "/data/db.fasta"},
"precursor_tol": {"da": [-500, 100]},
"mzml_paths": ["file:///data/run%201.mzML"]}"""
FRAGGER = """search_enzyme_cutafter = DE # an old name
search_enzyme_butnotafter = P
num_enzyme_termini = 1
fragment_mass_tolerance = 0,02
fragment_mass_units = 0
variable_mod_01 = 42.0106 [^nSK 1
add_Nterm_peptide = 229.1629
"""
COMET = """search_enzyme_number = 1
search_enzyme2_number = 2
peptide_mass_tolerance = 30
peptide_mass_units = 1
variable_mod01 = 42.0106 n 0 1 0 0 0
variable_mod02 = -17.0265 Q 0 1 0 2 0
[COMET_ENZYME_INFO]
1. Trypsin 1 K -
2. Mine 0 D -
"""
MAXQUANT = """<MaxQuantParams>
<filePaths><string>D:\\a.raw</string><string>D:\\b.raw</string></filePaths>
<paramGroupIndices><int>1</int><int>0</int></paramGroupIndices>
<parameterGroups>
<parameterGroup><enzymes><string>GluC</string></enzymes></parameterGroup>
<parameterGroup><enzymes><string>LysC/P</string></enzymes><enzymeMode>3</enzymeMode></parameterGroup>
</parameterGroups><msmsParamsArray>
<msmsParams Name="FTMS" MatchToleranceInPpm="true"><MatchTolerance>20</MatchTolerance></msmsParams>
<msmsParams Name="ITMS" MatchToleranceInPpm="false"><MatchTolerance>.5</MatchTolerance></msmsParams>
</msmsParamsArray></MaxQuantParams>"""


@pytest.fixture
def read(tmp_path):
    def first_group(text):
        (tmp_path / "settings").write_text(text)
        return read_settings_file(tmp_path / "settings").groups[0]

    return first_group


@pytest.fixture
def sage_results(tmp_path):
    (folder := tmp_path / "project/search/tables").mkdir(parents=True)
    weight = mass.fast_mass("SAMPLECK") + 57.021464
    rows = (
        f"SAMPLECK,{p},run 1.mzML,scan={n},{weight},2,9\n" for n, p in enumerate(("P1", "fake~P1"))
    )
    header = "peptide,proteins,filename,scannr,calcmass,charge,hyperscore\n"
    (folder / "results.sage.tsv").write_text(header + "".join(rows))
    return folder / "results.sage.tsv"


def sites(group):
    return {(one.name, one.residues, one.position, one.fixed) for one in group.modifications}


@needs_corpus
@pytest.mark.parametrize(
    ("name", "enzyme", "missed", "precursor", "fragment", "variable", "decoys"),
    [
        ("results.json", "MS:1001251", 1, 20, 10, 7, "rev_"),
        ("fragger.params", "MS:1001313", 2, 20, 20, 2, "rev_"),
        ("mqpar.xml", "MS:1001313", 2, 4.5, None, 2, "REV__"),
        ("comet.params", "MS:1001251", 2, 20, 0.01, 2, "DECOY_"),
    ],
)
def test_real_files(name, enzyme, missed, precursor, fragment, variable, decoys):
    searched = read_settings_file(CORPUS / "settings" / name)
    (group,) = searched.groups
    assert [(one.accession, one.missed_cleavages) for one in group.enzymes] == [(enzyme, missed)]
    assert group.parent_tolerance == SearchTolerance(precursor, precursor, "ppm")
    assert (group.fragment_tolerance and group.fragment_tolerance.plus) == fragment
    assert {one for one in sites(group) if one[3]} == {("Carbamidomethyl", "C", None, True)}
    assert (len(group.modifications) - 1, searched.decoy_prefix) == (variable, decoys)


def test_each_engines_notation(read):
    sage, fragger, comet = map(read, (SAGE, FRAGGER, COMET))
    assert sage.enzymes[0].name == "Trypsin/P"
    assert sage.parent_tolerance == SearchTolerance(plus=500, minus=100, unit="Da")
    assert read(SAGE.replace('"RK"', '""')).enzymes[0].name == "unspecific cleavage"
    assert [(one.name, one.semi_specific) for one in fragger.enzymes] == [("V8-DE", True)]
    assert fragger.fragment_tolerance == SearchTolerance(0.02, 0.02, "Da")
    assert sites(fragger) == {
        ("TMT6plex", ".", "peptide N-term", True),
        ("Acetyl", ".", "protein N-term", False),
        ("Acetyl", "S", "peptide N-term", False),
        ("Acetyl", "K", None, False),
    }
    assert [one.name for one in comet.enzymes] == ["Lys-C/P", "Asp-N"]
    assert comet.parent_tolerance == SearchTolerance(0.03, 0.03, "Da")
    assert sites(comet) == {
        ("Acetyl", ".", "protein N-term", False),
        ("Gln->pyro-Glu", "Q", "peptide N-term", False),
    }


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SAGE, "57.0215", '"heavy"', "line 3: the mass on C must be a number"),
        (SAGE, '"da"', '"mmu"', "line 5: write precursor_tol as"),
        (SAGE, "2},", "2}", "line 3: it is not valid JSON"),
        (FRAGGER, "units = 0", "units = 7", "line 5: fragment_mass_units must be one of 0, 1"),
        (FRAGGER, "peptide =", "peptide", "line 7: add_nterm_peptide has no ="),
        (COMET, "2. Mine 0 D -", "", "line 2: search_enzyme2_number is 2, but"),
        (MAXQUANT, "<int>1", "<int>5", "line 3: there is no parameter group 5"),
        (MAXQUANT, "</filePaths>", "", "line 10: it is not valid XML"),
        ("words", "", "", "is not a settings file"),
    ],
    ids=range(9),
)
def test_a_bad_file_names_line_and_cause(read, text, old, new, message):
    with pytest.raises(InputError, match=message):
        read(text.replace(old, new))


def test_a_new_or_changed_file_nearby_is_used(sage_results, tmp_path):
    def opened():
        with mzidtui.open(sage_results) as results:
            names = [one.name for one in results.dataset.metadata.protocols[0].enzymes]
            return names, results.info()

    assert opened()[0] == []
    (settings := tmp_path / "project/results.json").write_text(SAGE)
    names, info = opened()
    assert (names, info["settings"], info["psms_decoy"]) == (["Trypsin/P"], [str(settings)], 1)
    assert "The search declares Carbamidomethyl on C" in " ".join(info["warnings"])
    settings.write_text(SAGE.replace("run%201", "run%202"))
    names, info = opened()
    assert (names, "lists other runs" in " ".join(info["warnings"])) == ([], True)


@pytest.mark.exhaustive
def test_a_bad_or_foreign_file_stops_only_if_it_was_given(sage_results):
    (settings := sage_results.with_name("results.json")).write_text(SAGE[:-1])
    sage_results.with_name("comet.params").write_text(COMET)
    with mzidtui.open(sage_results) as results:
        assert "results.json, line 6: it is not valid JSON" in " ".join(results.warnings)
        assert not results.dataset.metadata.protocols[0].enzymes
    with pytest.raises(InputError, match="line 6"):
        mzidtui.open(sage_results, settings=settings)
    with pytest.raises(UsageError, match="another engine"):
        mzidtui.open(sage_results, settings=sage_results.with_name("comet.params"))


@pytest.mark.exhaustive
def test_maxquant_has_a_protocol_for_each_group(tmp_path):
    (tmp_path / "mqpar.xml").write_text(MAXQUANT)
    weight = mass.fast_mass("AEKEK")
    (tmp_path / "msms.txt").write_text(
        "Raw file,Scan number,Modified sequence,Mass,m/z,Charge,Proteins,Mass analyzer,Score,"
        "Mass error [ppm]\n"
        + "".join(
            f"{run},1,_AEKEK_,{weight},{weight / 2 + 1.00728},2,P1,{analyser},9,0\n"
            for run, analyser in (("a", "FTMS"), ("b", "ITMS"))
        )
    )
    with mzidtui.open(tmp_path / "msms.txt") as results:
        results.save(tmp_path / "saved.mzid")
    with mzidtui.open(tmp_path / "saved.mzid") as saved:
        metadata = saved.dataset.metadata
        found = {
            metadata.runs[run].name: (one.enzymes[0].name, one.fragment_tolerance.plus)
            for run, key in saved.dataset.rows("SELECT run_key, list_key FROM psms")
            for one in [metadata.protocol_of(key)]
        }
    assert found == {"a": ("Lys-C/P", 20), "b": ("glutamyl endopeptidase", 0.5)}


@pytest.mark.exhaustive
def test_mzidentml_keeps_its_own_and_gains_the_rest(tmp_path):
    built = mzidtui.Builder("Sage", "1", enzyme="Lys-C")
    built.add_protein("P1")
    built.add_psm("run 1.mzML", "scan=1", "SAMPLEK", charge=2, exp_mz=388.2, proteins=["P1"])
    built.save(tmp_path / "own.mzid")
    (tmp_path / "results.json").write_text(json.dumps(json.loads(SAGE)))
    with mzidtui.open(tmp_path / "own.mzid") as results:
        assert "The enzyme is Lys-C in the results, but Trypsin/P" in " ".join(results.warnings)
        results.save(tmp_path / "saved.mzid")
    (tmp_path / "results.json").unlink()
    with mzidtui.open(tmp_path / "saved.mzid") as saved:
        (protocol,), (database,) = (
            saved.dataset.metadata.protocols,
            saved.dataset.metadata.databases,
        )
    assert (protocol.enzymes[0].name, protocol.parent_tolerance.plus) == ("Lys-C", 500)
    assert (database.location, database.name) == ("db.fasta", "db.fasta")
