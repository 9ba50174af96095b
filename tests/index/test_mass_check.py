"""Peptides must weigh what their file says. Pyteomics gives the true masses."""

import random
from contextlib import contextmanager

import pytest
from pyteomics import mass
from pytest import approx

import mzidtui
from mzidtui.formats.mass_conflicts import refuse_mass_conflicts
from mzidtui.support.errors import InputError
from tests import documents as xml
from tests.corpus import CORPUS, manifest
from tests.formats.samples import opened, rows

PROTON = mass.nist_mass["H+"][0][0]
CAM, OXYGEN, TMT, TMTPRO, ITRAQ8 = 57.021464, 15.994915, 229.162932, 304.207146, 304.20536
LYS8, ARG10, DIMETHYL, HEAVY_DIMETHYL = 8.014199, 10.008269, 28.0313, 36.07567
HEAVY_N = mass.nist_mass["N"][15][0] - mass.nist_mass["N"][14][0]
SEQUENCES = ("GDLVTEAFK", "TYEPLNSVGR", "AHFDSLEWVK", "LSDKAEFGR", "VNGSECTYAR", "ETLGMNPVK")


def mz(sequence, extra=0.0, charge=2):
    return mass.fast_mass(sequence, charge=charge) + extra / charge


def table(weighed, column="calc_mz"):
    lines = [
        f"{scan}\t{text}\t2\t{mz(text.replace('[mine]', ''), extra):.5f}\t{50 - scan}\n"
        for scan, (text, extra) in enumerate(weighed, 1)
    ]
    return f"scan\tpeptide\tcharge\t{column}\thyperscore\n" + "".join(lines)


def forms(results):
    return [form for (form,) in rows(results, "SELECT proforma FROM psms ORDER BY key")]


def declared(results):
    found = results.dataset.metadata.protocols[0].modifications
    return {(one.name, one.position or one.residues, one.fixed) for one in found}


def mismatches(results):
    return results.dataset.metadata.mass_mismatches


def fixed(residues, delta, accession, rule=""):
    return (
        f'<SearchModification fixedMod="true" massDelta="{delta}" residues="{residues}">'
        f"{rule}{xml.term(accession)}</SearchModification>"
    )


FIXED_C = f"<ModificationParams>{fixed('C', CAM, 'UNIMOD:4')}</ModificationParams>"


@contextmanager
def search(folder, peptides, psms, protocol="", groups="", **options):
    """`psms` are (peptide id, calculated m/z), and perhaps the observed one."""
    records = xml.protein("D") + "".join(xml.peptide(id, *rest) for id, rest in peptides.items())
    records += "".join(xml.evidence(f"E{id}", id, "D") for id in peptides)
    found = "".join(
        xml.result(
            at,
            xml.psm(
                f"S{at}", id, [f"E{id}"], xml.score(9 + at), mz=(seen[0] if seen else calc, calc)
            ),
        )
        for at, (id, calc, *seen) in enumerate(psms)
    )
    with opened(folder, xml.document(records, found, groups, protocol), "a.mzid", **options) as one:
        yield one


@pytest.mark.parametrize(
    ("name", "label", "column"),
    [
        ("TMT6plex", TMT, "calc_mz"),
        ("TMTpro", TMTPRO, "calc_mz"),
        ("iTRAQ8plex", ITRAQ8, "calc_mz"),
        ("iTRAQ4plex", 144.102063, "mz"),
    ],
)
def test_isobaric_labels_are_found_and_declared_fixed(tmp_path, name, label, column):
    weighed = [(one, label * (1 + one.count("K")) + CAM * one.count("C")) for one in SEQUENCES]
    with opened(tmp_path, table(weighed, column)) as results:
        assert forms(results)[3:5] == [
            f"[{name}]-LSDK[{name}]AEFGR",
            f"[{name}]-VNGSEC[Carbamidomethyl]TYAR",
        ]
        assert declared(results) == {
            (name, "peptide N-term", True),
            (name, "K", True),
            ("Carbamidomethyl", "C", True),
        }
        assert mismatches(results) == 0


def test_channels_of_a_label_become_peptides_of_their_own(tmp_path):
    heavy = [(one, LYS8 * one.count("K") + ARG10 * one.count("R")) for one in SEQUENCES]
    with opened(tmp_path, table([(one, 0) for one in SEQUENCES] + heavy)) as results:
        found = forms(results)
        assert found[:6] == list(SEQUENCES)
        assert found[9] == "LSDK[Label:13C(6)15N(2)]AEFGR[Label:13C(6)15N(4)]"
        assert not any(is_fixed for *_, is_fixed in declared(results))
        joined = "SELECT peptides.proforma FROM psms JOIN peptides ON peptides.key = peptide_key"
        assert sorted(rows(results, joined)) == sorted((form,) for form in found)


