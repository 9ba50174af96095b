"""The settings without which nobody could repeat a submitted search."""

from collections.abc import Iterator

from mzidtui.chemistry import terms
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.model.metadata import Database
from mzidtui.routines.validation.protocols import PROTOCOLS, Fault, features_of
from mzidtui.support.numbers import finite_number

_RULE = "submission_settings"
_TOLERANCES = {"ParentTolerance": "precursor", "FragmentTolerance": "fragment"}


def missing_settings(root: Element) -> Iterator[Fault]:
    protocols = children(root, PROTOCOLS)
    # A protocol that only combines or rescores other searches has no settings of its own.
    searches = [one for one in protocols if terms.CONSENSUS_SCORING not in features_of(one)]
    for protocol in searches or protocols:
        features = features_of(protocol)
        if terms.DE_NOVO_SEARCH not in features and not _names_enzyme(protocol):
            yield _RULE, "Supply the enzyme (--enzyme)", protocol, ""
        for tag, kind in _TOLERANCES.items():
            values = (
                term.get("value", "").split() for term in children(protocol, f"{tag}/cvParam")
            )
            is_stated = any(finite_number(value[0]) for value in values if value)
            if not is_stated and not (kind == "fragment" and terms.PMF_SEARCH in features):
                yield _RULE, f"Supply the {kind} tolerance (--{kind}-tolerance)", protocol, ""
    databases = children(root, "DataCollection/Inputs/SearchDatabase")
    is_de_novo = all(terms.DE_NOVO_SEARCH in features_of(one) for one in protocols)
    if not is_de_novo and not any(map(_is_named, databases)):
        yield _RULE, "Supply the database (--fasta)", next(iter(databases), root), ""


def _names_enzyme(protocol: Element) -> bool:
    rules = children(protocol, "Enzymes/Enzyme/SiteRegexp")
    names = [one.get("name") for one in children(protocol, "Enzymes/Enzyme")]
    names += [t.get("name") for one in children(protocol, "Enzymes/Enzyme/EnzymeName") for t in one]
    return any(names) or any((rule.text or "").strip() for rule in rules)


def _is_named(database: Element) -> bool:
    names = (t.get("name") for one in children(database, "DatabaseName") for t in one)
    location = database.get("location", "").strip()
    return Database("", location, next(filter(None, names), database.get("name"))).is_stated
