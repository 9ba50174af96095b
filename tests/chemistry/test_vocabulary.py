import gzip

import pytest
from lxml import etree

from mzidtui.chemistry import unimod, vocabulary
from mzidtui.chemistry.bundled import bundled_path, compiled


def test_terms_carry_their_facts():
    assert vocabulary.term("MS:1001251").regexp == "(?<=[KR])(?!P)"
    assert vocabulary.term("MS:1002052").higher_is_better is False
    assert vocabulary.term("MS:1002052").value_types == ("xsd:double",)
    assert vocabulary.term("MS:1001115").obsolete
    assert "UO:0000169" in vocabulary.term("MS:1001412").units
    assert vocabulary.term_name("UO:0000031") == "minute"
    assert vocabulary.term_by_name("x!tandem:EXPECT").accession == "MS:1001330"
    assert vocabulary.term("MS:9999999") is vocabulary.term("NEWT:9606") is None


def test_kinds_are_transitive():
    assert vocabulary.is_a("MS:1002052", "MS:1002052")
    assert vocabulary.is_a("MS:1002052", "MS:1001405")
    assert not vocabulary.is_a("MS:1001143", "MS:1002052")
    assert "MS:1002052" in vocabulary.descendants("MS:1001405")
    assert vocabulary.is_a("UNIMOD:35", "UNIMOD:0")


def test_a_damaged_cache_entry_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("MZIDTUI_CACHE", str(tmp_path))
    assert compiled("unit.obo.gz", lambda text: [1], revision=0) == [1]
    assert compiled("unit.obo.gz", lambda text: [2], revision=0) == [1]
    (entry,) = (tmp_path / "vocabularies").glob("unit*")
    entry.write_bytes(entry.read_bytes().replace(b"[1]", b"[7]"))
    assert compiled("unit.obo.gz", lambda text: [2], revision=0) == [2]


def test_unimod_equals_a_full_parse_of_its_dump():
    root = etree.fromstring(gzip.decompress(bundled_path("unimod_tables.xml.gz").read_bytes()))
    residues = {}
    for row in root.iter("{*}specificity_row"):
        residues.setdefault(row.get("mod_key"), []).append(row.get("one_letter"))
    rows = list(root.iter("{*}modifications_row"))
    assert len(rows) > 1500
    for row in rows:
        entry = unimod.by_accession(f"UNIMOD:{row.get('record_id')}")
        assert entry.name == (row.get("ex_code_name") or row.get("code_name")).strip()
        assert entry.mass == float(row.get("mono_mass"))
        assert [site.residue for site in entry.sites] == residues.get(row.get("record_id"), [])


@pytest.mark.parametrize(
    ("mass", "residue", "n_term", "name"),
    [
        (57.0215, "C", False, "Carbamidomethyl"),
        (15.99, "M", False, "Oxidation"),
        (42.0106, "A", True, "Acetyl"),
        (42.0106, "W", False, None),
        (-17.0265, "Q", True, "Gln->pyro-Glu"),
        (0.984, "N", False, "Deamidated"),
        (79.9663, "Y", False, "Phospho"),
        (79.9568, "Y", False, "Sulfo"),
        (114.0429, "K", False, "GG"),
        (229.1629, None, True, "TMT6plex"),
        (304.2071, "K", False, "TMTpro"),
        (28.0313, "K", False, "Dimethyl"),
    ],
)
def test_a_mass_names_the_usual_modification(mass, residue, n_term, name):
    entry = unimod.by_mass(mass, residue, n_term=n_term)
    assert (entry and entry.name) == name


def test_other_vocabularies_give_masses_and_unimod_names():
    assert unimod.by_accession("MOD:00719").name == "Oxidation"
    assert unimod.by_name("glygly").accession == "UNIMOD:121"
    assert unimod.modification_mass("XLMOD:02001") == pytest.approx(138.06808)
    assert unimod.modification_mass("MS:1001460") is None
