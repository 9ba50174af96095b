"""OMSSA's XML (OMX): optionally the spectra and settings, then the hits, then the proteins."""

import re
from collections.abc import Iterator

from mzidtui.formats.importing import search_settings as settings
from mzidtui.formats.importing.collector import Collector, Match, Place, Result, mz_or_none
from mzidtui.formats.importing.fragment_ions import UNTYPED_WARNING, Fragment, ion_of
from mzidtui.formats.importing.importer import Output
from mzidtui.formats.importing.modifications import Modification, Peptide
from mzidtui.formats.importing.omssa_modifications import omssa_modifications, omssa_protein
from mzidtui.formats.importing.problems import BadContentError
from mzidtui.formats.importing.score_names import psm_score
from mzidtui.formats.markup import elements
from mzidtui.formats.markup.document import Document
from mzidtui.formats.markup.elements import Element, Values
from mzidtui.formats.markup.reader import xml_reader
from mzidtui.formats.reading import Reading
from mzidtui.model.metadata import Metadata, Protocol, SearchModification
from mzidtui.support.decoding import text_blocks

_RECORDS = ("MSSpectrum", "MSSearchSettings", "MSHitSet", "MSBioseq")
_SCALE = re.compile(r"(?:MSSearchSettings|MSResponse)_scale>\s*([1-9]\d{0,8})\s*<")
_DEFAULT_SCALE = 100
_ENZYMES = (
    *("Trypsin", "Arg-C", "CNBr", "Chymotrypsin", "Formic_acid", "Lys-C", "Lys-C/P", "PepsinA"),
    *("Trypsin + CNBr", "TrypChymo", "Trypsin/P", "no cleavage", "Asp-N", "Glu-C", "Asp-N + Glu-C"),
    *("no cleavage", "semi Trypsin", "unspecific cleavage", "Chymotrypsin/P", "Asp-N_ambic"),
    *("V8-DE", "Lys-N", "Thermolysin/P", "semi Chymotrypsin", "semi Glu-C"),
)
_IONS = dict(enumerate(("a", "b", "c", "x", "y", "z", "precursor"))) | {8: "immonium"}
_LOSSES = {0: "H2O", 1: "NH3"}
_NCBI_RESIDUES = bytes.maketrans(bytes(range(28)), b"-ABCDEFGHIKLMNPQRSTVWXYZU*OJ")


@xml_reader("MSHits")
def read(reading: Reading, document: Document, collector: Collector) -> Output:
    search = _Search(reading, collector)
    for name, element in document.records(*_RECORDS):
        search.take(name, element)
        yield from search.collector.ready()
    yield from search.collector.finish()
    yield search.metadata()


def _scale(reading: Reading) -> int:
    """What masses were multiplied by, which the file says only after it has listed them."""
    end = ""
    for block in text_blocks(reading.path, reading.progress):
        if "_scale>" in end + block and (found := _SCALE.search(end + block)):
            return int(found[1])
        end = block[-100:]
    return _DEFAULT_SCALE


