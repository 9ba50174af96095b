"""OpenMS's idXML."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.batch_rows import Group, Member
from mzidtui.formats.importing.collector import (
    CROSS_LINK_WARNING,
    Collector,
    Match,
    Place,
    Result,
    mz_or_none,
)
from mzidtui.formats.importing.cross_links import Link
from mzidtui.formats.importing.fragment_ions import Fragment, ion_labelled
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.modifications import (
    MASS_WINDOW,
    Modification,
    Peptide,
    searched_by_name,
)
from mzidtui.formats.importing.notation import parse_peptide
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.importing.searches import Searches
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Database, Param, ProteinDetection, Protocol
from mzidtui.model.scores import Score
from mzidtui.support.numbers import finite_number, loose_count

_RECORDS = ("SearchParameters", "ProteinIdentification", "PeptideIdentification")
# What OpenMS gives the hits that Percolator did not score.
_UNSCORED = -100
_PEAK = re.compile(r'([^,|]+),([^,|]+),(-?\d{1,2}),"([^"]*)"')
_DECOY = {"decoy": True, "target": False}
_FLANKS = {"[": "-", "]": "-", "X": None, "": None}


@dataclass
class _Run:
    """An IdentificationRun: one search, of any number of peak files."""

    element: Element
    engine: str
    list_key: int
    peak_files: list[str] = field(default_factory=list)


@xml_reader("PeptideHit")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    searches = Searches()
    parameters: dict[str | None, tuple[Protocol, Database]] = {}
    proteins: dict[str, Place] = {}
    groups: list[Group] = []
    run = version = None
    for name, element in document.records(*_RECORDS):
        if name == "SearchParameters":
            parameters[element.get("id")] = _settings(element)
            version = Values(element.getparent()).text("version")
            continue
        if run is None or run.element is not element.getparent():
            run = _start_run(element.getparent(), parameters, searches)
        if name == "ProteinIdentification":
            listed = _user_params(element).get("spectra_data", "").strip("[]")
            run.peak_files = [location.strip() for location in listed.split(",")]
            collector.database_ref = searches.database_of(run.list_key)
            proteins |= _proteins(element, collector)
            groups += _groups(element, proteins)
        else:
            result = _result(element, run, proteins, searches, collector)
            searches.note_run(run.list_key, result.run)
            collector.add_result(result)
            yield from collector.ready()
    collector.add_groups(groups)
    yield from collector.finish()
    detection = ProteinDetection() if groups else None
    yield searches.metadata(
        "idXML", collector.first_ids, version=version, protein_detection=detection
    )


def _user_params(element: Element) -> dict[str, str]:
    own = elements.children(element, "UserParam")
    return {param.get("name", ""): param.get("value", "") for param in own}


def _settings(element: Element) -> tuple[Protocol, Database]:
    values = Values(element)
    parent, fragment = (
        settings.tolerance(
            values.text(name), "ppm" if values.text(f"{name}_ppm") == "true" else "Da"
        )
        for name in ("precursor_peak_tolerance", "peak_mass_tolerance")
    )
    enzyme, user = values.text("enzyme") or "unknown_enzyme", _user_params(element)
    semi = {"semi": True, "full": False}.get(user.get("EnzymeTermSpecificity", ""))
    protocol = settings.protocol_of(
        None,
        params=settings.mass_types(values.text("mass_type"), None)
        + settings.user_params(user.items()),
        enzymes=(settings.enzyme_named(enzyme, values.whole("missed_cleavages"), semi),)
        if enzyme != "unknown_enzyme"
        else (),
        modifications=tuple(
            searched_by_name(Values(one).needed("name"), kind == "Fixed")
            for kind in ("Fixed", "Variable")
            for one in elements.children(element, f"{kind}Modification")
        ),
        parent_tolerance=parent,
        fragment_tolerance=fragment,
    )
    return protocol, settings.database_at(values.text("db"), version=values.text("db_version"))


def _start_run(
    element: Element, parameters: dict[str | None, tuple[Protocol, Database]], searches: Searches
) -> _Run:
    values = Values(element)
    unstated = (settings.protocol_of(None), settings.database_at(None))
    protocol, database = parameters.get(values.text("search_parameters_ref"), unstated)
    if engine := values.text("search_engine") or "":
        software = searches.software(engine, values.text("search_engine_version"))
        protocol = replace(protocol, software_ref=software.id)
    return _Run(element, engine, searches.list_key(protocol, database))


def _proteins(element: Element, collector: Collector) -> dict[str, Place]:
    found = {}
    for hit in elements.children(element, "ProteinHit"):
        values, user = Values(hit), _user_params(hit)
        is_decoy = {"decoy": True, "target": False}.get(user.get("target_decoy", ""))
        place = Place(values.needed("accession"), user.get("Description"), is_decoy=is_decoy)
        protein = collector.protein(place.label, place.description)
        protein.sequence = protein.sequence or values.text("sequence")
        found[values.needed("id")] = place
    return found


def _groups(element: Element, proteins: dict[str, Place]) -> Iterator[Group]:
    values = Values(element)
    direction = values.text("higher_score_better") == "true"
    score = Score.of(
        "groups", None, values.text("score_type") or "score", higher_is_better=direction
    )
    for name, text in _user_params(element).items():
        if name.startswith("indistinguishable_proteins_"):
            value, *ids = (part.strip() for part in text.split(","))
            if members := [Member(proteins[id].label) for id in ids if id in proteins]:
                yield Group(members, {score: elements.number(value, name, element.sourceline)})


def _result(
    element: Element,
    run: _Run,
    proteins: dict[str, Place],
    searches: Searches,
    collector: Collector,
) -> Result:
    values, user = Values(element), _user_params(element)
    hits = list(elements.children(element, "PeptideHit"))
    line = element.sourceline
    index = elements.whole(user.pop("id_merge_index", None), "id_merge_index", line) or 0
    location = (
        run.peak_files[index] if 0 <= index < len(run.peak_files) else f"file {index}" * bool(index)
    )
    scans = (user.pop("ScanNumber", None), user.pop("scan_number", None))
    scan = loose_count(scans[0] or scans[1])
    # Without an id OpenMS itself goes by the precursor and the time.
    unnamed = f"scan={scan}" if scan else f"MZ:{values.text('MZ')}@RT:{values.text('RT')}"
    spectrum_id = values.text("spectrum_reference") or user.pop("spectrum_reference", unnamed)
    direction = values.text("higher_score_better") == "true"
    score = psm_score(values.text("score_type") or "score", run.engine, direction)
    matches = [_match(hit, score, values.number("MZ"), run, proteins, collector) for hit in hits]
    worst = float("-inf" if direction else "inf")

    def merit(match: Match) -> float:
        value = match.scores[score]
        return worst if value is None else value

    matches.sort(key=merit, reverse=direction)
    for rank, (_, tied) in enumerate(itertools.groupby(matches, merit), 1):
        for match in tied:
            match.rank = rank
    params = settings.user_params(user.items())
    number = searches.run_at(location)
    return Result(
        spectrum_id, matches, None, scan, values.number("RT"), number, run.list_key, params
    )


def _match(
    hit: Element,
    score: Score,
    exp_mz: float | None,
    run: _Run,
    proteins: dict[str, Place],
    collector: Collector,
) -> Match:
    values, user = Values(hit), _user_params(hit)
    try:
        peptide = parse_peptide(values.needed("sequence"))
    except BadContentError as error:
        raise BadContentError(str(error), hit.sourceline) from None
    charge, kind = values.whole("charge") or None, user.pop("target_decoy", None)
    kind = user.get("xl_target_decoy_alpha", kind)  # the other flag is of the whole cross-link
    match = Match(
        peptide, charge, exp_mz, mz_or_none(peptide.mass(), charge), is_decoy=kind == "decoy"
    )
    match.isotope_error = elements.whole(
        user.pop("isotope_error", None), "isotope_error", hit.sourceline
    )
    match.places = list(_places(hit, values, proteins, kind))
    for mz, intensity, z, label in _PEAK.findall(user.pop("fragment_annotation", "")):
        if ion := ion_labelled(label, int(z)):
            match.fragments.append(Fragment(ion, *map(finite_number, (mz, intensity))))
    user.pop("protein_references", None)
    for name, text in user.items():
        if (value := finite_number(text)) is not None:
            match.scores[psm_score(name, run.engine)] = value
        elif text:
            match.params.append(
                Param(name, name if re.fullmatch(r"MS:\d{7}", name) else None, text)
            )
    value = values.number("score")
    is_filler = value == _UNSCORED and score.accession == "MS:1001492"
    match.scores = {k: v for k, v in match.scores.items() if k.column != score.column}
    match.scores[score] = None if is_filler else value
    if "xl_type" in user and not add_link(match, user):
        collector.count_warning(CROSS_LINK_WARNING)
    return match


def _places(
    hit: Element, values: Values, proteins: dict[str, Place], kind: str | None
) -> Iterator[Place]:
    ids = (values.text("protein_refs") or "").split()
    lists = [
        (values.text(name) or "").split() for name in ("start", "end", "aa_before", "aa_after")
    ]
    # After proteins were filtered out, nothing says which of the positions are the others'.
    lists = [own if len(own) == len(ids) else [""] * len(ids) for own in lists]
    for id, start, end, *flanks in zip(ids, *lists, strict=True):
        if id not in proteins:
            raise BadContentError(f"no ProteinHit has the id {id!r}. Correct it.", hit.sourceline)
        ends = (elements.whole(text, "a position", hit.sourceline) for text in (start, end))
        first, last = (None if at is None or at < 0 else at + 1 for at in ends)
        pre, post = ({"[": "-", "]": "-", "X": None}.get(one, one or None) for one in flanks)
        is_decoy = {"decoy": True, "target": False}.get(kind or "", proteins[id].is_decoy)
        yield Place(proteins[id].label, None, first, last, pre, post, is_decoy)


def add_link(match: Match, user: Mapping[str, str]) -> bool:
    """Complete a hit that has `xl_type`. False if its parameters do not describe the link."""
    kind, name = user["xl_type"], user.get("xl_mod") or None
    mass, second = finite_number(user.get("xl_mass")), user.get("sequence_beta", "").strip(" -")
    site = _site(match.peptide, user.get("xl_pos1"), user.get("xl_term_spec_alpha"))
    if mass is None or (kind == "cross-link" and not second):
        return kind == "mono-link"
    if kind == "mono-link":
        # OpenMS puts it in the sequence only if it knows a modification of that mass.
        listed = match.peptide.modifications
        if mass and not any(abs((one.mass or 0) - mass) < MASS_WINDOW for one in listed):
            added = Modification(site, mass, None, name)
            match.peptide = match.peptide._replace(modifications=(*listed, added))
            match.calc_mz = mz_or_none(match.peptide.mass(), match.charge)
        return True
    other = parse_peptide(second) if kind == "cross-link" else None
    other_site = _site(other or match.peptide, user.get("xl_pos2"), user.get("xl_term_spec_beta"))
    match.link = Link(name, mass, (site, other_site))
    parts = [mass, *(peptide.mass() for peptide in (match.peptide, other) if peptide)]
    whole = None if None in parts else sum(filter(None, parts))
    match.calc_mz = mz_or_none(whole, match.charge)
    if other:
        match.partner = replace(
            match,
            peptide=other,
            places=list(_second_places(user)),
            params=list(match.params),
            fragments=[],
            is_decoy=user.get("xl_target_decoy_beta") == "decoy",
            link=None,
        )
    return True


def _site(peptide: Peptide, position: str | None, terminus: str | None) -> int | None:
    index = loose_count(position)
    inside = index + 1 if index is not None and index < len(peptide.sequence) else None
    return {"N_TERM": 0, "C_TERM": len(peptide.sequence) + 1}.get(terminus or "", inside)


def _second_places(user: Mapping[str, str]) -> Iterator[Place]:
    labels = [label for label in user.get("accessions_beta", "").split(";") if label.strip(" -")]
    parts = ("start", "end", "pre", "post")
    lists = [re.split("[;,]", user.get(f"BetaPepEv:{part}", "")) for part in parts]
    lists = [own if len(own) == len(labels) else [""] * len(labels) for own in lists]
    is_decoy = _DECOY.get(user.get("xl_target_decoy_beta", ""))
    for label, start, end, *flanks in zip(labels, *lists, strict=True):
        first, last = (None if at is None else at + 1 for at in map(loose_count, (start, end)))
        pre, post = (_FLANKS.get(flank, flank) for flank in flanks)
        yield Place(label, None, first, last, pre, post, is_decoy)