def test_dimethyl_channels_and_heavy_nitrogen(tmp_path):
    shifts = (DIMETHYL, HEAVY_DIMETHYL)
    weighed = [(one, shift * (1 + one.count("K"))) for one in SEQUENCES for shift in shifts]
    with opened(tmp_path, table(weighed)) as results:
        assert forms(results)[2:4] == ["[Dimethyl]-TYEPLNSVGR", "[Dimethyl:2H(6)13C(2)]-TYEPLNSVGR"]
    heavy = [(one, HEAVY_N * mass.Composition(sequence=one)["N"]) for one in ("AGR", *SEQUENCES)]
    with opened(tmp_path, table([("AGR", 0), *heavy]), "15N.tsv") as results:
        assert forms(results)[:2] == ["AGR", "A[Label:15N(1)]G[Label:15N(1)]R[Label:15N(4)]"]
        assert mismatches(results) == 0


def test_a_difference_that_nothing_explains_is_a_shift_of_unknown_position(tmp_path):
    weighed = [(one, 0) for one in SEQUENCES] + [("AMSK", OXYGEN), ("ASTK", 79.96633)]
    with opened(tmp_path, table([*weighed, ("GSYR", 79.96633)])) as results:
        assert forms(results)[6:] == ["[+15.9949]?AMSK", "[+79.9663]?ASTK", "[+79.9663]?GSYR"]
        assert mismatches(results) == 3
        assert any("3 PSMs" in one and "Phospho" in one for one in results.warnings)


def test_a_constant_difference_on_every_peptide_gets_no_site(tmp_path):
    with opened(tmp_path, table([(one, 123.456) for one in SEQUENCES], "mz")) as results:
        assert forms(results) == [f"[+123.4560]?{one}" for one in SEQUENCES]
        assert mismatches(results) == 6


def test_an_unknown_reagent_on_every_cysteine_is_placed(tmp_path):
    sequences = ("ACK", "GCCR", "LCDR", "AAK")
    with opened(tmp_path, table([(one, 333.777 * one.count("C")) for one in sequences])) as results:
        assert forms(results)[1] == "GC[+333.7770]C[+333.7770]R"


def test_the_deltas_of_an_open_search_are_left_alone(tmp_path):
    chance = random.Random(1)
    deltas = [0, 0, 0, 1.00335, OXYGEN, CAM, 79.96633, -17.02655, 28.0313, 162.0528]
    sequences = ["".join(chance.choices("ACDEFGHLMNPSTVY", k=9)) + "K" for _ in range(300)]
    weighed = [(one, chance.choice(deltas)) for one in sequences]
    with opened(tmp_path, table(weighed, "mz")) as results:
        assert (forms(results), mismatches(results)) == (sequences, 0)


@pytest.mark.parametrize(
    "written",
    [
        lambda one: round(mz(one), 1),
        lambda one: mz(one, 1.003355),
        lambda one: mass.fast_mass(one),
        lambda one: mass.fast_mass(one) / 2,
        lambda one: mass.calculate_mass(sequence=one, average=True, charge=2),
    ],
    ids=["rounded", "isotope", "neutral", "no protons", "average"],
)
def test_ways_of_writing_a_mass_are_no_difference(tmp_path, written):
    peptides = {one: [one] for one in (*SEQUENCES, "AXBK")}
    with search(
        tmp_path, peptides, [(one, written(one)) for one in SEQUENCES] + [("AXBK", 900)]
    ) as results:
        assert (forms(results), mismatches(results)) == (list(peptides), 0)


def test_a_declared_fixed_modification_is_added_unless_the_mass_says_no(tmp_path):
    peptides = {"A": ["ACDK"], "B": ["GCCR"], "C": ["LCEK"], "X": ["XCK"]}
    psms = [("A", mz("ACDK", CAM)), ("B", mz("GCCR", 2 * CAM)), ("C", mz("LCEK")), ("X", 500)]
    with search(tmp_path, peptides, psms, FIXED_C) as results:
        assert [form.count("Carbamidomethyl") for form in forms(results)] == [1, 2, 0, 1]
    with search(tmp_path, peptides, psms, FIXED_C, add_fixed_mods=False) as results:
        assert (forms(results), mismatches(results)) == (["ACDK", "GCCR", "LCEK", "XCK"], 2)


def test_a_fixed_modification_that_only_the_observed_mass_has(tmp_path):
    psms = [("A", mz("ACDK"), mz("ACDK", CAM))]
    with search(tmp_path, {"A": ["ACDK"]}, psms, FIXED_C) as results:
        assert rows(results, "SELECT proforma, calc_mz, error_ppm FROM psms") == [
            ("AC[Carbamidomethyl]DK", approx(mz("ACDK", CAM)), approx(0, abs=0.1))
        ]


