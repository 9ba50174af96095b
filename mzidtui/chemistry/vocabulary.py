"""Terms of the controlled vocabularies. Each is loaded when one of its terms is first asked for."""

import functools
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from mzidtui.chemistry.bundled import compiled
from mzidtui.chemistry.unimod_tables import unimod_tables

_OBO_FILES = {
    "MS": "psi-ms.obo.gz",
    "UO": "unit.obo.gz",
    "MOD": "psi-mod.obo.gz",
    "XLMOD": "XLMOD.obo.gz",
    "PATO": "pato.obo.gz",
}
PREFIXES = (*_OBO_FILES, "UNIMOD")
UNIMOD_ROOT = "UNIMOD:0"
# PSI-MS gives Lys-N the rule of Lys-C.
_CORRECTIONS: dict[str, dict[str, Any]] = {"MS:1003093": {"regexp": "(?=K)"}}
_LINE = re.compile(
    r"\n(id|name|is_a|is_obsolete|replaced_by|alt_id|relationship|property_value|xref|synonym): "
    r"([^\n]*)"
)
_UNIPROT_FEATURE = re.compile(r'"(?:MOD_RES|LIPID) ([^"]*)" EXACT UniProt-feature')
_ESCAPE = re.compile(r"\\(.)")
_HIGHER_IS_BETTER = {"MS:1002108": True, "MS:1002109": False}
_MASS_KEYS = ("DiffMono:", "monoIsotopicMass:")


@dataclass(frozen=True)
class Term:
    accession: str
    name: str
    parents: tuple[str, ...] = ()
    obsolete: bool = False
    replaced_by: str | None = None
    value_types: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    higher_is_better: bool | None = None
    regexp: str | None = None
    """Where an enzyme cuts."""
    mass: float | None = None
    """A modification's monoisotopic mass shift."""
    unimod: str | None = None
    """The Unimod accession of a PSI-MOD term."""
    origin: str | None = None
    """The residue that a PSI-MOD term modifies."""


@functools.cache
def _vocabulary(prefix: str) -> dict[str, Any]:
    if prefix != "UNIMOD":
        return compiled(_OBO_FILES[prefix], _compile_obo, revision=3)
    tables = unimod_tables()
    terms = {
        f"UNIMOD:{number}": {"name": row["name"], "mass": row["mass"], "parents": [UNIMOD_ROOT]}
        for number, row in tables["entries"].items()
    }
    terms[UNIMOD_ROOT] = {"name": "unimod root node"}
    return {"version": tables["version"], "terms": terms, "aliases": {}}


@functools.lru_cache(maxsize=2**14)
def term(accession: str) -> Term | None:
    """None if the accession, or its whole vocabulary (see `PREFIXES`), is unknown."""
    accession = accession.strip().upper()
    prefix = accession.partition(":")[0]
    if prefix not in PREFIXES:
        return None
    vocabulary = _vocabulary(prefix)
    facts = vocabulary["terms"].get(accession)
    if facts is None:
        current = vocabulary["aliases"].get(accession)
        return term(current) if current in vocabulary["terms"] else None
    fields: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in facts.items()
    }
    return Term(accession, **fields | _CORRECTIONS.get(accession, {}))


def term_name(accession: str) -> str | None:
    found = term(accession)
    return found.name if found else None


@functools.lru_cache(maxsize=2**14)
def ancestors(accession: str) -> frozenset[str]:
    """The accession itself and every term that it is a kind of."""
    found = term(accession)
    if found is None:
        return frozenset({accession})
    return frozenset({accession, found.accession}).union(*map(ancestors, found.parents))


def is_a(accession: str, ancestor: str) -> bool:
    return ancestor in ancestors(accession)


@functools.cache
def _children(prefix: str) -> dict[str, list[str]]:
    children = defaultdict(list)
    for accession, facts in _vocabulary(prefix)["terms"].items():
        for parent in facts.get("parents", ()):
            children[parent].append(accession)
    return dict(children)


