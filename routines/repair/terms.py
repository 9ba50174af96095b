"""Fixing vocabulary terms: their names, their cvRefs, and those that must be there."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass

from mzidtui.chemistry import unimod, vocabulary
from mzidtui.chemistry.terms import UNKNOWN_MODIFICATION
from mzidtui.formats.mzidentml.header import children
from mzidtui.formats.mzidentml.parsing import Element, local_name
from mzidtui.routines.repair.changes import Editor
from mzidtui.routines.validation.mapping_rule import named_term
from mzidtui.routines.validation.protocols import accessions_of
from mzidtui.routines.validation.terms import Vocabularies, is_named

_DECLARATIONS = {
    "MS": ("PSI-MS", "https://purl.obolibrary.org/obo/ms.obo"),
    "UNIMOD": ("UNIMOD", "https://www.unimod.org/obo/unimod.obo"),
    "UO": ("UO", "https://purl.obolibrary.org/obo/uo.obo"),
    "MOD": ("PSI-MOD", "https://purl.obolibrary.org/obo/mod.obo"),
    "XLMOD": ("XLMOD", "https://purl.obolibrary.org/obo/xlmod.obo"),
    "PATO": ("PATO", "https://purl.obolibrary.org/obo/pato.obo"),
}
_TERM, _UNIT = ("accession", "name", "cvRef"), ("unitAccession", "unitName", "unitCvRef")


@dataclass(frozen=True)
class Terms:
    declared: Vocabularies
    cv_ids: Mapping[str, str]  # by prefix, including those that would have to be declared

    @classmethod
    def of(cls, root: Element) -> "Terms":
        declared = Vocabularies.of(root)
        ids = {prefix: id for prefix, (id, _) in _DECLARATIONS.items()}
        ids |= {prefix: id for id, prefix in reversed([*declared.prefixes.items()]) if prefix}
        return cls(declared, {**{id.upper(): id for id in declared.prefixes}, **ids})

    def fix(self, editor: Editor) -> None:
        for element in editor.root.iter("{*}cvParam", "{*}userParam"):
            for names in (_TERM, _UNIT):
                if accession := element.get(names[0]):
                    self._fix_one(editor, element, accession, names)
        for element in editor.root.iter("{*}Modification", "{*}SearchModification"):
            if all(
                local_name(child.tag) == "SpecificityRules" for child in element.iterchildren("*")
            ):
                self.add(editor, element, UNKNOWN_MODIFICATION)

    def add(self, editor: Editor, parent: Element, accession: str, value: str = "") -> Element:
        editor.note("term", f"{named_term(accession)} on {local_name(parent.tag)}", parent, value)
        name = vocabulary.term_name(accession) or accession
        cv_ref, valued = self.cv_ids["MS"], {"value": value} if value else {}
        return editor.append(
            parent, "cvParam", cvRef=cv_ref, accession=accession, name=name, **valued
        )

    def declare(self, editor: Editor, cited: set[str]) -> None:
        """Add the cv elements for those of the `cited` ids that are ours and not yet declared."""
        for cv_list in children(editor.root, "cvList")[:1]:
            for prefix, (id, uri) in _DECLARATIONS.items():
                if id in cited - self.declared.prefixes.keys() and self.cv_ids[prefix] == id:
                    editor.note("cv_ref", f"Declared {id} in cvList", cv_list)
                    editor.append(cv_list, "cv", id=id, fullName=id, uri=uri)

    def replace(self, editor: Editor, kind: str, holder: Element, accession: str) -> None:
        """Make `accession` the one term of an element such as FileFormat."""
        if accessions_of(holder) != [accession]:
            for term in children(holder, "cvParam")[:1]:
                editor.set(kind, term, "accession", accession)
                term.set("name", vocabulary.term_name(accession) or accession)

    def _fix_one(
        self, editor: Editor, element: Element, accession: str, names: tuple[str, str, str]
    ) -> None:
        right = _plain_accession(accession)
        editor.set("term", element, names[0], right)
        name, cv_ref = element.get(names[1]), element.get(names[2])
        if name is not None or names is _TERM:
            editor.set("term_name", element, names[1], _current_name(right, name))
        if cv_ref is None and names is _UNIT:
            return
        if cv_ref not in self.declared.prefixes or self.declared.is_wrong_ref(cv_ref, right):
            editor.set(
                "cv_ref", element, names[2], self.cv_ids.get(right.partition(":")[0], cv_ref)
            )


@functools.lru_cache(4096)
def _plain_accession(accession: str) -> str:
    """Without spaces or a doubled prefix, as in UNIMOD:UNIMOD:4."""
    plain = re.sub(r"^(\w+:)\1", r"\1", accession.strip())
    return plain if vocabulary.term(plain) else accession


@functools.lru_cache(4096)
def _current_name(accession: str, name: str | None) -> str | None:
    term = vocabulary.term(accession)
    if term is None or (name is not None and is_named(term, name)):
        return name
    prefix = term.accession.partition(":")[0]
    alias = unimod.by_name(name or "") if prefix == "UNIMOD" else None
    other = alias or vocabulary.term_by_name(name or "", prefix)
    # If it is another term's name, either the name or the accession may be wrong.
    is_other = other is not None and other.accession != term.accession
    return name if is_other and (name or "").casefold() != term.name.casefold() else term.name
