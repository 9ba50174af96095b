"""What the tables do not hold of mzIdentML sources, fetched from the sources themselves."""

import pyarrow as pa

from mzidtui.dataset.dataset import Dataset
from mzidtui.formats.mzidentml.header import attribute, children, params
from mzidtui.formats.mzidentml.lookup import measures_of, skeleton_of
from mzidtui.formats.mzidentml.parsing import Element, local_name, parse_records
from mzidtui.formats.mzidentml.writing import tree
from mzidtui.formats.mzidentml.writing.header import Header, as_uri
from mzidtui.formats.mzidentml.writing.records import LIST_NUMBER
from mzidtui.formats.mzidentml.writing.terms import attribute_text, is_term
from mzidtui.formats.mzidentml.writing.windows import record_windows
from mzidtui.index.database import Connection
from mzidtui.index.merging import source_prefix
from mzidtui.model.metadata import Param
from mzidtui.support.numbers import finite_number

_PROTOCOLS = "AnalysisProtocolCollection/SpectrumIdentificationProtocol"
# Where in a source to find elements with an id, and which of their children the tables lack.
_UNMODELLED = {
    "AnalysisSoftwareList/AnalysisSoftware": ("ContactRole", "Customizations"),
    "AnalysisSampleCollection/Sample": ("ContactRole", "SubSample"),
    _PROTOCOLS: ("DatabaseFilters", "DatabaseTranslation"),
    _PROTOCOLS + "/MassTable": ("AmbiguousResidue",),
}
_WORTH_PARSING = (b"IonType", b"calculatedPI", b"assTable_ref", b"ample_ref", b"frame=")
_COLUMNS = {
    "passthrough_psms": ("ions", "calculated_pi", "mass_table", "sample"),
    "passthrough_evidence": ("frame", "translation_table"),
}
_WINDOW_BYTES = 2**23
_LOST = (
    "Not copied from the source: comments, names of records, average masses and similar details."
)


def pass_through(cursor: Connection, dataset: Dataset, header: Header, version: str) -> list[str]:
    """Copy unmodelled elements into the header, and fill the `passthrough_*` tables."""
    for table, columns in _COLUMNS.items():
        cursor.execute(f"CREATE TEMP TABLE {table} (key BIGINT, {' TEXT, '.join(columns)} TEXT)")
    notes = []
    for key, source in enumerate(dataset.sources):
        if source.metadata.format == "mzIdentML":
            carrier = _Carrier(dataset, key, header, version)
            carrier.skeleton()
            carrier.records(cursor)
            notes = [_LOST]
    return notes


class _Carrier:
    def __init__(self, dataset: Dataset, source: int, header: Header, version: str) -> None:
        self._dataset, self._key, self._source = dataset, source, dataset.sources[source]
        self._header, self._version = header, version
        self._prefix = source_prefix(source) if len(dataset.sources) > 1 else ""
        self._written = {
            (tree.name_of(element), element.get("id")): element
            for element in header.root.xpath("//*[@id]")
        }
        self._ids = {id for _, id in self._written}

    def skeleton(self) -> None:
        old, root = skeleton_of(self._source).parse()[0], self._header.root
        for path, tags in _UNMODELLED.items():
            for owner in children(old, path):
                identity = (path.rpartition("/")[2], self._prefix + owner.get("id", ""))
                if (target := self._written.get(identity)) is not None:
                    for element in (found for tag in tags for found in children(owner, tag)):
                        self._copy(element, target)
        for element in children(old, "DataCollection/Inputs/SourceFile"):
            self._copy(element, self._header.section("DataCollection", "Inputs"))
        for element in children(old, "BibliographicReference"):
            self._copy(element, root)
        if not tree.children(root, "Provider"):
            for element in children(old, "Provider")[:1]:
                self._copy(element, root)

    def _copy(self, element: Element, parent: Element) -> None:
        """Version 1.0 differs in these elements only by the case of first letters."""
        values = {name[0].lower() + name[1:]: value for name, value in element.items()}
        for name in [name for name in values if name == "id" or name.endswith("_ref")]:
            values[name] = self._prefix + values[name]
            if name != "id" and values[name] not in self._ids:
                return
        if "location" in values:
            values["location"] = as_uri(values["location"])
        if "id" in values:
            values["id"] = tree.unused_id(self._header.root, values["id"])
            self._ids.add(values["id"])
        tag = local_name(element.tag)
        text = None if len(element) else (element.text or "").strip() or None
        copy = tree.add(parent, tag[0].upper() + tag[1:], text, **values)
        for inner in element.iterchildren("*"):
            if local_name(inner.tag) not in ("cvParam", "userParam"):
                self._copy(inner, copy)
        self._header.terms.add(copy, params(element))

    def records(self, cursor: Connection) -> None:
        namespaces = skeleton_of(self._source).namespaces
        runs = record_windows(self._dataset, self._key, _WINDOW_BYTES)
        for window in (window for run in runs for window in run):
            self._dataset.progress.check()
            text = self._source.text().read(window.start, window.stop)
            if not any(hint in text for hint in _WORTH_PARSING):
                continue
            records = parse_records(text, namespaces)[0]
            for table, tag, describe in (
                ("psms", "SpectrumIdentificationItem", self._psm),
                ("evidence", "PeptideEvidence", self._evidence),
            ):
                first = window.keys.get(table, (0,))[0]
                found = enumerate(map(describe, records.iter("{*}" + tag)), first)
                if rows := [(key, *values) for key, values in found if any(values)]:
                    names = ("key", *_COLUMNS[f"passthrough_{table}"])
                    cursor.register("found", pa.table(list(zip(*rows, strict=True)), names))
                    cursor.execute(f"INSERT INTO passthrough_{table} FROM found")

    def _psm(self, item: Element) -> tuple[str | None, ...]:
        ions = "".join(map(self._ion_type, children(item, "Fragmentation/IonType")))
        point = finite_number(attribute(item, "calculatedPI"))
        references = (self._reference(item, name) for name in ("massTable_ref", "sample_ref"))
        return (ions or None, None if point is None else str(point), *references)

    def _evidence(self, evidence: Element) -> tuple[str | None, ...]:
        frame = attribute(evidence, "frame")
        is_frame = frame in ("1", "2", "3", "-1", "-2", "-3")
        return (frame if is_frame else None, self._reference(evidence, "translationTable_ref"))

    def _reference(self, element: Element, name: str) -> str | None:
        id = self._prefix + (attribute(element, name) or "\0")
        return id if id in self._ids else None

    def _ion_type(self, series: Element) -> str:
        terms = [param for param in params(series) if is_term(param)]
        if not terms:
            return ""
        lines = []
        for array in children(series, "FragmentArray"):
            if kind := measures_of(self._source).get(attribute(array, "measure_ref") or ""):
                values = attribute_text("values", " ".join(array.get("values", "").split()))
                lines.append(f'<FragmentArray measure_ref="Measure_{kind}_{LIST_NUMBER}"{values}/>')
        if self._version == "1.1":
            terms = terms[:1]
        else:
            terms = [param for param in params(series) if not is_term(param)] + terms
        lines += map(self._param, terms)
        index = attribute_text("index", found) if (found := attribute(series, "index")) else ""
        charge = attribute_text("charge", attribute(series, "charge") or 1)
        inner = "".join(f"\n{' ' * 16}{line}" for line in lines)
        return f"\n{' ' * 14}<IonType{charge}{index}>{inner}\n{' ' * 14}</IonType>"

    def _param(self, param: Param) -> str:
        opening, closing = self._header.terms.template(param)
        return opening + (attribute_text("value", param.value) if param.value else "") + closing
