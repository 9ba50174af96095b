"""X!Tandem's XML: a group for each spectrum, and in it a domain for each peptide and protein."""

import re

from mzidtui.chemistry.masses import PROTON
from mzidtui.formats.file_terms import is_native_id
from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.collector import (
    REPEATED,
    Collector,
    Match,
    Place,
    Result,
    mz_or_none,
)
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.modifications import (
    Peptide,
    Substitution,
    with_mass,
    with_termini_settled,
)
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.protein_names import split_header
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.markup.tandem_settings import tandem_protocol
from mzidtui.formats.mzidentml.values import measure
from mzidtui.formats.reading import Reading
from mzidtui.support.errors import UsageError
from mzidtui.support.numbers import loose_count

_NOT_SCORES = {"id", "start", "end", "mh", "delta", "pre", "post", "seq"}
# Added to a spectrum's id for each further charge that is tried for it.
_ID_STEP = 100_000_000
_TIME = re.compile(r"\s*RTINSECONDS=(\S*)\s*$")


@xml_reader("domain")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    first_id = reading.options.first_spectrum_id
    if first_id not in (None, 0, 1):
        raise UsageError(f"--first-spectrum-id takes 0 or 1, not {first_id}.")
    embedded = set[str]()
    notes: dict[str, dict[str, str]] = {}
    peak_file = database = None
    for _, group in document.records("group"):
        if peak_file is None:
            label = Values(elements.above(group, "bioml")).text("label") or ""
            peak_file = found[1] if (found := re.search("models from '(.*)'", label)) else ""
        if group.get("type") == "model":
            database = database or Values(elements.first(group, "file")).text("URL")
            result = _result(group, peak_file, first_id, collector)
            collector.add_result(result)
            if result.spectrum_id not in embedded:
                embedded.add(result.spectrum_id)
                _embed(group, result, collector)
            yield from collector.ready()
        elif group.get("type") == "parameters":
            own = elements.children(group, "note")
            notes[group.get("label")] = {n.get("label", ""): (n.text or "").strip() for n in own}
    yield from collector.finish()
    inputs, facts = notes.get("input parameters", {}), notes.get("performance parameters", {})
    software = settings.software_named("X!Tandem", facts.get("process, version"))
    run = settings.run_at(1, inputs.get("spectrum, path") or peak_file, collector.first_ids.get(1))
    searched = settings.database_at(
        facts.get("list path, sequence source #1") or database,
        sequence_count=loose_count(facts.get("modelling, total proteins used")),
    )
    protocol = tandem_protocol(inputs, software)
    yield settings.one_search("X!Tandem", [software], [run], searched, protocol)


def _result(group: Element, peak_file: str, first_id: int | None, collector: Collector) -> Result:
    values = Values(group)
    note = next((n for n in elements.below(group, "note") if n.get("label") == "Description"), None)
    described = "" if note is None else note.text or ""
    title = _TIME.sub("", described).strip() or None
    values.needed("id")
    number = (values.whole("id") or 0) % _ID_STEP
    times = (values.text("rt"), found[1] if (found := _TIME.search(described)) else None)
    seconds = [_seconds(time or "") for time in times]
    result = Result(
        _spectrum_id(number, title, peak_file, first_id),
        title=title,
        rt_seconds=next((time for time in seconds if time is not None and time >= 0), None),
    )
    charge = values.whole("z")
    matches: dict[Peptide, Match] = {}
    for protein in elements.children(group, "protein"):
        label, description = _protein(protein, collector)
        for domain in elements.below(protein, "domain"):
            own = Values(domain)
            peptide = _peptide(domain, own)
            if peptide in matches:
                collector.skip(REPEATED)
            else:
                names = (name for name in own.texts if name not in _NOT_SCORES)
                scores = {psm_score(n, "X!Tandem"): measure(own.text(n)) for n in names}
                mz = (_mz(one.number("mh"), charge) for one in (values, own))
                matches[peptide] = Match(peptide, charge, next(mz), next(mz), 1, scores)
            pre, post = _flank((own.text("pre") or "")[-1:]), _flank((own.text("post") or "")[:1])
            place = Place(label, description, own.whole("start"), own.whole("end"), pre, post)
            matches[peptide].places.append(place)
    result.matches = list(matches.values())
    return result


def _seconds(time: str) -> float | None:
    """From a number of seconds, or mzXML's duration, as in PT90.5S and PT1M30.5S."""
    minutes, has_minutes, rest = time.removeprefix("PT").removesuffix("S").rpartition("M")
    parts = measure(minutes if has_minutes else "0"), measure(rest or "0" * len(has_minutes))
    return None if parts[0] is None or parts[1] is None else parts[0] * 60 + parts[1]


def _spectrum_id(number: int, title: str | None, peak_file: str, first_id: int | None) -> str:
    kind = peak_file.lower().removesuffix(".gz").rpartition(".")[2]
    if first_id is not None:
        return f"index={number - first_id}"
    if kind == "mzml":
        return title if title and is_native_id(title) else f"index={number}"
    named = {"mzxml": "scan", "mzdata": "spectrum"}.get(kind)
    return f"{named}={number}" if named else f"index={number - 1}"


def _mz(protonated: float | None, charge: int | None) -> float | None:
    return mz_or_none(protonated and protonated - PROTON, charge)


def _flank(residue: str) -> str | None:
    return "-" if residue in ("[", "]") else residue or None


def _protein(protein: Element, collector: Collector) -> tuple[str, str | None]:
    # The label is cut short; the note has the whole header.
    note = next(elements.children(protein, "note"), None)
    header = (note is not None and (note.text or "").strip()) or Values(protein).needed("label")
    label, description = split_header(header)
    if header.endswith(":reversed") and not label.endswith(":reversed"):
        label += ":reversed"
    record = collector.protein(label, description)
    whole = elements.first(protein, "peptide")
    if record.sequence is None and whole is not None:
        record.length = Values(whole).whole("end")
        residues = "".join((whole.text or "").split())
        record.sequence = residues if len(residues) == record.length else None
    return label, description


def _peptide(domain: Element, values: Values) -> Peptide:
    sequence, start = values.needed("seq"), values.whole("start") or 1
    modifications, substitutions = [], []
    for element in elements.children(domain, "aa"):
        own = Values(element)
        location, mass = (own.whole("at") or 0) - start + 1, own.number("modified")
        if not 1 <= location <= len(sequence):
            raise BadContentError(f"a modification lies outside {sequence}.", element.sourceline)
        if replacement := own.text("pm"):
            original = (own.text("type") or sequence[location - 1])[0]
            substitutions.append(Substitution(location, original, replacement))
            sequence = sequence[: location - 1] + original + sequence[location:]
        elif mass:
            modifications.append(with_mass(sequence, location, mass))
    modifications.sort(key=lambda one: (one.location, one.mass))
    return Peptide(sequence, with_termini_settled(sequence, modifications), tuple(substitutions))


def _embed(group: Element, result: Result, collector: Collector) -> None:
    for trace in elements.below(group, "trace"):
        if trace.get("type") != "tandem mass spectrum":
            continue
        arrays = [
            elements.numbers((one.text or "").split(), "a spectrum", one.sourceline)
            for one in elements.below(trace, "values")
        ]
        if len(arrays) == 2:
            charge = Values(group).whole("z")
            collector.add_spectrum(
                result, (_mz(Values(group).number("mh"), charge), charge), arrays[0], arrays[1]
            )
