"""Going back to the source for what the index leaves there: raw XML and fragment arrays."""

import functools
import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from mzidtui.chemistry.terms import FRAGMENT_ERROR, FRAGMENT_INTENSITY, FRAGMENT_MZ
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.view import Record
from mzidtui.formats.mzidentml import chunks
from mzidtui.formats.mzidentml.header import attribute, children, params
from mzidtui.formats.mzidentml.parsing import Element, parse_records
from mzidtui.formats.mzidentml.skeleton import Skeleton
from mzidtui.index.contents import Source
from mzidtui.support.errors import UsageError
from mzidtui.support.numbers import finite_number

RECORD_TABLES = ("proteins", "peptides", "evidence", "results", "groups")

# Records that lie inside another: its table, the column that holds its key, and their own tag.
_NESTED = {
    "psms": ("results", "result_key", "SpectrumIdentificationItem"),
    "hypotheses": ("groups", "group_key", "ProteinDetectionHypothesis"),
}
_MEASURES = {FRAGMENT_MZ: "mz", FRAGMENT_INTENSITY: "intensity", FRAGMENT_ERROR: "error"}
_NEUTRAL_LOSS = "MS:1000336"


@functools.lru_cache(16)
def skeleton_of(source: Source) -> Skeleton:
    """The source's skeleton, read from between the runs of records that its index lists."""
    skeleton, text, start = Skeleton(source.path), source.text(), 0
    for run_start, run_stop in (*source.record_runs, (2**62, 2**62)):
        skeleton.add(chunks.Piece(start, text.read(start, run_start), False))
        start = run_stop
    return skeleton


def record_element(dataset: Dataset, table: str, key: int) -> Element | None:
    """The element behind a row of the index, or None if it is not from an mzIdentML file."""
    if table in _NESTED:
        outer, column, tag = _NESTED[table]
        rows = dataset.rows(f"SELECT {column}, ordinal FROM {table} WHERE key = {key:d}")
        if not rows or rows[0][1] is None:
            return None
        found = children(record_element(dataset, outer, rows[0][0]), tag)
        return found[rows[0][1]] if rows[0][1] < len(found) else None
    rows = dataset.rows(f"SELECT source, byte_start, byte_stop FROM {table} WHERE key = {key:d}")
    return _element_at(dataset, *rows[0]) if rows and rows[0][1] is not None else None


def record_xml(dataset: Dataset, record: Record) -> str:
    table = "results" if record.table == "spectra" else record.table
    known = table in RECORD_TABLES or table in _NESTED
    if not known or (element := record_element(dataset, table, record.key)) is None:
        raise UsageError("This row has no XML: it does not come from an mzIdentML file.")
    etree.indent(element)
    xml: str = etree.tostring(element, encoding="unicode", with_tail=False)
    return re.sub(r' xmlns(:[\w.-]+)?="[^"]*"', "", xml.partition(">")[0]) + xml[xml.index(">") :]


def element_by_id(dataset: Dataset, id: str) -> Element | None:
    for table in (*_NESTED, *RECORD_TABLES):
        key = dataset.value(f"SELECT min(key) FROM {table} WHERE id = ?", [id])
        if key is not None and (record := record_element(dataset, table, key)) is not None:
            # Version 1.0 keeps evidence inside a result.
            return next(iter(record.xpath("descendant-or-self::*[@id=$id]", id=id)), record)
    for source in dataset.sources:
        if source.metadata.format == "mzIdentML" and (
            found := skeleton_of(source).parse(keep_comments=True)[0].xpath("//*[@id=$id]", id=id)
        ):
            return found[0]
    return None


def fragments_of(dataset: Dataset, psm_key: int) -> list[dict[str, Any]]:
    """The ions that the file records for a PSM, in any format, as rows of the `fragments` table."""
    item = record_element(dataset, "psms", psm_key)
    if item is None:
        return dataset.dicts(f"FROM fragments WHERE psm_key = {psm_key:d}")
    source = dataset.sources[dataset.value(f"SELECT source FROM psms WHERE key = {psm_key:d}")]
    return [{"psm_key": psm_key, **ion} for ion in item_fragments(item, measures_of(source))]


@functools.lru_cache(16)
def measures_of(source: Source) -> dict[str, str]:
    """What the arrays under each Measure's id hold: mz, intensity or error."""
    path = "DataCollection/AnalysisData/SpectrumIdentificationList/FragmentationTable/Measure"
    return {
        measure.get("id"): _MEASURES[term.accession]
        for measure in children(skeleton_of(source).parse()[0], path)
        for term in params(measure)
        if term.accession in _MEASURES
    }


def item_fragments(item: Element, measures: dict[str, str]) -> Iterator[dict[str, Any]]:
    for series in children(item, "Fragmentation/IonType"):
        arrays = {}
        for array in children(series, "FragmentArray"):
            reference = attribute(array, "measure_ref") or ""
            if kind := measures.get(reference) or _guessed_measure(reference):
                arrays[kind] = [
                    finite_number(v) for v in (attribute(array, "values") or "").split()
                ]
        terms = [term for term in params(series) if term.accession != _NEUTRAL_LOSS]
        indexes = (attribute(series, "index") or "").split()
        count = len(arrays.get("mz", indexes))
        charge = finite_number(attribute(series, "charge"))
        for place in range(count):
            # Internal ions have two indexes each, and so no one number.
            index = finite_number(indexes[place]) if len(indexes) == count else None
            yield {
                "accession": terms[0].accession if terms else None,
                "name": " ".join(term.name for term in terms) or None,
                "charge": None if charge is None else int(charge),
                "number": None if index is None else int(index),
                **{
                    kind: arrays[kind][place] if place < len(arrays.get(kind, ())) else None
                    for kind in _MEASURES.values()
                },
            }


def _guessed_measure(reference: str) -> str | None:
    """For a dangling reference, what its wording says, as in `m_mz` and `Measure_Int`."""
    words = {"err": "error", "int": "intensity", "mz": "mz"}
    return next((kind for word, kind in words.items() if word in reference.lower()), None)


def _element_at(dataset: Dataset, source_key: int, start: int, stop: int) -> Element:
    source = dataset.sources[source_key]
    text = source.text().read(start, stop)
    wrapper, _ = parse_records(text, skeleton_of(source).namespaces, keep_comments=True)
    return wrapper[0]
