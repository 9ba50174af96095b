"""ProForma 2 is read as pyteomics reads it, or refused by name, and what we write reads back."""

import gzip
import random
import socket

import pyarrow as pa
import pytest
from psims.controlled_vocabulary.controlled_vocabulary import obo_cache
from psims.controlled_vocabulary.unimod import Unimod
from pyteomics import mass, proforma

from mzidtui.chemistry import formulas, unimod
from mzidtui.chemistry.bundled import bundled_path
from mzidtui.chemistry.unimod_tables import unimod_tables
from mzidtui.formats.importing.modifications import Modification
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.model import peptide_forms
from mzidtui.model.schema import BATCH_COLUMNS

ENTRIES = [unimod.by_accession(f"UNIMOD:{number}") for number in unimod_tables()["entries"]]
# These need no vocabulary, which pyteomics takes seconds to load.
WITH_MASSES = [
    "AGL(ST)[+79.9663]WER",
    "agl(st)[+79.9663]wer",
    "VD(EC[+57.0215]NSA)[+19.0523][+1.5]LK",
    "[+79.9663]^2[+15.9949]?[+42.0106]-ASTMK-[-0.984]/2",
    "ALT[#g1]GS[+79.9663#g1]DEK",
    "VS[#g1(0.2)]EY[+79.9663#g1(0.8)]NGLR",
    "{Glycan:Hex}{Glycan:NeuAc}AVNGSK",
    "LGN[Glycan:HexNAc2Hex5dHex1]ATEK",
    "AVK[Formula:C2H2O]GLDER",
    "AVK[Formula:[13C2]C-2H2N]GLDER",
    "AVD[Formula:H-1Na1]GLDER",
    "GAS[+79.9663|INFO:seen twice]LD[INFO:unchanged]EK",
    "GAS[Obs:+79.978]LDEK",
    "<[+57.0215]@C>ACDCK",
]
WITH_NAMES = [
    "[iTRAQ4plex]-GM[U:Oxidation]DS[UNIMOD:21]K[TMT]-[Methyl]",
    "GM[M:L-methionine sulfoxide]DS[MOD:00046]T[O-phospho-L-threonine]K",
    "GAK[X:DSS]DK[XLMOD:02001]R",
    "GAD[Cation:Mg[II]]S[Phospho|+79.966331]T[UNIMOD:21|Phospho]K",
    "[Phospho][Phospho]?[Acetyl]-ASTYGSLK",
    "<[Oxidation]@C,M>AMDCK",
]


def sites(peptide):
    return sorted(((one.location, one.name or one.mass) for one in peptide.modifications), key=str)


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """Left to itself, pyteomics downloads its vocabularies."""
    monkeypatch.setattr(obo_cache, "enabled", False)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *given, **_: pytest.fail(f"reached {given}"))


@pytest.mark.parametrize("text", WITH_MASSES)
def test_masses_and_formulas_are_read_as_by_pyteomics(text):
    assert_as_pyteomics(text)


@pytest.mark.exhaustive
def test_names_are_read_as_by_pyteomics(monkeypatch):
    with gzip.open(bundled_path("unimod_tables.xml.gz")) as tables:
        monkeypatch.setattr(proforma.UnimodModification.resolver, "_database", Unimod(None, tables))
    for text in WITH_NAMES:
        assert_as_pyteomics(text)


def assert_as_pyteomics(text):
    ours, theirs = parse_peptide(text), proforma.ProForma.parse(text)
    assert ours.sequence == "".join(residue for residue, _ in theirs.sequence).upper()
    assert ours.mass() == pytest.approx(theirs.mass, abs=1e-3), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A(ST)[Phospho]K", [(None, "Phospho")]),
        ("[Acetyl]-(S)[Phospho]TK", [(0, "Acetyl"), (1, "Phospho")]),
        ("A(SM[Oxidation]T)[Phospho]K", [(3, "Oxidation"), (None, "Phospho")]),
        ("AS[#g1]T[Phospho#g1]K", [(None, "Phospho")]),
        ("[Phospho#s]?AS[#s(0.9)]T[#s(0.1)]K", [(2, "Phospho")]),
        ("[Phospho]^2?ASTK", [(None, "Phospho"), (None, "Phospho")]),
        ("<[TMT6plex]@K,N-term>AKR", [(0, "TMT6plex"), (2, "TMT6plex")]),
        ("{HexNAc}ANK", [(None, "HexNAc")]),
        ("<[Gln->pyro-Glu]@N-term:Q><[Amidated]@C-term:G>QAK", [(0, "Gln->pyro-Glu")]),
        ("AS[R:O-phospho-L-serine]M[RESID:AA0581]K", [(2, "Phospho"), (3, "Oxidation")]),
        ("AS[M:O-phospho-L-serine]M[u:oxidation]K", [(2, "Phospho"), (3, "Oxidation")]),
        ("AS[U:+79.966]M[U:35]K", [(2, "Phospho"), (3, "Oxidation")]),
        ("AS[Obs:+79.978|Phospho|Sulfo]K", [(2, "Phospho")]),
        ("AK[Phospho|+42.0106]R", [(2, "Acetyl")]),
        ("AN[GNO:G00000AA|Glycan:HexNAc]K", [(2, "HexNAc")]),
        ("AK[X:DSS#XL1]R", [(2, "DSS")]),
        ("AK[INFO:see #2]R", []),
        ("(>a name)AKR/2[+2H+]", []),
        ("AK[TMT]R/-2", [(2, "TMT")]),
    ],
)
def test_sites_and_names(text, expected):
    assert sites(parse_peptide(text)) == expected


