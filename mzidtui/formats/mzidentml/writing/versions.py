"""What a document must gain or lose to be of another version."""

import re
from collections.abc import Callable

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.losses import Loss
from mzidtui.formats import file_terms
from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing.header import Header
from mzidtui.formats.mzidentml.writing.terms import accessions_in, drop, term
from mzidtui.formats.mzidentml.writing.tree import child, children, descendants, place, remove
from mzidtui.model.metadata import Param
from mzidtui.support.text import counted

_GROUPINGS = (terms.GROUP_BY_SEQUENCE, terms.GROUP_BY_MODIFICATIONS, terms.GROUP_BY_CHARGE)
_PROCESSING = {*(f"MS:100249{digit}" for digit in range(5)), "MS:1002635"}
_EXTENDED_SEARCHES = {terms.CROSSLINK_SEARCH, terms.NONCOVALENT_SEARCH}

# Features whose terms are kept in an older version, which gives them no meaning.
_FEATURES = {
    "1.2": {
        "MS:1002490": "peptide-level scores",
        "MS:1002491": "localisation scores",
        "MS:1002492": "consensus scores",
        "MS:1002494": "cross-links",
        "MS:1002635": "genome coordinates",
    },
    "1.3": {
        "MS:1003329": "loop links",
        "MS:1003330": "noncovalent pairs",
        "MS:1003332": "identifications from several spectra",
        "MS:1003392": "links to search modifications",
    },
}
_ION_TYPE = re.compile(rb"<(?:[\w.-]+:)?IonType\s[^<]*(?<!/)>.*?</(?:[\w.-]+:)?IonType\s*>", re.S)
_PARAM = re.compile(rb"\s*<((?:[\w.-]+:)?(cv|user)Param)\s[^<]*(?:/>|>\s*</\1\s*>)")


def settle_flags(header: Header, version: str) -> None:
    """From 1.2 a protocol names its special processing, or says that there was none.

    From 1.3 a file with cross-links also names the extension that describes them.
    """
    for protocol in descendants(header.root, "SpectrumIdentificationProtocol"):
        listed = children(protocol, "AdditionalSearchParams")
        present = accessions_in(listed[0]) if listed else set()
        if present & _PROCESSING:
            drop(listed[0], terms.NO_SPECIAL_PROCESSING)
        elif version != "1.1" and terms.NO_SPECIAL_PROCESSING not in present:
            header.terms.add(
                child(protocol, "AdditionalSearchParams"), [term(terms.NO_SPECIAL_PROCESSING)]
            )
        is_declared = terms.CROSSLINK_EXTENSION_VERSION in accessions_in(header.root)
        if version == "1.3" and present & _EXTENDED_SEARCHES and not is_declared:
            add_file_term(header, term(terms.CROSSLINK_EXTENSION_VERSION, "1.0.0"))
        # Peptides are grouped in one way only: the latest.
        params = children(listed[0], "cvParam") if listed else []
        for param in [p for p in params if p.get("accession") in _GROUPINGS][:-1]:
            remove(param)


def add_file_term(header: Header, param: Param) -> None:
    header.terms.add(header.root, [param])
    element = children(header.root, "cvParam")[-1]
    remove(element)
    place(header.root, element, 1)


def fit_skeleton(header: Header, version: str) -> None:
    """Make an older or newer skeleton fit `version`."""
    root = header.root
    root.set("version", f"{version}.0")
    if version != "1.1":
        _require_formats(header)
    if version == "1.3":
        _require_target(root, "InputSpectra", "spectraData_ref", "SpectraData")
        _require_target(root, "SearchDatabaseRef", "searchDatabase_ref", "SearchDatabase")
    elif extensions := children(root, "cvParam"):
        # Older versions have no place for terms about the whole file; a protocol is the next best.
        protocol = next(descendants(root, "SpectrumIdentificationProtocol"), None)
        for param in extensions:
            remove(param)
            if protocol is not None and param.get("accession") != terms.CROSSLINK_EXTENSION_VERSION:
                listing = child(protocol, "AdditionalSearchParams")
                place(listing, param, len(listing))


def unsupported_features(root: Element, dataset: Dataset, version: str) -> list[str]:
    present = {param.get("accession") for param in descendants(root, "cvParam")}
    present |= {row[0] for row in dataset.rows("SELECT DISTINCT accession FROM params")}
    present |= {score.accession for score in dataset.scores}
    names = [
        name
        for since, features in _FEATURES.items()
        for accession, name in features.items()
        if since > version and accession in present
    ]
    if not names:
        return []
    return [
        f"Version {version} does not define {', '.join(names)}. Their terms are kept, but other "
        "programs may ignore them."
    ]


def repeated_spectra(dataset: Dataset) -> list[str]:
    count = dataset.value(
        "SELECT count(*) - count(DISTINCT (list_key, run_key, spectrum_id)) FROM results"
    )
    note = (
        f"From version 1.2 a list may hold a spectrum only once; {counted(count, 'result')} of the "
        "source repeat one, and are kept as they are."
    )
    return [note] * bool(count)


class IonTypeTrimmer:
    """In 1.1 an IonType has exactly one term, so a neutral loss beside it has to go."""

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, records: bytes) -> bytes:
        return _ION_TYPE.sub(self._trimmed, records) if b"IonType" in records else records

    def losses(self) -> list[Loss]:
        series = counted(self._count, "fragment ion series", "fragment ion series")
        what = f"all but one term of {series}, such as their neutral losses"
        return [Loss("parameters", what, "Version 1.2 keeps that.")] * bool(self._count)

    def _trimmed(self, ion_type: re.Match[bytes]) -> bytes:
        params = list(_PARAM.finditer(ion_type[0]))
        if len(params) < 2:
            return ion_type[0]
        self._count += 1
        first = next((param for param in params if param[2] == b"cv"), params[0])
        return _PARAM.sub(lambda p: p[0] if p.start() == first.start() else b"", ion_type[0])


def _require_formats(header: Header) -> None:
    formats: dict[str, Callable[[str], str]] = {
        "SpectraData": file_terms.peak_format,
        "SearchDatabase": file_terms.database_format,
        "SourceFile": lambda _: file_terms.SOME_RESULT_FORMAT,
    }
    for tag, format_of in formats.items():
        for file in descendants(header.root, tag):
            if not children(file, "FileFormat"):
                header.terms.wrap(file, "FileFormat", term(format_of(file.get("location", ""))))


def _require_target(root: Element, tag: str, attribute: str, target: str) -> None:
    targets = list(descendants(root, target))
    for reference in descendants(root, tag):
        if reference.get(attribute) is None and len(targets) == 1:
            reference.set(attribute, targets[0].get("id", ""))
