"""mzML, with or without its index."""

import functools
from collections.abc import Mapping
from contextlib import suppress
from typing import TypeVar

import numpy as np

from mzidtui.chemistry import vocabulary
from mzidtui.chemistry.terms import PEAK_LIST_SCANS, SCAN_START_TIME, SPECTRUM_TITLE
from mzidtui.spectra.peaks import arrays, numpress
from mzidtui.spectra.peaks.activation import (
    ACTIVATION_ACCESSIONS,
    combined_activation,
    is_high_resolution,
)
from mzidtui.spectra.peaks.base import PeakDecoder
from mzidtui.spectra.peaks.identifiers import scan_of_id, whole_number
from mzidtui.spectra.peaks.markup import Element, XmlPeakFile, has_element
from mzidtui.spectra.peaks.spectrum import Chromatogram, Floats, Header
from mzidtui.support.numbers import finite_number

Parameters = dict[str, Element]

_CHARGE, _POSSIBLE_CHARGE = "MS:1000041", "MS:1000633"
_MS1_SPECTRUM, _NEGATIVE_SCAN = "MS:1000579", "MS:1000129"
_SECONDS_IN = {"UO:0000031": 60.0, "MS:1000038": 60.0, "UO:0000028": 0.001, "UO:0000032": 3600.0}
T = TypeVar("T")

MZ_ARRAY, INTENSITY_ARRAY, TIME_ARRAY = "MS:1000514", "MS:1000515", "MS:1000595"

_COMPRESSION, _NO_COMPRESSION = "MS:1000572", "MS:1000576"
_NUMBER_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
# A term may stand in two of these tables, and an array may have a term from each.
_DECOMPRESSORS = {
    **dict.fromkeys(
        ("MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748", "MS:1003088"), arrays.from_zlib
    ),
    **{f"MS:{number}": arrays.from_zstd for number in range(1003780, 1003786)},
}
_SHUFFLED, _DICTIONARY = "MS:1003781", "MS:1003782"
# A dictionary takes 8 bytes for a value and 4 for its index. Both it and numpress have a header.
_MOST_BYTES_PER_VALUE, _HEADER_BYTES = 12, 16
_NUMPRESS = {
    **dict.fromkeys(("MS:1002312", "MS:1002746", "MS:1003783"), numpress.decode_linear),
    **dict.fromkeys(("MS:1002313", "MS:1002747", "MS:1003784"), numpress.decode_pic),
    **dict.fromkeys(("MS:1002314", "MS:1002748", "MS:1003785"), numpress.decode_slof),
}
_KNOWN = {
    *(MZ_ARRAY, INTENSITY_ARRAY, TIME_ARRAY, _NO_COMPRESSION),
    *(*_NUMBER_TYPES, *_DECOMPRESSORS, *_NUMPRESS),
}


def _text(parameters: Parameters, accession: str) -> str | None:
    return parameters[accession].get("value") if accession in parameters else None


def _number(parameters: Parameters, accession: str) -> float | None:
    return finite_number(_text(parameters, accession))


def _seconds_in(parameter: Element) -> float:
    by_name = 60.0 if parameter.get("unitName", "").startswith("min") else 1.0
    return _SECONDS_IN.get(parameter.get("unitAccession"), by_name)


def _openms_total(spectrum: Element) -> float | None:
    stated = spectrum.find("userParam[@name='total ion current']")
    return None if stated is None else finite_number(stated.get("value"))


