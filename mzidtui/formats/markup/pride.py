"""PRIDE XML: mzData's spectra, then each protein with its PSMs and quantities."""

import base64
import binascii
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mzidtui.chemistry import terms, vocabulary
from mzidtui.formats.importing.batch_rows import Group, Member, Quantity
from mzidtui.formats.importing.collector import (
    REPEATED,
    Collector,
    Match,
    Place,
    Result,
    mz_or_none,
)
from mzidtui.formats.importing.fragment_ions import UNTYPED_WARNING, Fragment, ion_of
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.modifications import (
    Modification,
    Peptide,
    with_mass,
    with_name,
    with_termini_settled,
)
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.listings import Listings
from mzidtui.formats.markup.pride_experiment import Experiment, params_of
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.mzidentml.parameters import UNITLESS_TIMES
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Param
from mzidtui.model.scores import Score
from mzidtui.support.numbers import finite_number, loose_count

_PROTEINS = ("GelFreeIdentification", "TwoDimensionalIdentification")
_RECORDS = ("spectrum", *_PROTEINS, *Experiment.RECORDS)
# Terms by number alone, since old files say PSI: where new ones say MS:.
_MZ, _CHARGE, _MINUTES, _SECONDS = ("1000040", "1000744"), ("1000041",), ("1000038",), ("1000039",)
# PRIDE XML has no units, so these times could be in minutes too.
_TIMES = ("1000894", "1000016", "1001114", "0000203")
_PRE, _POST, _RANK, _DECOY = "PRIDE:0000065", "PRIDE:0000066", "PRIDE:0000091", "PRIDE:0000303"
_TITLE, _PEPTIDE_PROPHET = terms.SPECTRUM_TITLE, "PRIDE:0000099"
_ELSEWHERE = _MZ + _CHARGE + _MINUTES + _SECONDS + _TIMES
_QUANTITY = re.compile(r"(intensity|standard deviation|standard error) subsample ?(\d{1,3})", re.I)
_ION = re.compile(r"([abcxyz]|immonium|precursor) ?(?:ion)?(?: ?- ?(H2O|NH3))?", re.IGNORECASE)

Precursor = tuple[float | None, int | None]


class _Item(NamedTuple):
    """A PSM as one protein lists it, with what its spectrum says."""

    run: int
    spectrum_id: str
    precursor: Precursor
    seconds: float | None
    peptide: Peptide
    place: Place
    params: list[Param]
    fragments: list[Fragment | None]


@xml_reader("PeptideItem")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    experiment = Experiment()
    groups: list[Group] = []
    with closing(Listings[_Item](reading.scratch)) as listings:
        yield from _read_records(document, experiment, groups, listings, collector)
        for _, items in listings.grouped(reading.progress):
            collector.add_result(_result(items, collector))
            yield from collector.ready()
    collector.add_groups(groups)
    yield from collector.finish()
    yield experiment.metadata(reading.path.name, bool(groups))


def _read_records(
    document: Document,
    experiment: Experiment,
    groups: list[Group],
    listings: Listings[_Item],
    collector: Collector,
) -> Output:
    precursors: dict[tuple[int, str], tuple[Precursor, float | None]] = {}
    numbers: dict[tuple[int, str], int] = {}
    for name, element in document.records(*_RECORDS):
        run = experiment.run_of(element)
        if name == "spectrum":
            result, precursor = _spectrum(element, run, collector)
            precursors[run, result.spectrum_id] = precursor, result.rt_seconds
            yield from collector.ready()
        elif name in _PROTEINS:
            values = Values(element, of_children=True)
            experiment.take_protein(values)
            group, place = _protein(element, values, experiment, collector)
            groups.append(group)
            for item in elements.children(element, "PeptideItem"):
                own = Values(item, of_children=True)
                reference = own.text("SpectrumReference")
                id = f"spectrum={reference}" if reference else f"unlinked={len(numbers) + 1}"
                precursor, seconds = precursors.get((run, id), ((None, None), None))
                listed = _Item(run, id, precursor, seconds, *_described(item, own, place))
                listings.add(numbers.setdefault((run, id), len(numbers)), listed)
        else:
            experiment.take(name, element)