@pytest.mark.parametrize(
    ("isotope", "element", "number"), [("15N", "N", 15), ("13C", "C", 13), ("D", "H", 2)]
)
def test_a_global_isotope_replaces_every_atom(isotope, element, number):
    atoms = mass.Composition(sequence="ACWK") + mass.Composition(formula="C2H3NO")
    atoms[f"{element}[{number}]"] = atoms.pop(element)
    found = parse_peptide(f"<{isotope}>AC[Carbamidomethyl]WK")
    assert found.mass() == pytest.approx(mass.calculate_mass(composition=atoms), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("AK[X:DSS#XL1]R//GK[#XL1]R", "cross-link"),
        ("AK[X:DSS#XL1]GK[#XL1]R", "cross-link"),
        ("AD[MOD:00093#BRANCH]K", "branch"),
        ("AAK/2+GGK/3", "chimera"),
        ("AAK+GGK", "chimera"),
        ("(?DQ)NK", "unknown order"),
        ("AAK/2[+Na+,+H+]", "adduct"),
        ("AAK/[Na:z+1]", "adduct"),
        ("AN[G:G59626AS]K", "GNO"),
        ("AD[Formula:Zn:z+2]K", "has a charge"),
        ("AD[Formula:Qq2]K", "formula 'Qq2'"),
        ("AN[Glycan:Sweet2]K", "glycan 'Sweet2'"),
        ("AS[#g1]K", "group #g1"),
        ("<99N>AK", "unknown isotope"),
        ("<[Oxidation]@Met>AMK", "no residue"),
        ("A(ST)[Phospho]^2K", "cannot be read"),
        ("[Phospho]^999999999?ASK", "more than 2,000 modifications"),
        pytest.param("A" * 100_001, "more than 100,000 characters", id="long"),
    ],
)
def test_the_rest_is_refused_by_name(text, cause):
    with pytest.raises(BadContentError, match=cause):
        parse_peptide(text)


def written(peptides):
    rows = [
        {"peptide_key": key, **one._asdict()}
        for key, (_, modifications) in enumerate(peptides)
        for one in modifications
    ]
    table = pa.Table.from_pylist(rows, pa.schema(BATCH_COLUMNS["modifications"]))
    return peptide_forms.proforma(pa.array([one[0] for one in peptides]), table).to_pylist()


def test_what_we_write_reads_back_the_same():
    chance = random.Random(0)
    kinds = [(entry.mass, entry.accession, entry.name) for entry in ENTRIES]
    kinds += [(1234.5678, None, None), (0.0, None, None), (None, None, "home-made (2)")] * 50
    usual = [kind for kind in kinds if kind[2] in ("Acetyl", "TMT6plex", "Amidated")]
    peptides = []
    for kind in kinds:
        sequence = "".join(chance.choices("ACDEKMQST", k=chance.randint(1, 6)))
        places = [None, *range(len(sequence) + 2)]
        chosen = [kind, *chance.choices(usual, k=chance.randint(0, 3))]
        peptides.append((sequence, [Modification(chance.choice(places), *one) for one in chosen]))
    for (sequence, modifications), text in zip(peptides, written(peptides), strict=True):
        back = parse_peptide(text)
        assert back.sequence == sequence
        assert sorted(back.modifications, key=str) == sorted(modifications, key=str), text


def test_a_bare_mass_keeps_its_site_in_text_known_to_be_proforma():
    assert sites(parse_peptide("S[+42.0106]EK", exact_sites=True)) == [(1, "Acetyl")]
    assert sites(parse_peptide("S[+42.0106]EK")) == [(0, "Acetyl")]


def test_unimod_compositions_weigh_what_unimod_says():
    for entry in ENTRIES:
        atoms = formulas.parse_unimod_composition(entry.composition)
        assert formulas.formula_mass(atoms) == pytest.approx(entry.mass, abs=1e-3), entry.name
