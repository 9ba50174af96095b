"""Any spectrum query, read one element at a time."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from mzidtui.formats.file_terms import is_native_id
from mzidtui.formats.importing import site_probabilities as sites
from mzidtui.formats.importing.collector import (
    CROSS_LINK_WARNING,
    Drafter,
    Match,
    Place,
    Result,
    mz_or_none,
)
from mzidtui.formats.importing.cross_links import Link
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.pepxml.search import Part, Search
from mzidtui.formats.mzidentml.values import measure
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score
from mzidtui.support.numbers import finite_number

PROBABILITIES = {
    "peptideprophet_result": "PeptideProphet probability",
    "interprophet_result": "iProphet probability",
}
COUNTS = ("num_matched_ions", "tot_num_ions", "num_tol_term", "num_missed_cleavages")
LAST_POSITION = 2**31 - 1
_LINK_SITE, _SAME_LINKER = "link", 0.02


class Listed(NamedTuple):
    """A search, and the list that takes its results."""

    search: Search
    key: int
    database_ref: str


def add_query(
    query: Element, in_run: dict[str, Listed], run: int, drafter: Drafter
) -> Iterable[int]:
    """Gives the keys of the lists that got a result."""
    values = Values(query)
    native = values.text("spectrumNativeID") or values.text("native_id")
    names = (values.text("spectrum"), native, values.whole("start_scan"), values.text("index"))
    spectrum_id, title, scan = spectrum_names(*names)
    charge = values.whole("assumed_charge")
    exp_mz = mz_or_none(values.number("precursor_neutral_mass"), charge)
    mobility = values.number("ion_mobility")
    results: dict[int, Result] = {}
    databases = {one.key: one.database_ref for one in in_run.values()}
    for found in list(elements.children(query, "search_result")) or [query]:
        search, key, _ = in_run.get(found.get("search_id", "")) or next(iter(in_run.values()))
        seconds = values.number("retention_time_sec")
        new = Result(spectrum_id, [], title, scan, seconds, run, key)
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


def spectrum_names(
    name: str | None, native: str | None, scan: int | None, index: str | None
) -> tuple[str, str | None, int | None]:
    """A spectrum's id and title, and its scan unless the id is the peak file's own."""
    own_id = next(filter(is_native_id, (native, name)), None)
    spectrum_id = own_id or (f"scan={scan}" if scan else name) or f"query={index}"
    title = native if native and native != own_id else name
    return spectrum_id, title, None if own_id else scan or None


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
        passes=is_kept(values.text("is_rejected")),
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
    for name in COUNTS:
        if name in values.texts:
            match.scores[psm_score(name)] = values.number(name)
    return match


def is_kept(is_rejected: str | None) -> bool:
    return (is_rejected or "").lower() not in ("1", "true")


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
    label, description, is_decoy = search.protein(
        values.text("protein"), values.text("protein_descr")
    )
    pre, post = values.text("peptide_prev_aa"), values.text("peptide_next_aa")
    start = max(values.whole("peptide_start_pos") or 0, 0) or None
    stop = start and min(start + length - 1, LAST_POSITION)
    return [Place(label, description, start, stop, pre, post, is_decoy)] if label else []


def _add_value(match: Match, element: Element, engine: str, prefix: str = "") -> None:
    name, text = prefix + element.get("name", "unnamed"), element.get("value", "")
    score = psm_score(name, engine)
    if (value := score_value(score, text)) is not None:
        match.scores[score] = value
    elif text.strip():
        match.params.append(Param(name, None, text))


def score_value(score: Score, text: str | None) -> float | None:
    """Only in a known score is a comma surely a decimal one, and not a list's."""
    return (finite_number if score.higher_is_better is None else measure)(text)


def parameter_prefix(analysis: str, parameter: str | None) -> str:
    return "" if parameter == "fval" else f"{PROBABILITIES[analysis].split()[0]} "


def _add_analysis(match: Match, analysis: Element) -> None:
    name, values = elements.name_of(analysis), Values(analysis)
    if name in PROBABILITIES:
        match.scores[psm_score(PROBABILITIES[name])] = values.number("probability")
        for parameter in elements.below(analysis, "parameter"):
            _add_value(match, parameter, "", parameter_prefix(name, parameter.get("name")))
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