class _Search:
    def __init__(self, reading: Reading, collector: Collector) -> None:
        self.collector = collector
        self._options, self._scale = reading.options, _scale(reading)
        self._known = omssa_modifications(reading)
        self._software = settings.software_named("OMSSA")
        self._protocol: Protocol | None = None
        self._peak_file: str | None = None
        self._database: str | None = None
        self._labels: dict[int | None, str] = {}
        self._undefined: set[int] = set()

    def take(self, name: str, element: Element) -> None:
        if name == "MSSpectrum":
            self._spectrum(element)
        elif name == "MSHitSet":
            result = self._named(element, "MSHitSet")
            result.matches = [self._match(hit) for hit in elements.below(element, "MSHits")]
            self.collector.add_result(result)
        elif name == "MSBioseq":
            self._sequence(element)
        elif self._protocol is None:
            self._settings(element)

    def _named(self, element: Element, prefix: str) -> Result:
        number = Values(element, of_children=True).needed(f"{prefix}_number")
        title = elements.text_below(element, f"{prefix}_ids_E")
        # OMSSA escapes quotation marks and backslashes as C does.
        return Result(f"index={number}", title=title and re.sub(r"\\([\\\"'])", r"\1", title))

    def _unscaled(self, values: Values, name: str) -> float | None:
        value = values.number(name)
        return value and value / self._scale

    def _spectrum(self, element: Element) -> None:
        values = Values(element, of_children=True)
        scales = {"mz": self._scale, "abundance": values.number("MSSpectrum_iscale") or 1}
        mz, intensity = (
            [value / scale for value in elements.numbers(texts, "a spectrum", element.sourceline)]
            for name, scale in scales.items()
            for texts in [
                [one.text or "" for one in elements.below(element, f"MSSpectrum_{name}_E")]
            ]
        )
        charges = list(elements.below(element, "MSSpectrum_charge_E"))
        charge = elements.whole_below(element, "MSSpectrum_charge_E") if len(charges) == 1 else None
        precursor = (self._unscaled(values, "MSSpectrum_precursormz"), charge)
        self.collector.add_spectrum(self._named(element, "MSSpectrum"), precursor, mz, intensity)

    def _match(self, hit: Element) -> Match:
        values = Values(hit, of_children=True)
        sequence, charge = values.needed("MSHits_pepstring").upper(), values.whole("MSHits_charge")
        modifications = (
            self._modification(one, sequence) for one in elements.below(hit, "MSModHit")
        )
        mz = [
            mz_or_none(self._unscaled(values, f"MSHits_{n}"), charge) for n in ("mass", "theomass")
        ]
        scores = {psm_score(n, "OMSSA"): values.number(f"MSHits_{n}") for n in ("evalue", "pvalue")}
        match = Match(Peptide(sequence, tuple(modifications)), charge, mz[0], mz[1], None, scores)
        match.places = [self._place(one, values) for one in elements.below(hit, "MSPepHit")]
        match.fragments = list(self._fragments(hit))
        return match

    def _modification(self, element: Element, sequence: str) -> Modification:
        site, number = (elements.whole_below(element, name) for name in ("MSModHit_site", "MSMod"))
        if site is None or number is None or not 0 <= site < len(sequence):
            raise BadContentError(f"a modification lies outside {sequence}.", element.sourceline)
        if number not in self._known:
            self._undefined.add(number)
            return Modification(site + 1, None, None, f"OMSSA modification {number}")
        one = self._known[number].searched()
        ends = {"N-term": 0, "C-term": len(sequence) + 1} if one.residues == "." else {}
        location = ends.get((one.position or "")[-6:], site + 1)
        return Modification(location, one.mass, one.accession, one.name or self._known[number].name)

    def _place(self, element: Element, hit: Values) -> Place:
        values = Values(element, of_children=True)
        gi = values.text("MSPepHit_gi")
        label, description = omssa_protein(
            *map(values.text, ("MSPepHit_accession", "MSPepHit_defline"))
        )
        if gi and gi != "0" and not values.text("MSPepHit_accession"):
            label, description = f"gi|{gi}", values.text("MSPepHit_defline")
        self._labels[values.whole("MSPepHit_oid")] = label
        self.collector.protein(label, description).length = values.whole("MSPepHit_protlength")
        start, stop = (values.whole(f"MSPepHit_{name}") for name in ("start", "stop"))
        # An empty flank is the protein's end. A protein has its own only where they differ.
        pre, post = (
            (
                values.texts.get(f"MSPepHit_{name}", hit.texts.get(f"MSHits_{name}", "?")).strip()
                or "-"
            )
            for name in ("pepstart", "pepstop")
        )
        first, last = (None if at is None else at + 1 for at in (start, stop))
        return Place(
            label, description, first, last, pre.strip("?") or None, post.strip("?") or None
        )

    def _fragments(self, hit: Element) -> Iterator[Fragment]:
        for element in elements.below(hit, "MSMZHit"):
            values = Values(element, of_children=True)
            kind, loss = (
                elements.whole_below(element, n) for n in ("MSIonType", "MSIonNeutralLoss")
            )
            series, number = _IONS.get(-1 if kind is None else kind), values.whole("MSMZHit_number")
            lost = None if loss is None else _LOSSES.get(loss)
            ion = series and ion_of(series, lost, values.whole("MSMZHit_charge"), (number or 0) + 1)
            if ion:
                yield Fragment(ion, self._unscaled(values, "MSMZHit_mz"))
            else:
                self.collector.count_warning(UNTYPED_WARNING)

    def _sequence(self, element: Element) -> None:
        label = self._labels.get(elements.whole_below(element, "MSBioseq_oid"))
        if label and (code := elements.text_below(element, "NCBIstdaa")):
            try:
                residues = bytes.fromhex("".join(code.split())).translate(_NCBI_RESIDUES)
                self.collector.protein(label).sequence = residues.decode("ascii")
            except ValueError:
                raise BadContentError(
                    "a protein's sequence is damaged.", element.sourceline
                ) from None

    def _settings(self, element: Element) -> None:
        values = Values(element, of_children=True)
        parts = {elements.name_of(one).removeprefix("MSSearchSettings_"): one for one in element}
        self._peak_file = elements.text_below(element, "MSInFile_infile")
        self._database = values.text("MSSearchSettings_db")
        parent, fragment = (
            settings.tolerance(
                values.text(f"MSSearchSettings_{name}tol"),
                "ppm" if Values(parts.get(f"{name}ppm")).text("value") == "true" else "Da",
            )
            for name in ("pep", "msms")
        )
        types = [
            "average" if elements.whole_below(parts[name], "MSSearchType") == 1 else "mono"
            for name in ("precursorsearchtype", "productsearchtype")
            if name in parts
        ]
        enzyme = dict(enumerate(_ENZYMES)).get(elements.whole_below(element, "MSEnzymes") or 0)
        missed = values.whole("MSSearchSettings_missedcleave")
        self._protocol = settings.protocol_of(
            self._software,
            params=settings.mass_types(*types) if len(types) == 2 else (),
            enzymes=(settings.enzyme_named(enzyme, missed),)
            if enzyme and "enzyme" in parts
            else (),
            modifications=tuple(
                one
                for kind in ("fixed", "variable")
                for one in self._searched(parts.get(kind), kind)
            ),
            parent_tolerance=parent,
            fragment_tolerance=fragment,
        )

    def _searched(self, listed: Element | None, kind: str) -> Iterator[SearchModification]:
        for element in () if listed is None else listed:
            number = elements.whole(element.text, "MSMod", element.sourceline) or 0
            if number in self._known:
                yield self._known[number].searched(kind == "fixed")
            else:
                self._undefined.add(number)

    def metadata(self) -> Metadata:
        warnings = []
        if self._undefined:
            numbers = ", ".join(map(str, sorted(self._undefined)))
            warnings.append(f"No table defines modification {numbers}. Name it with --omssa-mods.")
        return settings.one_search(
            "OMSSA XML",
            [self._software],
            [settings.run_at(1, self._peak_file, "index=0")],
            settings.database_at(self._database),
            self._protocol,
            warnings=tuple(warnings),
        )
