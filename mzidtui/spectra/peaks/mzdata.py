"""mzData, alone or inside PRIDE XML."""

from mzidtui.spectra.peaks.activation import activation_named
from mzidtui.spectra.peaks.arrays import MOST_PEAKS, as_floats, most_values, unpack
from mzidtui.spectra.peaks.base import PeakDecoder
from mzidtui.spectra.peaks.identifiers import whole_number
from mzidtui.spectra.peaks.markup import Element, XmlPeakFile, has_element
from mzidtui.spectra.peaks.spectrum import Floats, Header
from mzidtui.spectra.peaks.text import parse_charges
from mzidtui.support.numbers import finite_number


class MzdataFile(XmlPeakFile):
    format = "mzData"
    suffixes = (".mzdata", ".xml")
    root_tag = b"mzData|ExperimentCollection"
    id_prefix = "spectrum="

    @staticmethod
    def recognises(head: bytes) -> bool:
        return has_element(head, b"mzData", b"ExperimentCollection")

    def _read_spectrum(self, element: Element) -> tuple[Header, PeakDecoder]:
        instrument = element.find(".//spectrumInstrument")
        acquisition = element.find(".//acquisition")
        selection = element.find(".//ionSelection")
        settings, selected = _values(instrument), _values(selection)
        activation = element.iterfind(".//activation/cvParam")
        mz = element.find("mzArrayBinary/data")
        intensity = element.find("intenArrayBinary/data")
        minutes = finite_number(settings.get("1000038") or selected.get("1000038"))
        seconds = finite_number(settings.get("1000039") or selected.get("1000039"))
        header = Header(
            scan=None if acquisition is None else whole_number(acquisition.get("acqNumber")),
            ms_level=None if instrument is None else whole_number(instrument.get("msLevel")),
            rt_seconds=seconds if minutes is None else minutes * 60,
            activation=activation_named(
                " ".join(f"{term.get('name')} {term.get('value')}" for term in activation)
            ),
            peak_count=None if mz is None else whole_number(mz.get("length")),
            total_ion_current=finite_number(settings.get("1000285")),
        )
        for ion in map(_values, element.iterfind(".//ionSelection")):
            header.add_precursor(
                finite_number(ion.get("1000040") or ion.get("1000744")),
                parse_charges(ion.get("1000041", "")),
                finite_number(ion.get("1000042")),
            )
        return header, lambda: (_array(mz), _array(intensity))


def _values(element: Element | None) -> dict[str, str]:
    """Values by accession number alone, since the prefix is PSI in old files and MS in new."""
    terms = () if element is None else element.iterfind("cvParam")
    return {term.get("accession", "").rpartition(":")[2]: term.get("value", "") for term in terms}


def _array(data: Element | None) -> Floats:
    if data is None:
        raise ValueError("it lacks an m/z or an intensity array")
    order = ">" if data.get("endian") == "big" else "<"
    size = 8 if data.get("precision") == "64" else 4
    # Writers disagree on whether `length` counts values or bytes, so it is only an upper bound.
    stated = whole_number(data.get("length"))
    most = most_values(min(stated, MOST_PEAKS) if stated else MOST_PEAKS)
    return as_floats(unpack(data.text, most * size + 1), f"{order}f{size}", length=None)
