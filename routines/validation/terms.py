"""Checking each cvParam against its vocabulary: existence, name, cvRef, value and unit."""

import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from mzidtui.chemistry import unimod, vocabulary
from mzidtui.chemistry.vocabulary import Term
from mzidtui.formats.mzidentml.header import attribute, children
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.routines.validation.elements import Elements
from mzidtui.routines.validation.mapping_rule import named_term
from mzidtui.routines.validation.tally import Tally

NUMBER_PATTERN = r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|infinity))"

_FIELDS = ("accession", "name", "cvRef", "unitAccession", "unitName", "unitCvRef")
_SEPARATOR = "\x1f"
_WHOLE = ("an integer", r"[-+]?[0-9]+")
_VALUE_FORMS = {
    **dict.fromkeys(("xsd:double", "xsd:float", "xsd:decimal"), ("a number", NUMBER_PATTERN)),
    **dict.fromkeys(("xsd:int", "xsd:integer"), _WHOLE),
    "xsd:nonNegativeInteger": ("an integer of 0 or more", r"\+?[0-9]+"),
    "xsd:positiveInteger": ("an integer of 1 or more", r"\+?0*[1-9][0-9]*"),
    "xsd:boolean": ("true or false", "(?i:true|false|0|1)"),
    "xsd:dateTime": ("a date and time", r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:T.+)?"),
}
# How a cv element's id, uri or full name shows which vocabulary it is. The first match counts.
_VOCABULARY_SIGNS = {
    "XLMOD": r"xlmod",
    "UNIMOD": r"unimod",
    "MOD": r"psi-?mod|^mod$|/mod\.obo",
    "UO": r"^uo$|unit[-_ ]?ontology|/(unit|uo)\.obo",
    "PATO": r"pato",
    "MS": r"^(psi-?)?ms$|psi-ms|/ms\.obo|mass spectrometry",
}


@dataclass(frozen=True)
class Vocabularies:
    """What a file's cvList declares."""

    prefixes: Mapping[str, str | None]  # by the id of a cv element; None if we do not know it
    newer_than_ours: frozenset[str]

    @classmethod
    def of(cls, root: Element) -> "Vocabularies":
        prefixes, newer = {}, set()
        for cv in children(root, "cvList/cv"):
            prefixes[cv.get("id", "")] = prefix = prefix_of(cv)
            ours = release(vocabulary.version(prefix)) if prefix == "MS" else ()
            if ours and release(cv.get("version")) > ours:
                newer.add("MS")
        return cls(prefixes, frozenset(newer))

    def is_wrong_ref(self, cv_ref: str, accession: str) -> bool:
        """Whether `cv_ref` is declared, and as another vocabulary than the accession's."""
        prefix = accession.partition(":")[0].upper()
        declared = self.prefixes.get(cv_ref, prefix)
        # An unrecognised cv may be the right one, unless another plainly is.
        return declared != prefix and (declared is not None or prefix in self.prefixes.values())


def prefix_of(cv: Element) -> str | None:
    for name in ("id", "uri", "fullName"):
        for prefix, sign in _VOCABULARY_SIGNS.items():
            if re.search(sign, attribute(cv, name) or "", re.IGNORECASE):
                return prefix
    return None


def release(version: str | None) -> tuple[int, ...]:
    """The numbers of a version such as 4.1.28; empty for a date or anything else."""
    found = re.fullmatch(r"(\d{1,2})\.(\d{1,3})\.(\d{1,4})", (version or "").strip())
    return tuple(map(int, found.groups())) if found else ()


class Params:
    """The cvParams of some elements, grouped by everything but their values."""

    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        self.rows = elements.tagged("cvParam")
        columns = [elements.nodes.attribute(self.rows, name).fill_null("") for name in _FIELDS]
        encoded = pc.binary_join_element_wise(*columns, _SEPARATOR).dictionary_encode()
        self.forms = [form.split(_SEPARATOR) for form in encoded.dictionary.to_pylist()]
        self.codes = encoded.indices.to_numpy()
        self.accessions = [form[0].strip() for form in self.forms]

    def groups(self) -> Iterator[tuple[list[str], np.ndarray]]:
        order = np.argsort(self.codes, kind="stable")
        ends = np.cumsum(np.bincount(self.codes, minlength=len(self.forms)))
        yield from zip(self.forms, np.split(self.rows[order], ends[:-1]), strict=False)


