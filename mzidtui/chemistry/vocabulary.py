"""Terms of the controlled vocabularies. Each is loaded when one of its terms is first asked for."""

import functools
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from mzidtui.chemistry.bundled import compiled
from mzidtui.chemistry.obo import compile_obo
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
        return compiled(_OBO_FILES[prefix], compile_obo, revision=3)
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