@functools.lru_cache(maxsize=2**14)
def descendants(accession: str) -> frozenset[str]:
    """Every term below this one, without itself."""
    prefix = accession.partition(":")[0]
    children = _children(prefix).get(accession, ()) if prefix in PREFIXES else ()
    return frozenset(children).union(*map(descendants, children))


@functools.cache
def _accessions_by_name(prefix: str) -> dict[str, str]:
    terms = _vocabulary(prefix)["terms"]
    # Current terms come last, so that they win a name shared with an obsolete one.
    ordered = sorted(terms, key=lambda accession: not terms[accession].get("obsolete"))
    return {terms[accession]["name"].casefold(): accession for accession in ordered}


def term_by_name(name: str, prefix: str = "MS") -> Term | None:
    """The term of that name, in any letter case."""
    accession = _accessions_by_name(prefix).get(name.strip().casefold())
    return term(accession) if accession else None


def uniprot_feature(name: str, residue: str | None) -> Term | None:
    """The PSI-MOD term of a modified residue as UniProt names it, such as `Phosphoserine`."""
    accessions = _vocabulary("MOD")["uniprot_features"].get(name.casefold(), ())
    terms = [one for one in map(term, accessions) if one and one.mass and not one.obsolete]
    terms = [one for one in terms if one.origin == residue] or terms
    return terms[0] if len({one.mass for one in terms}) == 1 else None


def version(prefix: str) -> str | None:
    """The bundled release of a vocabulary; for Unimod, the date of its newest entry."""
    return _vocabulary(prefix)["version"] if prefix in PREFIXES else None


def _compile_obo(text: str) -> dict[str, Any]:
    """The version, and each term's facts by accession under the field names of `Term`."""
    header, _, body = text.replace("\r\n", "\n").partition("\n[Term]")
    terms: dict[str, dict[str, Any]] = {}
    aliases = {}
    features: dict[str, list[str]] = {}
    accession = ""
    facts: dict[str, Any] = {}
    for tag, value in _LINE.findall(body):
        if tag == "id":
            accession = value.strip()
            facts = terms[accession] = {}
        elif tag == "name":
            facts["name"] = (_ESCAPE.sub(r"\1", value) if "\\" in value else value).strip()
        elif tag == "is_a":
            facts.setdefault("parents", []).append(value.partition(" ")[0])
        elif tag == "is_obsolete":
            facts["obsolete"] = value.startswith("true")
        elif tag == "replaced_by":
            facts.setdefault("replaced_by", value.partition(" ")[0])
        elif tag == "alt_id":
            aliases[value.partition(" ")[0]] = accession
        elif tag == "synonym":
            if feature := _UNIPROT_FEATURE.match(value):
                features.setdefault(feature[1].casefold(), []).append(accession)
        elif len(words := value.split(None, 2)) > 1:
            _read_relation(facts, words[0], words[1].strip('"'))
    for facts in terms.values():
        if "regexp" in facts:
            facts["regexp"] = terms.get(facts["regexp"], {}).get("name")
    version = re.search(r"^data-version: *(\S+)", header, re.M)
    return {
        "version": version[1] if version else None,
        # Relations are declared like terms, but their ids have no prefix.
        "terms": {key: facts for key, facts in terms.items() if ":" in key and "name" in facts},
        "aliases": aliases,
        "uniprot_features": features,
    }


def _read_relation(facts: dict[str, Any], relation: str, target: str) -> None:
    if relation == "has_value_type":
        facts.setdefault("value_types", []).append(target)
    elif relation == "has_units":
        facts.setdefault("units", []).append(target)
    elif relation == "has_order":
        facts["higher_is_better"] = _HIGHER_IS_BETTER.get(target)
    elif relation == "has_regexp":
        facts["regexp"] = target
    elif relation in _MASS_KEYS and re.fullmatch(r"[-+]?\d+\.?\d*", target):
        facts["mass"] = float(target)
    elif relation == "Origin:":
        facts["origin"] = target
    elif relation == "Unimod:":
        facts["unimod"] = target.upper().partition("#")[0]