@pytest.mark.parametrize(
    ("stated", "accession", "true"),
    [(CAM, "UNIMOD:39", CAM), (160.030649, "UNIMOD:4", CAM), (442.225, "UNIMOD:13", CAM)],
    ids=["wrong accession", "residue's mass", "wrong modification"],
)
def test_the_psms_mass_settles_a_modification(tmp_path, stated, accession, true):
    peptides = {"A": ["ACDK", xml.modification(2, stated, accession)]}
    with search(tmp_path, peptides, [("A", mz("ACDK", true))], FIXED_C) as results:
        assert (forms(results), mismatches(results)) == (["AC[Carbamidomethyl]DK"], 0)
        assert rows(results, "SELECT mass FROM modifications") == [(approx(CAM, abs=1e-4),)]


def test_a_modification_that_is_only_named_gets_the_mass_left_over(tmp_path):
    with opened(tmp_path, table([("AS[mine]K", 123.456), ("GT[mine]R", 123.456)])) as results:
        assert forms(results) == ["AS[+123.4560]K", "GT[+123.4560]R"]


def test_psms_that_share_a_peptide_but_not_a_mass_table(tmp_path):
    heavy = mass.std_aa_mass["K"] + LYS8
    protocol = f'<MassTable id="H" msLevel="1 2"><Residue code="K" mass="{heavy}"/></MassTable>'
    groups = xml.group("G", xml.hypothesis("H", "D", [("EA", "S0"), ("EA", "S1")]))
    peptides = {"A": ["AMK", xml.modification(2, OXYGEN, "UNIMOD:35")]}
    psms = [("A", mz("AMK", OXYGEN)), ("A", mz("AMK", OXYGEN + LYS8))]
    right = ["AM[Oxidation]K", "AM[Oxidation]K[Label:13C(6)15N(2)]"]
    supported = """SELECT peptides.proforma FROM hypothesis_psms
        JOIN psm_evidence USING (psm_key, evidence_key) JOIN evidence ON evidence.key = evidence_key
        JOIN peptides ON peptides.key = peptide_key ORDER BY psm_key"""
    with search(tmp_path, peptides, psms, protocol, groups) as results:
        assert forms(results) == right == [form for (form,) in rows(results, supported)]
        for name in ("saved.mzid", "saved.mztab"):
            results.save(tmp_path / name)
            with mzidtui.open(tmp_path / name, no_cache=True) as again:
                assert forms(again) == right


@pytest.mark.parametrize("calc", [mz("GDLVTEAFK", charge=3), 60.0], ids=["charge", "absurd"])
def test_where_a_shift_would_mislead_nothing_is_written(tmp_path, calc):
    peptides = {one: [one] for one in SEQUENCES}
    psms = [(SEQUENCES[0], calc), *((one, mz(one)) for one in SEQUENCES[1:])]
    with search(tmp_path, peptides, psms) as results:
        assert (forms(results), mismatches(results)) == (list(SEQUENCES), 1)
        refuse_mass_conflicts(results.dataset, "SELECT key FROM psms WHERE id <> 'S0'")
        with pytest.raises(InputError, match="1 PSM whose peptide cannot have the stated mass"):
            results.save(tmp_path / "out.mztab")


# Each is the file's own fault; docs/masses.md gives the kinds.
AT_FAULT = {
    "mzid/1.0/spectraST.mzid.gz": 591,  # ICAT and oxidation are in the masses, on no peptide
    "mzid/1.1/Mascot_MSMS_example.mzid.gz": 1,  # a second SMA is listed and not counted
    "mzid/1.1/Mascot_top_down_example.mzid": 4,  # hits of other sequences share one Peptide
    "mzid/1.1/MzIdentML_3runs.mzid": 3,  # 439 Da heavier than the peptide
    "mztab/SILAC_CQI.mzTab": 8,  # these three leave listed modifications out of the masses
    "mztab/iTRAQ_CQI.mzTab": 29,
    "mztab/labelfree_SQI.mzTab": 18,
    "pairs/55merge/55merge_tandem_WITH_SUBSTITUTIONS.xml.gz": 1,  # not in the mass
    "pairs/55merge/55merge_tandem_WITH_SUBSTITUTIONS.xml.mzid.gz": 1,
    "pairs/proteinpilot_24P/24P.mzid.gz": 36,  # Carbamidomethyl is listed on a substituted C
}
RESULT_FORMATS = "mzid mztab pepxml idxml tandem mascotxml omssa-omx omssa-csv maxquant fragpipe"


@pytest.mark.parametrize(
    "row", manifest(*RESULT_FORMATS.split(), "sage", "pin", "pout", quick=lambda row: False)
)
def test_real_peptides_weigh_what_their_files_say(row):
    if row["version"].endswith("-M"):
        pytest.skip("mzTab-M holds no peptides")
    with mzidtui.open(CORPUS / row["path"]) as results:
        assert mismatches(results) == AT_FAULT.get(row["path"], 0)
