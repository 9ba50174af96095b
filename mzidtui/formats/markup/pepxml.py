"""pepXML, with what PeptideProphet, iProphet and PTMProphet add to it."""

import functools
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from mzidtui.formats.file_terms import is_native_id
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing import site_probabilities as sites
from mzidtui.formats.importing.collector import (
    CROSS_LINK_WARNING,
    Collector,
    Drafter,
    Match,
    Place,
    Result,
    mz_or_none,
)
from mzidtui.formats.importing.cross_links import Link
from mzidtui.formats.importing.drafts import Draft
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.protein_names import split_header
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.searches import Searches
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.pepxml_search import Part, Search, sample_enzyme
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.mzidentml.values import measure
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Enzyme, Param
from mzidtui.support.numbers import finite_number, loose_count

_PROBABILITIES = {
    "peptideprophet_result": "PeptideProphet probability",
    "interprophet_result": "iProphet probability",
}
_TOOLS = {
    "peptideprophet": "PeptideProphet",
    "interprophet": "iProphet",
    "ptmprophet": "PTMProphet",
}
_COUNTS = ("num_matched_ions", "tot_num_ions", "num_tol_term", "num_missed_cleavages")
_INSTRUMENT = ("msManufacturer", "msModel", "msIonization", "msMassAnalyzer", "msDetector")
_LINK_SITE, _SAME_LINKER = "link", 0.02
_LAST_POSITION = 2**31 - 1
_RECORDS = ("analysis_summary", "sample_enzyme", "search_summary", "spectrum_query")
# Cross-links are numbered through the whole file, and the others end a run's queries.
_NOT_FOR_WORKERS = (b"xlink", b"msms_run_summary", b"search_summary")


class _Listed(NamedTuple):
    """A search, and the list that takes its results."""

    search: Search
    key: int
    database_ref: str


@xml_reader("search_hit")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    searches = Searches()
    tools: dict[str, str | None] = {}
    instrument: dict[Param, None] = {}
    summary = enzyme = created = None
    peak_file, in_run = "", dict[str, _Listed]()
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
            for key in _add_query(element, in_run, run, collector):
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
) -> _Listed:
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
    return _Listed(search, key, searches.database_of(key))


def _draft(
    in_run: dict[str, _Listed], run: int, has_sites: bool, queries: Iterable[Element]
) -> tuple[Draft, set[int]]:
    drafter = Drafter(has_sites)
    keys = {key for query in queries for key in _add_query(query, in_run, run, drafter)}
    return drafter.draft(), keys


def _add_query(
    query: Element, in_run: dict[str, _Listed], run: int, drafter: Drafter
) -> Iterable[int]:
    """Gives the keys of the lists that got a result."""
    values = Values(query)
    name = values.text("spectrum")
    native = values.text("spectrumNativeID") or values.text("native_id")
    scan = values.whole("start_scan") or None
    own_id = next(filter(is_native_id, (native, name)), None)
    spectrum_id = own_id or (f"scan={scan}" if scan else name) or f"query={values.text('index')}"
    title = native if native and native != own_id else name
    charge = values.whole("assumed_charge")
    exp_mz = mz_or_none(values.number("precursor_neutral_mass"), charge)
    mobility = values.number("ion_mobility")
    results: dict[int, Result] = {}
    databases = {one.key: one.database_ref for one in in_run.values()}
    for found in list(elements.children(query, "search_result")) or [query]:
        search, key, _ = in_run.get(found.get("search_id", "")) or next(iter(in_run.values()))
        seconds = values.number("retention_time_sec")
        new = Result(spectrum_id, [], title, None if own_id else scan, seconds, run, key)
        for hit in elements.children(found, "search_hit"):
            match = _match(hit, search, charge, exp_mz)
            if hit.get("xlink_type") in ("xl", "loop") and match.link is None:
                drafter.count_warning(CROSS_LINK_WARNING)
            for half in filter(None, (match, match.partner)) if mobility is not None else ():
                half.scores[psm_score("ion_mobility")] = mobility
            new.matches.append(match)
        if results.setdefault(key, new) is not new:
            results[key].matches += new.matches
    for key, result in results.items():
        drafter.database_ref = databases[key]
        drafter.add_result(result)
    return results.keys()


def _match(hit: Element, search: Search, charge: int | None, exp_mz: float | None) -> Match:
    part = Part.of(hit)
    if "xlink" not in part.children:
        return _half(part, part, search, charge, exp_mz)
    linker = part.children["xlink"][0]
    chains = list(elements.children(linker, "linked_peptide"))
    if len(chains) > 2:
        raise BadContentError("a hit links more than two peptides.", hit.sourceline)
    chains.sort(key=lambda chain: chain.get("designation") == "beta")
    parts = list(map(Part.of, chains)) or [part]
    match, *partners = (_half(part, chain, search, charge, exp_mz) for chain in parts)
    if partners or len(_link_sites(linker)) == 2:
        match.link, match.partner = _link(hit, linker, chains), next(iter(partners), None)
    return match


