"""The names that engines and UniProt give to modifications, where they are not Unimod's."""

import functools
import re
from html import unescape

from mzidtui.chemistry import unimod, vocabulary
from mzidtui.chemistry.bundled import compiled
from mzidtui.chemistry.unimod import UnimodEntry
from mzidtui.chemistry.unimod_tables import unimod_tables

# In lower case, without spaces and hyphens. None is also the name of another Unimod entry.
_OTHER_NAMES = {
    other: name
    for name, others in {
        "Acetyl": "ac 1ac",
        "ADP-Ribosyl": "adpribosylation",
        "Carbamidomethyl": "cam",
        "Cation:Ca[II]": "calcium",
        "Cation:Cu[I]": "cu[i]",
        "Cation:Fe[II]": "fe[ii]",
        "Cation:Fe[III]": "fe[iii]",
        "Cation:K": "potassium",
        "Cation:Mg[II]": "magnesium",
        "Cation:Na": "sodium",
        "Cation:Zn[II]": "zinc",
        "Deamidated": "de dea deamidation",
        "Dehydrated": "waterloss",
        "GG": "glygly gg(ubiquitinationsite) ubiquitination",
        "hydroxyisobutyryl": "hydroxybutyrylation",
        "iTRAQ4plex": "itraq4",
        "iTRAQ8plex": "itraq8",
        "Methyl": "me",
        "Oxidation": "ox oxi",
        "Phospho": "ph pho phosphoryl",
        "Propionamide": "propionamidation",
        "Sulfo": "sulfonation",
        "TMT6plex": "tmt6 tmt10 tmt11 tmt10plex tmt11plex",
        "TMTpro": "tmt16 tmt18 tmt16plex tmt18plex tmtpro16plex tmtpro18plex",
        "Trp->Kynurenin": "oxidationtokynurenine",
    }.items()
    for other in others.split()
}
_BY_RESIDUE = {
    # MaxQuant once wrote a name's first two letters.
    "gl": {"K": "GG", "Q": "Gln->pyro-Glu", "E": "Glu->pyro-Glu"},
    # MetaMorpheus.
    "glutopyroglu": {"Q": "Gln->pyro-Glu", "E": "Glu->pyro-Glu"},
    "nitrosylation": {"Y": "Nitro"},
    "dehydroalanine": {"C": "Cys->Dha", "S": "Dehydrated"},
    "dehydrobutyrine": {"T": "Dehydrated"},
    "pyroglu": {"Q": "Gln->pyro-Glu", "E": "Glu->pyro-Glu"},
}
_CORRECTION = re.compile(
    r'<CorrectionBlock [^>]*?(?:label="(\w+)")?>.*?"physical">\s*([-+]?[\d.]+)\s*(\+?)\s*<', re.S
)


def accession_named(name: str, residue: str | None) -> str | None:
    """The Unimod or PSI-MOD accession that a name means on a residue."""
    entry = unimod.by_name(name)
    if not (entry and entry.name.casefold() == name.casefold()):
        # Unimod's synonyms come last: it lists `Dimethylation` under a heavy label.
        entry = _spelt_otherwise(_squeezed(name), residue) or entry
    if entry:
        return entry.accession
    term = vocabulary.term_by_name(name, "MOD") or vocabulary.uniprot_feature(name, residue)
    return term.accession if term and term.mass is not None else None


def _spelt_otherwise(squeezed: str, residue: str | None) -> UnimodEntry | None:
    name = (
        _BY_RESIDUE.get(squeezed, {}).get(residue or "")
        or _OTHER_NAMES.get(squeezed)
        or _unimod_names().get(squeezed)
        or (squeezed.endswith("ylation") and _unimod_names().get(squeezed.removesuffix("ation")))
    )
    return unimod.by_name(name) if name else None


@functools.cache
def _unimod_names() -> dict[str, str]:
    return {_squeezed(row["name"]): row["name"] for row in unimod_tables()["entries"].values()}


def _squeezed(name: str) -> str:
    return re.sub(r"[ _]|(?<!\()-", "", name.casefold())


def resid_mass(key: str, residue: str | None) -> float | None:
    """By accession (`AA0037`) or name. A few entries weigh differently on different residues."""
    shifts = _entries().get(key.strip().casefold(), {})
    distinct = set(shifts.values())
    return distinct.pop() if len(distinct) == 1 else shifts.get(residue or "")


@functools.cache
def _entries() -> dict[str, dict[str, float]]:
    return compiled("residues.xml.gz", _compile, revision=1)


def _compile(text: str) -> dict[str, dict[str, float]]:
    entries = {}
    for accession, body in re.findall(r'<Entry id="(\w+)">(.*?)</Entry>', text, re.S):
        residues = dict(re.findall(r'<SequenceCode link="(\w+)">\s*<SequenceSpec>([^<]*)', body))
        shifts = {
            residues.get(label, label): float(mass)
            for label, mass, is_open_ended in _CORRECTION.findall(body)
            if not is_open_ended
        }
        for key in (accession, *re.findall(r"<Name>([^<]*)", body)):
            entries[unescape(key).casefold()] = shifts
    return entries