class MzmlFile(XmlPeakFile):
    format = "mzML"
    suffixes = (".mzml",)
    root_tag = b"mzML"
    index_pointer = b"indexListOffset"

    @staticmethod
    def recognises(head: bytes) -> bool:
        return has_element(head, b"mzML", b"indexedmzML")

    @functools.cached_property
    def _groups(self) -> dict[str, list[Element]]:
        groups = self._preamble_elements(b"referenceableParamGroup")
        return {group.get("id"): group.findall("cvParam") for group in groups}

    @functools.cached_property
    def _resolutions(self) -> dict[str | None, bool | None]:
        """Of each instrument configuration's last analyser; under None, of the default one."""
        found: dict[str | None, bool | None] = {}
        for configuration in self._preamble_elements(b"instrumentConfiguration"):
            analysers = configuration.findall("componentList/analyzer")[-1:]
            names = [p.get("name", "") for a in analysers for p in self._parameters(a).values()]
            words = " ".join(names).replace("time-of-flight", "tof")
            found[configuration.get("id")] = is_high_resolution(words)
        found[None] = found.get(
            self._attribute(self.preamble, b"defaultInstrumentConfigurationRef")
        )
        return found

    def _parameters(self, *elements: Element | None) -> Parameters:
        """The elements' own terms and those of the groups they refer to, by accession."""
        found: Parameters = {}
        for element in elements:
            for child in () if element is None else element:
                if child.tag == "cvParam":
                    found[child.get("accession")] = child
                elif child.tag == "referenceableParamGroupRef":
                    for member in self._groups.get(child.get("ref"), ()):
                        found.setdefault(member.get("accession"), member)
        return found

    def _read_spectrum(self, element: Element) -> tuple[Header, PeakDecoder]:
        scan = element.find(".//scan")
        # Version 1.0 keeps some terms in a spectrumDescription.
        own = self._parameters(element, element.find("spectrumDescription"), scan)
        time = _number(own, SCAN_START_TIME)
        configuration = scan.get("instrumentConfigurationRef") if scan is not None else None
        resolution = is_high_resolution(_text(own, "MS:1000512") or "")
        scan_number = scan_of_id(element.get("id", ""))
        header = Header(
            title=_text(own, SPECTRUM_TITLE),
            scan=whole_number(_text(own, PEAK_LIST_SCANS)) if scan_number is None else scan_number,
            ms_level=whole_number(_text(own, "MS:1000511"))
            or (1 if _MS1_SPECTRUM in own else None),
            rt_seconds=None if time is None else time * _seconds_in(own[SCAN_START_TIME]),
            high_resolution=self._resolutions.get(configuration)
            if resolution is None
            else resolution,
            peak_count=whole_number(element.get("defaultArrayLength")),
            total_ion_current=_number(own, "MS:1000285") or _openms_total(element),
            base_peak_intensity=_number(own, "MS:1000505"),
        )
        for precursor in element.iterfind(".//precursor"):
            self._read_precursor(header, precursor, sign=-1 if _NEGATIVE_SCAN in own else 1)
        return header, lambda: self._arrays(element, MZ_ARRAY)

    def _read_precursor(self, header: Header, precursor: Element, sign: int) -> None:
        window = self._parameters(precursor.find("isolationWindow"))
        target = _number(window, "MS:1000827")
        is_first, has_ion = header.precursor_mz is None, False
        for ion in precursor.iterfind("selectedIonList/selectedIon"):
            selected, has_ion = self._parameters(ion), True
            charges = [
                finite_number(parameter.get("value"))
                for parameter in (selected.get(_CHARGE), *ion)
                if parameter is not None
                and parameter.get("accession") in (_CHARGE, _POSSIBLE_CHARGE)
            ]
            header.add_precursor(
                _number(selected, "MS:1000744")
                or _number(selected, "MS:1000040")
                or target
                or None,
                [*dict.fromkeys(sign * abs(int(charge)) for charge in charges if charge)],
                _number(selected, "MS:1000042"),
            )
        if target and not has_ion:
            header.add_precursor(target, (), None)
        elif target and target != header.precursor_mz:
            header.other_precursors += (target,)
        below, above = _number(window, "MS:1000828"), _number(window, "MS:1000829")
        if is_first and target and below and above:
            header.isolation = (target - below, target + above)
        methods = self._parameters(precursor.find("activation"))
        header.activation = header.activation or combined_activation(
            ACTIVATION_ACCESSIONS[key] for key in methods if key in ACTIVATION_ACCESSIONS
        )

    def _arrays(self, element: Element, axis: str) -> tuple[Floats, Floats]:
        """The array of the kind `axis`, and the intensities."""
        length = whole_number(element.get("defaultArrayLength"))
        found: dict[str, Floats] = {}
        for array in element.iterfind("binaryDataArrayList/binaryDataArray"):
            terms = self._parameters(array)
            kind = next((key for key in (axis, INTENSITY_ARRAY) if key in terms), None)
            if kind and kind not in found:
                own_length = whole_number(array.get("arrayLength"))
                found[kind] = _decode_array(
                    array.findtext("binary"),
                    {accession or "": term.get("name", "") for accession, term in terms.items()},
                    length if own_length is None else own_length,
                )
                if kind == TIME_ARRAY:
                    found[kind] *= _seconds_in(terms[kind])
        if len(found) == 2:
            return found[axis], found[INTENSITY_ARRAY]
        if length:
            raise ValueError("it lacks an m/z or an intensity array")
        return np.empty(0), np.empty(0)

    def stored_chromatograms(self) -> list[Chromatogram]:
        if self._trusting_index and not all(
            b"chromatogram " in self.source.read(start, start + 64)
            for start in self.offsets.chromatograms or []
        ):
            self._distrust_index()
        traces = []
        for start in (starts := self.offsets.chromatograms or []):
            end = next((later for later in starts if later > start), self.source.size)
            # A damaged trace, or one of pressure or flow, must not hide the others.
            with suppress(ValueError):
                record = self.source.read_through(start, end, b"chromatogram>")
                element = self._element(record, b"chromatogram")
                seconds, intensity = self._arrays(element, TIME_ARRAY)
                if len(seconds) == len(intensity) > 0:
                    traces.append(Chromatogram(element.get("id", ""), seconds, intensity))
        return traces


def _decode_array(encoded: str | None, terms: Mapping[str, str], length: int | None) -> Floats:
    """`terms` has the name of each by its accession."""
    for accession, name in terms.items():
        if accession not in _KNOWN and (
            "compression" in name or vocabulary.is_a(accession, _COMPRESSION)
        ):
            raise ValueError(f"it uses {name or accession}, which cannot be read; use zlib")
    most = arrays.most_values(length)
    most_bytes = _HEADER_BYTES + most * _MOST_BYTES_PER_VALUE
    if not (data := arrays.unpack(encoded, most_bytes, _chosen(_DECOMPRESSORS, terms))):
        return arrays.as_floats(data, "f8", length)
    if from_numpress := _chosen(_NUMPRESS, terms):
        return arrays.as_floats(from_numpress(data, most).tobytes(), "f8", length)
    if not (dtype := _chosen(_NUMBER_TYPES, terms)):
        raise ValueError("an array does not say what kind of numbers it holds")
    size = np.dtype(dtype).itemsize
    if _DICTIONARY in terms:
        data = arrays.from_dictionary(data, size, length)
    elif _SHUFFLED in terms:
        data = arrays.unshuffled(data, size)
    arrays.check_length(len(data) // size, most)
    return arrays.as_floats(data, dtype, length)


def _chosen(table: Mapping[str, T], terms: Mapping[str, str]) -> T | None:
    return next((table[accession] for accession in terms if accession in table), None)
