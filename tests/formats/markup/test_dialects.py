"""What engines write in their own way: cross-links, modification masses, ids and positions."""

import pytest
from pyteomics.mass import calculate_mass, std_aa_mass
from pytest import approx

import mzidtui
from mzidtui.routines.crosslinks.matches import linked_matches
from tests import documents as xml
from tests.formats import samples
from tests.formats.samples import column, opened, psms, rows
from tests.routines.validation.sound import verdict_of

BS3, PROTON = 138.068074, 1.007276
ALPHA, BETA = (calculate_mass(sequence=one) for one in ("GDLKTEAFKR", "AHFKSLEVR"))


def pepxml(*hits, attributes=""):
    queries = "".join(
        f'<spectrum_query start_scan="{scan}" assumed_charge="2" precursor_neutral_mass="900" '
        f"{attributes}><search_result>{hit}</search_result></spectrum_query>"
        for scan, hit in enumerate(hits, 1)
    )
    return (
        '<msms_pipeline_analysis><msms_run_summary base_name="run" raw_data=".mzML">'
        f'<search_summary search_engine="Kojak"/>{queries}'
        "</msms_run_summary></msms_pipeline_analysis>"
    )


def hit(peptide, mass, content="", protein="A"):
    return (
        f'<search_hit hit_rank="1" peptide="{peptide}" protein="{protein}" peptide_start_pos="11" '
        f'calc_neutral_pep_mass="{mass}">{content}<search_score name="kojak_score" value="3"/>'
        "</search_hit>"
    )


def link(*sites):
    return "".join(f'<xlink_score name="link" value="{site}"/>' for site in sites)


def linker(content):
    return f'<xlink identifier="BS3" mass="{BS3}">{content}</xlink>'


def described(results):
    return [
        (match.kind, match.linker, [(e.peptide, e.location, e.side.is_decoy) for e in match.ends])
        for match in linked_matches(results.dataset)
    ]


LINKS = [
    ("cross-link", "BS3", [("GDLKTEAFKR", 4, False), ("AHFKSLEVR", 4, True)]),
    ("loop-link", "BS3", [("GDLKTEAFKR", 4, False), ("GDLKTEAFKR", 9, False)]),
]
LINKED_MZ = [(mass + BS3) / 2 + PROTON for mass in (ALPHA + BETA, ALPHA + BETA, ALPHA)]


def test_pepxml_links_are_read_and_survive_conversion(tmp_path):
    chains = "".join(
        f'<linked_peptide peptide="{peptide}" protein="{protein}" designation="{role}" '
        f'peptide_start_pos="11">{link(4)}<xlink_score name="score" value="1"/></linked_peptide>'
        for peptide, protein, role in (
            ("AHFKSLEVR", "DECOY_B", "beta"),
            ("GDLKTEAFKR", "A", "alpha"),
        )
    )
    text = pepxml(
        hit("-", ALPHA + BETA + BS3, linker(chains), "-"),
        hit("GDLKTEAFKR", ALPHA + BS3, linker(link(4, 9))),
    )
    with opened(tmp_path, text) as results:
        assert described(results) == LINKS
        assert column(psms(results), "calc_mz") == approx(LINKED_MZ)
        assert results.table("psms", columns=["score"])["score"].to_pylist() == [3] * 3
        assert linked_matches(results.dataset)[0].ends[0].side.places[0].position == 14
        results.save(tmp_path / "saved.mzid")
    with mzidtui.open(tmp_path / "saved.mzid", no_cache=True) as results:
        assert described(results) == LINKS
    verdict = verdict_of(tmp_path, (tmp_path / "saved.mzid").read_text(), peaks=None)
    assert [finding.rule.id for finding in verdict.at_level("error")] == []


