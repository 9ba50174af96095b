"""mzXML."""

import re

from mzidtui.spectra.peaks.activation import activation_named, is_high_resolution
from mzidtui.spectra.peaks.arrays import as_floats, from_zlib, most_values, unpack
from mzidtui.spectra.peaks.base import PeakDecoder
from mzidtui.spectra.peaks.identifiers import whole_number
from mzidtui.spectra.peaks.markup import Element, XmlPeakFile, has_element
from mzidtui.spectra.peaks.spectrum import Floats, Header
from mzidtui.spectra.peaks.text import parse_charges
from mzidtui.support.numbers import finite_number

_DURATION = re.compile(r"P(?:0D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.eE+-]+)S)?")


class MzxmlFile(XmlPeakFile):
    format = "mzXML"
    suffixes = (".mzxml",)
    root_tag = b"mzXML|msRun"
    spectrum_tag = b"scan"
    id_attribute = b"num"
    id_prefix = "scan="
    index_pointer = b"indexOffset"

    @staticmethod
    def recognises(head: bytes) -> bool:
        return has_element(head, b"mzXML", b"msRun")

    def _read_spectrum(self, element: Element) -> tuple[Header, PeakDecoder]:
        header = Header(
            scan=whole_number(element.get("num")),
            ms_level=whole_number(element.get("msLevel")),
            rt_seconds=_seconds(element.get("retentionTime", "")),
            high_resolution=is_high_resolution(element.get("filterLine", "")),
            peak_count=whole_number(element.get("peaksCount")),
            total_ion_current=finite_number(element.get("totIonCurrent")),
            base_peak_intensity=finite_number(element.get("basePeakIntensity")),
        )
        precursors = element.findall("precursorMz")
        negative = element.get("polarity") == "-"
        for one in precursors:
            charges = parse_charges(one.get("precursorCharge") or one.get("possibleCharges", ""))
            header.add_precursor(
                finite_number(one.text),
                [-abs(charge) if negative else charge for charge in charges],
                finite_number(one.get("precursorIntensity")),
            )
        if precursors:
            first = precursors[0]
            header.activation = activation_named(first.get("activationMethod", ""))
            width = finite_number(first.get("windowWideness"))
            if width and header.precursor_mz:
                header.isolation = (
                    header.precursor_mz - width / 2,
                    header.precursor_mz + width / 2,
                )
        return header, lambda: _peaks(element, header.peak_count)


def _seconds(duration: str) -> float | None:
    found = _DURATION.fullmatch(duration.strip())
    if not found or not any(found.groups()):
        return finite_number(duration)
    hours, minutes, seconds = (finite_number(part) or 0.0 for part in found.groups())
    return hours * 3600 + minutes * 60 + seconds


def _peaks(scan: Element, count: int | None) -> tuple[Floats, Floats]:
    arrays = {}
    for peaks in scan.iterfind("peaks") if count != 0 else ():
        content = peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int"
        order = "<" if peaks.get("byteOrder") == "little" else ">"
        size = 8 if peaks.get("precision") == "64" else 4
        per_peak = 2 if content == "m/z-int" else 1
        if content in ("m/z-int", "m/z", "intensity") and content not in arrays:
            decompress = from_zlib if peaks.get("compressionType") == "zlib" else None
            data = unpack(peaks.text, most_values(count) * per_peak * size + 1, decompress)
            arrays[content] = as_floats(data, f"{order}f{size}", count and count * per_peak)
    if "m/z-int" in arrays:
        return arrays["m/z-int"][::2], arrays["m/z-int"][1::2]
    if "m/z" in arrays and "intensity" in arrays:
        return arrays["m/z"], arrays["intensity"]
    if count:
        raise ValueError("it has no m/z and intensity values")
    empty = as_floats(b"", "f8", 0)
    return empty, empty