def check_terms(params: Params, vocabularies: Vocabularies, tally: Tally) -> None:
    elements = params.elements
    for (accession, name, cv_ref, *unit), rows in params.groups():
        term = vocabulary.term(accession)
        faults = list(_term_faults(accession, name, cv_ref, vocabularies))
        if term:
            faults += _unit_faults(term, unit, vocabularies)
            _check_values(term, elements, rows, tally)
        for rule, what in faults:
            lenient = rule == "term_unknown" and _may_be_newer(accession, vocabularies)
            tally.note_all(rule, what, elements.positions(rows), lenient=lenient)


def _term_faults(
    accession: str, name: str, cv_ref: str, vocabularies: Vocabularies
) -> Iterator[tuple[str, str]]:
    prefix, colon, _ = accession.strip().upper().partition(":")
    term = vocabulary.term(accession)
    if not accession.strip():
        yield "term_empty", f"The cvParam {name!r} has no accession"
    elif colon and prefix not in vocabulary.PREFIXES:
        yield "term_not_checked", f"Terms of {prefix} were not looked up"
    elif term is None:
        yield "term_unknown", f"{accession} ({name}) is not a known term"
    else:
        if term.obsolete:
            successor = f"; use {named_term(term.replaced_by)}" if term.replaced_by else ""
            yield "term_obsolete", f"{named_term(accession)} is obsolete{successor}"
        if not is_named(term, name):
            yield "term_name", f"{accession} is {term.name!r}, not {name!r}"
        if vocabularies.is_wrong_ref(cv_ref, accession):
            yield "term_cv_ref", f"A term of {prefix} has cvRef {cv_ref!r}"


def is_named(term: Term, name: str) -> bool:
    if name == term.name:
        return True
    # Unimod gives many modifications a second name.
    entry = unimod.by_name(name) if term.accession.startswith("UNIMOD:") else None
    return entry is not None and entry.accession == term.accession


def _may_be_newer(accession: str, vocabularies: Vocabularies) -> bool:
    prefix, _, number = accession.strip().upper().partition(":")
    if prefix == "UNIMOD":
        return number.isdecimal() and 0 < int(number[:9]) - _newest_unimod() < 500
    return prefix in vocabularies.newer_than_ours


@functools.cache
def _newest_unimod() -> int:
    terms = vocabulary.descendants(vocabulary.UNIMOD_ROOT)
    return max(int(accession.partition(":")[2]) for accession in terms)


def _unit_faults(
    term: Term, unit: list[str], vocabularies: Vocabularies
) -> Iterator[tuple[str, str]]:
    accession, name, cv_ref = unit
    subject, known = named_term(term.accession), vocabulary.term(accession)
    choices = " or ".join(vocabulary.term_name(choice) or choice for choice in term.units)
    if not accession:
        if len(term.units) > 1:
            yield "term_unit", f"{subject} has no unit ({choices})"
    elif known is None:
        yield "term_unit", f"{subject} has the unknown unit {accession}"
    else:
        if term.units and vocabulary.ancestors(accession).isdisjoint(term.units):
            yield "term_unit", f"{subject} is in {known.name}, not {choices}"
        if name and name != known.name:
            yield "term_name", f"The unit {accession} is {known.name!r}, not {name!r}"
        if vocabularies.is_wrong_ref(cv_ref, accession):
            yield "term_cv_ref", f"The unit {accession} has unitCvRef {cv_ref!r}"


def _check_values(term: Term, elements: Elements, rows: np.ndarray, tally: Tally) -> None:
    if not term.value_types or not all(kind in _VALUE_FORMS for kind in term.value_types):
        return
    forms = [_VALUE_FORMS[kind] for kind in term.value_types]
    values = pc.utf8_trim_whitespace(elements.nodes.attribute(rows, "value").fill_null(""))
    fits = pc.match_substring_regex(values, f"^(?:{'|'.join(form for _, form in forms)})$")
    if fits.false_count:
        empty = pc.equal(values, "").to_numpy(zero_copy_only=False)
        wrong = rows[~fits.to_numpy(zero_copy_only=False) & ~empty]
        subject = named_term(term.accession)
        what = f"{subject} has no value"
        tally.note_all("term_value_missing", what, elements.positions(rows[empty]))
        what, details = f"{subject} is not {forms[-1][0]}", elements.first_values(wrong, "value")
        tally.note_all("term_value_type", what, elements.positions(wrong), details)