def _value(params: list[Param], numbers: tuple[str, ...]) -> float | None:
    found = (p.value for p in params if (p.accession or "").rpartition(":")[2] in numbers)
    return finite_number((next(found, None) or "").rstrip("+"))


def _precursor(params: list[Param]) -> Precursor:
    charge = _value(params, _CHARGE)
    return _value(params, _MZ), int(charge) if charge and abs(charge) < 1000 else None


def _seconds(params: list[Param], collector: Collector) -> float | None:
    minutes, seconds = _value(params, _MINUTES), _value(params, _SECONDS)
    if minutes is not None:
        return minutes * 60
    if seconds is None and (seconds := _value(params, _TIMES)) is not None:
        collector.count_warning(UNITLESS_TIMES)
        collector.time_unit_is_stated = False
    return seconds


def _spectrum(element: Element, run: int, collector: Collector) -> tuple[Result, Precursor]:
    selected = params_of(elements.first(element, "ionSelection"))
    instrument = elements.first(element, "spectrumInstrument")
    seconds = _seconds(selected + params_of(instrument), collector)
    result = Result(f"spectrum={Values(element).needed('id')}", rt_seconds=seconds, run=run)
    mz, intensity = (_array(elements.first(element, f"{n}ArrayBinary")) for n in ("mz", "inten"))
    level = Values(instrument).whole("msLevel")
    height = _value(selected, ("1000042",))
    collector.add_spectrum(result, _precursor(selected), mz, intensity, level, height)
    return result, _precursor(selected)


def _array(binary: Element | None) -> list[float]:
    data = None if binary is None else elements.first(binary, "data")
    if data is None:
        return []
    kind = (">" if data.get("endian") == "big" else "<") + (
        "f8" if data.get("precision") == "64" else "f4"
    )
    try:
        return list(np.frombuffer(base64.b64decode(data.text or ""), kind).tolist())
    except (binascii.Error, ValueError):
        raise BadContentError("a spectrum's peaks are damaged.", data.sourceline) from None


def _protein(
    element: Element, values: Values, experiment: Experiment, collector: Collector
) -> tuple[Group, Place]:
    params = params_of(next(elements.children(element, "additional"), None))
    named = {param.name.lower(): param.value for param in params}
    description = named.get("protein description line") or named.get("protein name")
    marks = ((param.value or "").lower() for param in params if param.accession == _DECOY)
    is_decoy = next((mark not in ("0", "false") for mark in marks), None)
    place = Place(values.needed("Accession"), description, is_decoy=is_decoy)
    protein = collector.protein(place.label, description)
    protein.sequence = protein.sequence or named.get("search database protein sequence")
    engine, coverage = values.text("SearchEngine") or "", values.number("SequenceCoverage")
    scores = {
        replace(psm_score("score", engine), table="groups"): values.number("Score"),
        # The schema asks for a fraction, but some converters wrote a percentage.
        Score.of("groups", terms.SEQUENCE_COVERAGE): coverage
        and coverage * (1 if coverage > 1 else 100),
    }
    amounts: dict[int, dict[str, float | None]] = {}
    others = []
    for param in params:
        if found := _QUANTITY.fullmatch(param.name):
            amounts.setdefault(int(found[2]), {})[found[1].lower()] = finite_number(param.value)
        elif param.value is None or param.value not in (description, protein.sequence):
            others.append(param)
    quantities = [
        Quantity(
            experiment.channel(subsample),
            *map(own.get, ("intensity", "standard deviation", "standard error")),
        )
        for subsample, own in amounts.items()
        if own.get("intensity") is not None
    ]
    return Group([Member(place.label)], scores, others, quantities), place


