"""Each engine's way of writing a modification gives its site and its mass."""

import pytest

from mzidtui.chemistry import unimod
from mzidtui.chemistry.modification_names import _BY_RESIDUE, _OTHER_NAMES
from mzidtui.formats.importing.modifications import with_mass
from mzidtui.formats.importing.notation import parse_listed, parse_peptide
from mzidtui.formats.importing.problems import BadContentError


def named(peptide):
    return sorted(((one.location, one.name or one.mass) for one in peptide.modifications), key=str)


@pytest.mark.parametrize(
    "listed",
    [
        pytest.param("N-Term(Acetyl|42.010565|fixed);M3(Oxidation|15.9949|variable)", id="Amanda"),
        pytest.param("N-Term(mine|42.010565|fixed);M3(Ox.|15.9949|variable)", id="own names"),
        pytest.param("Acetyl 0,Oxidation 3", id="MSPathFinder"),
        pytest.param("1xOxidation [M3]; 1xAcetyl [N-Term]", id="Proteome Discoverer"),
        pytest.param("M3(Oxidation / 15.9949); NTerm(Acetyl / 42.0106)", id="Byonic"),
        pytest.param("3,Oxidation[M];0,Acetyl[ProteinN-term];", id="pFind"),
        pytest.param("Oxidation(M)@3; Protein Terminal Acetyl@N-term", id="ProteinPilot"),
        pytest.param("Oxidation M(3);Acetyl N-TERM(1)", id="PLGS"),
        pytest.param("0|Acetyl|3|Oxidation", id="PEPREC"),
        pytest.param("m3: Oxidation (+15.99), n-term: Acetyl (+42.01)", id="Scaffold"),
        pytest.param("Oxidation of M (3), Acetylation of protein N-term (1)", id="PeptideShaker"),
        pytest.param("['0-UNIMOD:1', '3-UNIMOD:35']", id="QPX"),
        pytest.param("1_S_42.01_n,2_S_0.00,3_V_15.99", id="Crux"),
        pytest.param("Acetyl (Protein N-term); M2(Oxidation)", id="counted from 0"),
    ],
)
def test_lists(listed):
    assert named(parse_listed("SEMK", listed)) == [(0, "Acetyl"), (3, "Oxidation")]


@pytest.mark.parametrize(
    ("listed", "sites"),
    [
        ("2xPhospho [S1(99.5); T2]", [1, 2]),
        ("2xPhospho [S1(99.5); S/T]", [1, None]),
        ("2 Phospho (ST)", [None, None]),
        ("Phosphorylation of S (1, 3)", [1, 3]),
        ("1|2-UNIMOD:21", [None]),
    ],
)
def test_lists_with_counts(listed, sites):
    assert named(parse_listed("STSK", listed)) == [(site, "Phospho") for site in sites]


@pytest.mark.parametrize("listed", ["3_V_170.1055", "3K(170.1055)", "K3(x|170.1055|fixed)"])
def test_a_listed_mass_never_includes_its_residue(listed):
    assert [one.mass for one in parse_listed("FDKR", listed).modifications] == [170.1055]
    assert named(parse_peptide("FDK[170.1055]R")) == [(3, "Acetyl")]


@pytest.mark.parametrize("listed", ["Y2(Phospho)", "Oxidation 9"])
def test_a_list_that_does_not_fit_the_sequence_is_refused(listed):
    with pytest.raises(BadContentError, match="SEMK"):
        parse_listed("SEMK", listed)


@pytest.mark.parametrize("text", ["AM[15.9949]CK", "AM*CK", "AM[147]CK", "AM[16]C[57]K"])
def test_a_list_adds_the_fixed_modifications_that_the_sequence_leaves_out(text):
    found = parse_listed(text, "2_V_15.994900,3_S_57.021464")
    assert named(found) == [(2, "Oxidation"), (3, "Carbamidomethyl")]


@pytest.mark.parametrize("listed", ["Oxidation (M)", "Oxidation:1", "Y7(x)", "2-UNIMOD:35"])
def test_a_list_that_repeats_the_sequence_adds_nothing(listed):
    assert named(parse_listed("AM[Oxidation]CK", listed)) == [(2, "Oxidation")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("AC[Common Fixed:Carbamidomethyl on C]K", (2, "Carbamidomethyl")),
        ("[Common Biological:Acetylation on X]AK", (0, "Acetyl")),
        ("[UniProt:N-acetylalanine on A]AK", (0, "Acetyl")),
        ("AH[UniProt:Tele-methylhistidine on H]K", (2, "Methyl")),
        ("[UniProt:Pyrrolidone carboxylic acid on Q]QK", (0, "Gln->pyro-Glu")),
        ("AD[Metal:Fe[III] on D]K", (2, "Cation:Fe[III]")),
        ("AK[Common Biological:Dimethylation on K]R", (2, "Dimethyl")),
        ("AK[Common Biological:Succinylation on K]R", (2, "Succinyl")),
        ("AY[Common Biological:Nitrosylation on Y]R", (2, "Nitro")),
        ("AC[Common Biological:Nitrosylation on C]R", (2, "Nitrosyl")),
        ("AN[Common Artifact:Ammonia loss on N]K", (2, "Ammonia-loss")),
        ("AK[Multiplex Label:TMT6-plex on K]R", (2, "TMT6plex")),
        ("AK[Unimod:Label:13C(6) on K]R", (2, "Label:13C(6)")),
        ("AN(+.98)K", (2, "Deamidated")),
        ("AN+.984K", (2, "Deamidated")),
        ("AK(-.98)", (3, "Amidated")),
        ("AN(+.98)A(sub G)K", (2, "Deamidated")),
        ("AN[HexNAc(2)Hex(5)]K", (2, "Hex(5)HexNAc(2)")),
    ],
)
def test_inline_labels(text, expected):
    assert named(parse_peptide(text)) == [expected]


@pytest.mark.parametrize(
    ("residue", "mass", "name"),
    [
        ("S", 79.96, None),  # Sulfo rounded, or Phospho cut short
        ("S", 79.97, "Phospho"),
        ("Y", 79.957, "Sulfo"),
        ("K", 144.10, "iTRAQ4plex"),
        ("K", 304.21, None),  # TMTpro or iTRAQ8plex
        ("K", 304.207, "TMTpro"),
        ("K", 42.04, "Trimethyl"),
    ],
)
def test_a_short_mass_is_named_only_if_it_leaves_no_doubt(residue, mass, name):
    assert with_mass(f"A{residue}A", 2, mass).name == name
    assert named(parse_peptide(f"A{residue}[+{mass}]A")) == [(2, name or mass)]


def test_other_names_lead_to_unimod_entries():
    names = {*_OTHER_NAMES.values(), *(n for one in _BY_RESIDUE.values() for n in one.values())}
    assert {unimod.by_name(name).name for name in names} == names
