"""Reading the few facts that we need from an OBO ontology."""

import re
from typing import Any

_LINE = re.compile(
    r"\n(id|name|is_a|is_obsolete|replaced_by|alt_id|relationship|property_value|xref|synonym): "
    r"([^\n]*)"
)
_UNIPROT_FEATURE = re.compile(r'"(?:MOD_RES|LIPID) ([^"]*)" EXACT UniProt-feature')
_ESCAPE = re.compile(r"\\(.)")
_HIGHER_IS_BETTER = {"MS:1002108": True, "MS:1002109": False}
_MASS_KEYS = ("DiffMono:", "monoIsotopicMass:")


def compile_obo(text: str) -> dict[str, Any]:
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
