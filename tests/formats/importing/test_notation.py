import pytest
from pyteomics import mass

from mzidtui.formats.importing.notation import parse_listed, parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.mztab.notation import parse_modified


def named(peptide):
    return sorted((one.location, one.name or one.mass) for one in peptide.modifications)


@pytest.mark.parametrize(
    "text",
    [
        "[+42.0106]-SEM[+15.9949]K",
        "[Acetyl]-SEM[Oxidation]K/2",
        "[UNIMOD:1]SEM[U:Oxidation]K",
        "(UniMod:1)SEM(UniMod:35)K",
        "n[43]SEM[147]K",
        "n[42.0106]SEM[15.9949]K",
        "S[42.01057]EM[MOD:00719]K",
        ".(Acetyl)SEM(Oxidation)K",
        "_(Acetyl (Protein N-term))SEM(Oxidation (M))K_",
        "_(ac)SEM(ox)K_",
        "(Acetyl\xa0(Protein\xa0N-term))SEM (ox)K",
        "+42.011SEM+15.995K",
        "[+42]-SEM[+16]K",
        "[+42.0106]-SEM[147.0354]K",
    ],
)
def test_every_inline_notation_gives_the_same_peptide(text):
    peptide = parse_peptide(text)
    assert (peptide.sequence, named(peptide)) == ("SEMK", [(0, "Acetyl"), (3, "Oxidation")])
    assert peptide.mass() == pytest.approx(mass.fast_mass("SEMK") + 58.0055, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PEK-[-0.984]", [(4, "Amidated")]),
        ("PEK.(Amidated)", [(4, "Amidated")]),
        ("PEKc[-0.984]", [(4, "Amidated")]),
        ("_APpSK_", [(3, "Phospho")]),
        ("_Q(gl)AK(gl)R_", [(1, "Gln->pyro-Glu"), (3, "GG")]),
        ("C[-17.03][57.02]K", [(1, "Ammonia-loss"), (1, "Carbamidomethyl")]),
        ("K[229.1629][229.1629]R", [(0, "TMT6plex"), (1, "TMT6plex")]),
        ("K[+42.0106]R", [(1, "Acetyl")]),
        ("AK(Label:13C(6)15N(2))", [(2, "Label:13C(6)15N(2)")]),
        ("AK[1.8000]", [(2, 1.8)]),
        ("AK[+123.4567]", [(2, 123.4567)]),
        ("[Phospho]?ASK", [(None, "Phospho")]),
        ("AK[home-made]", [(2, "home-made")]),
    ],
)
def test_sites_and_names(text, expected):
    assert named(parse_peptide(text)) == expected


@pytest.mark.parametrize(
    "listed",
    [
        "3M(15.9949), N-term(42.0106)",
        "Acetyl:0;Oxidation:3",
        "0-UNIMOD:1,3-UNIMOD:35",
        "N-Term(Acetyl); M3(Oxidation)",
        "Acetyl (N-term)@N-term; 15.9949@M3",
        "UNIMOD:1:0, Oxidation (M3)",
        "n(42.0106), 3M(15.9949)",
        "N-Term(Prot)(Acetyl); M3(Oxidation)",
        "1_V_42.010565_n,3_V_15.994900",
    ],
)
def test_every_list_notation_gives_the_same_peptide(listed):
    assert named(parse_listed("SEMK", listed)) == [(0, "Acetyl"), (3, "Oxidation")]


@pytest.mark.parametrize(
    "text", ["PE[PK", "123", "PEK-[+1]R", "PÉK", "[+1]", "PEK new", "AK.PEK.AA", "PEK-SEK"]
)
def test_what_is_no_peptide_is_refused(text):
    with pytest.raises(BadContentError):
        parse_peptide(text)


def test_mztab_modifications():
    loss = "[MS, MS:1001524, fragment neutral loss, 63.998]"
    peptide = parse_modified("SEMK", f"3-CHEMMOD:+O,3-{loss},1-CHEMMOD:-H2O,4-SUBST:R")
    assert named(peptide) == [(1, "Dehydrated"), (3, "Oxidation")]
    assert peptide.mass() == pytest.approx(mass.fast_mass("SEMR") + 15.9949 - 18.0106, abs=1e-3)
    assert named(parse_modified("STK", "1|2-UNIMOD:21")) == [(None, "Phospho")]
