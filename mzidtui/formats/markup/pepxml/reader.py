"""A file's runs and searches, whose queries are shared out to workers."""

import functools
from contextlib import suppress
from dataclasses import replace

from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing import site_probabilities as sites
from mzidtui.formats.importing.collector import (
    Collector,
    Drafter,
)
from mzidtui.formats.importing.drafts import Draft
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.searches import Searches
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.node_values import UnusualRecordsError
from mzidtui.formats.markup.pepxml.queries import Listed, add_query
from mzidtui.formats.markup.pepxml.search import Search, sample_enzyme
from mzidtui.formats.markup.pepxml.usual_queries import draft_usual_queries
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.markup.siblings import Siblings
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Enzyme, Param
from mzidtui.support.numbers import loose_count

_TOOLS = {
    "peptideprophet": "PeptideProphet",
    "interprophet": "iProphet",
    "ptmprophet": "PTMProphet",
}
_INSTRUMENT = ("msManufacturer", "msModel", "msIonization", "msMassAnalyzer", "msDetector")
_RECORDS = ("analysis_summary", "sample_enzyme", "search_summary", "spectrum_query")
# Cross-links are numbered through the whole file, and the others end a run's queries.
_NOT_FOR_WORKERS = (b"xlink", b"msms_run_summary", b"search_summary")


@xml_reader("search_hit")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    searches = Searches()
    tools: dict[str, str | None] = {}
    instrument: dict[Param, None] = {}
    summary = enzyme = created = None
    peak_file, in_run = "", dict[str, Listed]()
    for name, element in document.records(*_RECORDS, repeated="spectrum_query"):
        if name == "analysis_summary":
            if tool := _TOOLS.get(element.get("analysis", "")):
                tools[tool] = next((one.get("version") for one in element), None)
                collector.has_sites |= tool == "PTMProphet"
            continue
        if element.getparent() is not summary:
            summary, enzyme, in_run = element.getparent(), None, {}
            created = created or Values(summary.getparent()).text("date")
            values = Values(summary)
            peak_file = _peak_file(values)
            stated = ((key, values.text(key)) for key in _INSTRUMENT)
            known = (pair for pair in stated if (pair[1] or "").upper() not in ("NA", "UNKNOWN"))
            instrument |= dict.fromkeys(settings.user_params(known))
        if name == "sample_enzyme":
            enzyme = sample_enzyme(element)
        elif name == "search_summary":
            in_run[element.get("search_id", "1")] = _register(element, enzyme, searches, collector)
        else:
            in_run = in_run or {"1": _register(None, enzyme, searches, collector)}
            run = searches.run_at(peak_file or next(iter(in_run.values())).search.peak_file)
            for key in add_query(element, in_run, run, collector):
                searches.note_run(key, run)
            yield from collector.ready()
            if document.can_share_out:
                work = functools.partial(_draft, in_run, run, collector.has_sites)
                jobs = reading.resources.jobs
                for draft, keys in document.shared_out(element, work, jobs, _NOT_FOR_WORKERS):
                    collector.add_draft(draft)
                    for key in keys:
                        searches.note_run(key, run)
                    yield from collector.ready()
    yield from collector.finish()
    for tool, version in tools.items():
        searches.software(tool, version)
    yield searches.metadata("pepXML", collector.first_ids, created=created, params=(*instrument,))


def _peak_file(values: Values) -> str:
    stem, suffix = values.text("base_name") or "", (values.text("raw_data") or "").lstrip(".")
    is_suffix = stem and suffix.isalnum() and suffix.upper() != "NA"
    return f"{stem}.{suffix}" if is_suffix and not stem.lower().endswith(suffix.lower()) else stem


def _register(
    summary: Element | None, enzyme: Enzyme | None, searches: Searches, collector: Collector
) -> Listed:
    search = Search(summary, enzyme)
    software = searches.software(search.engine, search.version) if search.engine else None
    protocol = search.protocol(software)
    if collector.has_sites:
        protocol = replace(protocol, params=(*protocol.params, sites.LOCALISATION_SCORING))
    database = settings.database_at(
        search.database.text("local_path"),
        name=search.database.text("database_name"),
        version=search.database.text("database_release_identifier"),
        sequence_count=loose_count(search.database.text("size_in_db_entries")),
    )
    key = searches.list_key(protocol, database)
    return Listed(search, key, searches.database_of(key))


def _draft(
    in_run: dict[str, Listed], run: int, has_sites: bool, queries: Siblings
) -> tuple[Draft, set[int]]:
    if len(in_run) == 1 and not has_sites and (nodes := queries.nodes()):
        [listed] = in_run.values()
        with suppress(UnusualRecordsError):
            return draft_usual_queries(nodes, listed, run), {listed.key}
    drafter = Drafter(has_sites)
    keys = {key for query in queries.records() for key in add_query(query, in_run, run, drafter)}
    return drafter.draft(), keys