def test_openpepxl_links(tmp_path):
    def identification(**user):
        user |= {"xl_mod": "BS3", "xl_pos1": 3, "xl_target_decoy_alpha": "target"}
        params = "".join(f'<UserParam name="{k}" value="{v}"/>' for k, v in user.items())
        return (
            '<PeptideIdentification score_type="s" MZ="900"><PeptideHit score="1" charge="2" '
            f'sequence="GDLKTEAFKR" protein_refs="PH_0">{params}</PeptideHit>'
            "</PeptideIdentification>"
        )

    beta = {"sequence_beta": "AHFKSLEVR", "accessions_beta": "B", "xl_target_decoy_beta": "decoy"}
    text = (
        samples.IDXML.partition("<PeptideIdentification")[0]
        + identification(xl_type="cross-link", xl_mass=BS3, xl_pos2=3, target_decoy="decoy", **beta)
        + identification(xl_type="loop-link", xl_mass=BS3, xl_pos2=8)
        + identification(xl_type="mono-link", xl_mass=156.0786, xl_pos2="-")
        + "</IdentificationRun></IdXML>"
    )
    with opened(tmp_path, text) as results:
        assert described(results) == LINKS
        mono = (ALPHA + 156.0786) / 2 + PROTON
        assert column(psms(results), "calc_mz") == approx([*LINKED_MZ, mono])


def modified(*masses, attributes=""):
    listed = (f'<mod_aminoacid_mass position="{at}" mass="{mass}"/>' for at, mass in masses)
    return f"<modification_info {attributes}>{''.join(listed)}</modification_info>"


ACETYL, CARBAMIDOMETHYL, OXIDATION = 42.010565, 57.021464, 15.994915
M, C = std_aa_mass["M"] + OXIDATION, std_aa_mass["C"] + CARBAMIDOMETHYL
N_TERM = f'mod_nterm_mass="{ACETYL + 1.007825}"'


@pytest.mark.parametrize(
    ("peptide", "info"),
    [
        ("AMCK", modified((2, M), attributes=N_TERM) + modified((3, C))),
        ("AMCK", modified((2, M), (3, C), (3, C), attributes=N_TERM)),
        ("AMCK", modified((2, M), (3, C), attributes=f'mod_nterm_mass="{ACETYL}"')),
        (
            "AMCK",
            modified((2, OXIDATION), (3, CARBAMIDOMETHYL), attributes=f'mod_nterm_mass="{ACETYL}"'),
        ),
        ("AMCK", modified(attributes='modified_peptide="n[43]AM[147]C[160]K"')),
        ("K.n[43]AM[147]C[160]K.A", ""),
    ],
    ids=["two lists", "repeated", "terminal shift", "all shifts", "only text", "in the peptide"],
)
def test_the_calculated_mass_settles_how_modifications_are_written(tmp_path, peptide, info):
    mass = calculate_mass(sequence="AMCK") + ACETYL + CARBAMIDOMETHYL + OXIDATION
    [batch] = samples.batches(tmp_path, pepxml(hit(peptide, mass, info)))
    assert batch["peptides"][0]["proforma"] == "[Acetyl]-AM[Oxidation]C[Carbamidomethyl]K"


@pytest.mark.parametrize("attribute", ["native_id", "spectrumNativeID"])
def test_a_native_id_outranks_the_scan(tmp_path, attribute):
    native = "controllerType=0 controllerNumber=1 scan=9"
    text = pepxml(hit("AK", 217.1426), attributes=f'{attribute}="{native}"')
    assert samples.batches(tmp_path, text)[0]["results"][0]["spectrum_id"] == native


@pytest.mark.parametrize("time", ["90.5", "PT90.5S", "PT1M30.5S"])
def test_tandem_times(tmp_path, time):
    [batch] = samples.batches(tmp_path, samples.TANDEM.replace("PT90.5S", time))
    assert batch["results"][0]["rt_seconds"] == 90.5


@pytest.mark.parametrize(
    ("software", "stated", "right"),
    [
        ("ProteinPilot Software", [(2, 6), (9, 13)], [(3, 6), (10, 13)]),
        ("Crux", [(0, 4), (9, 13)], [(1, 4), (10, 13)]),
        ("OMSSA", [(0, 3), (9, 12)], [(1, 4), (10, 13)]),
        ("Other", [(1, 4), (10, 13)], [(1, 4), (10, 13)]),
    ],
)
def test_positions_from_zero_are_corrected(tmp_path, software, stated, right):
    evidence = "".join(xml.evidence(f"E{at}", "P", "A", at, end) for at, end in stated)
    named = f'<AnalysisSoftwareList><AnalysisSoftware name="{software}"/></AnalysisSoftwareList>'
    text = xml.document(xml.protein("A") + xml.peptide("P", "AASK") + evidence)
    with opened(tmp_path, text.replace("<SequenceC", named + "<SequenceC")) as results:
        assert rows(results, "SELECT start, stop FROM evidence ORDER BY key") == right