def _described(
    item: Element, values: Values, protein: Place
) -> tuple[Peptide, Place, list[Param], list[Fragment | None]]:
    params = params_of(next(elements.children(item, "additional"), None))
    texts = {param.accession: param.value for param in params}
    sequence = values.needed("Sequence").upper()
    listed = [_modification(one, sequence) for one in elements.children(item, "ModificationItem")]
    # Each protein lists the PSM again, perhaps with its modifications in another order.
    listed.sort(key=lambda one: (one.location or 0, one.mass or 0))
    peptide = Peptide(sequence, with_termini_settled(sequence, listed))
    pre, post = (texts.get(_PRE) or "")[-1:] or None, (texts.get(_POST) or "")[:1] or None
    start, stop = values.whole("Start") or None, values.whole("End") or None
    place = protein._replace(start=start, stop=stop, pre=pre, post=post)
    return peptide, place, params, list(_fragments(item))


def _result(items: Iterable[_Item], collector: Collector) -> Result:
    result = None
    matches: dict[tuple[Peptide, int | None], Match] = {}
    for item in items:
        result = result or Result(item.spectrum_id, rt_seconds=item.seconds, run=item.run)
        _add_match(item, result, matches, collector)
    assert result
    result.matches = list(matches.values())
    return result


def _add_match(
    item: _Item,
    result: Result,
    matches: dict[tuple[Peptide, int | None], Match],
    collector: Collector,
) -> None:
    params, peptide = item.params, item.peptide
    texts = {param.accession: param.value for param in params}
    result.title = result.title or texts.get(_TITLE)
    if result.rt_seconds is None:
        result.rt_seconds = _seconds(params, collector)
    pairs = zip(_precursor(params), item.precursor, strict=True)
    mz, charge = (own or other for own, other in pairs)
    charge = int(charge) if charge else None
    if match := matches.get((peptide, charge)):
        collector.skip(REPEATED)
    else:
        rank = loose_count(texts.get(_RANK))
        match = Match(peptide, charge, mz, mz_or_none(peptide.mass(), charge), rank)
        match.fragments = list(filter(None, item.fragments))
        for _ in range(item.fragments.count(None)):
            collector.count_warning(UNTYPED_WARNING)
        match.params = [param for param in _extras(params) if finite_number(param.value) is None]
        matches[peptide, charge] = match
    # A later listing may be another engine's, with scores of its own.
    for param in _extras(params):
        if (value := finite_number(param.value)) is not None:
            match.scores.setdefault(_score(param), value)
    match.places.append(item.place)


def _extras(params: list[Param]) -> Iterator[Param]:
    """Those of a PSM that have no column."""
    for param in params:
        accession = param.accession or ""
        if accession not in (_PRE, _POST, _RANK, _TITLE) and not accession.endswith(_ELSEWHERE):
            yield param


def _score(param: Param) -> Score:
    accession = param.accession or ""
    if accession == _PEPTIDE_PROPHET:
        return psm_score("PeptideProphet probability")
    is_term = accession.startswith("MS:") and vocabulary.term(accession)
    return psm_score(accession if is_term else param.name)


def _modification(element: Element, sequence: str) -> Modification:
    values = Values(element, of_children=True)
    location, mass = values.whole("ModLocation"), values.number("ModMonoDelta")
    if location is not None and not 0 <= location <= len(sequence) + 1:
        location = None
    accession = values.text("ModAccession") or "unknown"
    if accession.isdigit():
        is_unimod = "unimod" in (values.text("ModDatabase") or "").lower()
        accession = f"{'UNIMOD' if is_unimod else 'MOD'}:{accession}"
    named = with_name(accession, location, Peptide(sequence).residue(location))
    if mass is None or (named.mass is not None and abs(named.mass - mass) < 0.5):
        return named
    # The search used this mass, whatever term the converter then chose for it.
    return with_mass(sequence, location, mass)


def _fragments(item: Element) -> Iterator[Fragment | None]:
    """None for an ion of an unknown type."""
    for element in elements.children(item, "FragmentIon"):
        params = params_of(element)
        texts = {param.name.lower().removeprefix("product ion "): param.value for param in params}
        kind = next(((f, p.value) for p in params if (f := _ION.fullmatch(p.name))), None)
        charge = loose_count(texts.get("charge"))
        ion = kind and ion_of(kind[0][1].lower(), kind[0][2], charge, loose_count(kind[1]))
        if ion:
            measures = (texts.get(name) for name in ("m/z", "intensity", "mass error"))
            yield Fragment(ion, *map(finite_number, measures))
        else:
            yield None