def _half(
    hit: Part, chain: Part, search: Search, charge: int | None, exp_mz: float | None
) -> Match:
    """`chain` has the peptide and proteins: it is the hit, or one of its linked peptides."""
    values = hit.values
    match = Match(
        search.peptide(chain),
        charge,
        exp_mz,
        mz_or_none(values.number("calc_neutral_pep_mass"), charge),
        values.whole("hit_rank"),
        passes=(values.text("is_rejected") or "").lower() not in ("1", "true"),
    )
    for protein in (chain.values, *map(Values, chain.children.get("alternative_protein", ()))):
        match.places += _places(protein, len(match.peptide.sequence), search)
    for element in hit.children.get("search_score", ()):
        _add_value(match, element, search.engine)
    for element in hit.children.get("analysis_result", ()):
        for analysis in element:
            _add_analysis(match, analysis)
    for element in () if chain is hit else chain.children.get("xlink_score", ()):
        if element.get("name") != _LINK_SITE:
            _add_value(match, element, "", "chain ")
    for name in _COUNTS:
        if name in values.texts:
            match.scores[psm_score(name)] = values.number(name)
    return match


def _link(hit: Element, linker: Element, chains: list[Element]) -> Link:
    values = Values(linker)
    sites = [next(iter(_link_sites(chain)), None) for chain in chains] or _link_sites(linker)
    mass = values.number("mass")
    whole, *parts = (Values(one).number("calc_neutral_pep_mass") for one in (hit, *chains))
    if whole and parts and all(parts):
        # Mango gives every linker the same mass, and leaves the stubs on the peptides.
        rest = round(whole - sum(filter(None, parts)), 6)
        mass = mass if mass is not None and abs(mass - rest) < _SAME_LINKER else rest
    return Link(values.text("identifier"), mass, (sites[0], sites[1]))


def _link_sites(element: Element) -> list[int | None]:
    scores = map(Values, elements.children(element, "xlink_score"))
    sites = (score.whole("value") for score in scores if score.text("name") == _LINK_SITE)
    return [None if site is None or site < 0 else site for site in sites]


def _places(values: Values, length: int, search: Search) -> list[Place]:
    label, rest = split_header(values.text("protein") or "")
    pre, post = values.text("peptide_prev_aa"), values.text("peptide_next_aa")
    is_decoy = True if search.decoy_prefix and label.startswith(search.decoy_prefix) else None
    start = max(values.whole("peptide_start_pos") or 0, 0) or None
    stop = start and min(start + length - 1, _LAST_POSITION)
    place = Place(label, values.text("protein_descr") or rest, start, stop, pre, post, is_decoy)
    return [place] if label not in ("", "-") else []


def _add_value(match: Match, element: Element, engine: str, prefix: str = "") -> None:
    name, text = prefix + element.get("name", "unnamed"), element.get("value", "")
    score = psm_score(name, engine)
    # Only in a known score is a comma surely a decimal one, and not a list's.
    if (value := (finite_number if score.higher_is_better is None else measure)(text)) is not None:
        match.scores[score] = value
    elif text.strip():
        match.params.append(Param(name, None, text))


def _add_analysis(match: Match, analysis: Element) -> None:
    name, values = elements.name_of(analysis), Values(analysis)
    if name in _PROBABILITIES:
        match.scores[psm_score(_PROBABILITIES[name])] = values.number("probability")
        tool = _PROBABILITIES[name].split()[0]
        for parameter in elements.below(analysis, "parameter"):
            _add_value(match, parameter, "", "" if parameter.get("name") == "fval" else f"{tool} ")
    elif name == "ptmprophet_result":
        # The name ends in the mass, as in PTMProphet_STY79.9663 or STY:79.966331.
        if mass := re.search(r"-?\d+\.\d+", values.text("ptm") or ""):
            chances = sites.parse_probabilities(values.text("ptm_peptide") or "")
            for site in elements.children(analysis, "mod_aminoacid_probability"):
                own = Values(site)
                chances[own.whole("position") or 0] = own.number("probability") or 0
            is_scored = sites.has_mass(float(mass[0]))
            match.params += sites.site_params(match.peptide, is_scored, chances, sites.PTMPROPHET)
    elif name == "libra_result":
        for channel in map(Values, elements.children(analysis, "intensity")):
            score = psm_score(f"libra intensity {channel.text('channel')}")
            match.scores[score] = channel.number("absolute")
    else:
        for key, text in values.texts.items():
            if (value := finite_number(text)) is not None:
                match.scores[psm_score(f"{name.removesuffix('_result')} {key}")] = value
