"""Writing spectra as mzData 1.05."""

import base64
from collections.abc import Iterable, Mapping
from typing import BinaryIO

from lxml import etree

from mzidtui.formats.mzidentml.parsing import Element
from mzidtui.formats.mzidentml.writing.tree import xml_text
from mzidtui.spectra.peaks.spectrum import Floats, Spectrum
from mzidtui.support.version import VERSION

# The schema requires a contact and an instrument, which peak lists do not give.
_UNKNOWN = "not stated"
_VOCABULARY = {
    "cvLabel": "psi",
    "fullName": "The PSI Ontology",
    "version": "1.00",
    "address": "http://psidev.sourceforge.net/ontology",
}
_TERMS = {
    "TimeInSeconds": "PSI:1000039",
    "MassToChargeRatio": "PSI:1000040",
    "ChargeState": "PSI:1000041",
    "Intensity": "PSI:1000042",
    "Method": "PSI:1000044",
}

Params = Mapping[str, object]


def write_mzdata(
    file: BinaryIO,
    sample: str,
    about: Params,
    count: int,
    spectra: Iterable[tuple[Spectrum, Params]],
) -> None:
    """The `count` spectra are numbered from 1. Parameters without a value are left out."""
    with etree.xmlfile(file, encoding="utf-8") as document:
        document.write_declaration()
        with document.element("mzData", version="1.05", accessionNumber=""):
            document.write("\n", etree.Element("cvLookup", _VOCABULARY), pretty_print=True)
            document.write(_description(sample, about), pretty_print=True)
            with document.element("spectrumList", count=str(count)):
                document.write("\n")
                for number, (spectrum, params) in enumerate(spectra, 1):
                    document.write(_spectrum(number, spectrum, params), pretty_print=True)
    file.write(b"\n")


def _add(parent: Element, path: str, text: str | None = None, /, **attributes: object) -> Element:
    """New elements, each inside the one before. The last has the text and attributes."""
    for tag in path.split("/"):
        parent = etree.SubElement(parent, tag)
    parent.text = text and xml_text(text)
    parent.attrib.update({name: xml_text(value) for name, value in attributes.items()})
    return parent


def _add_term(parent: Element, name: str, value: object) -> None:
    if value is not None:
        _add(parent, "cvParam", cvLabel="psi", accession=_TERMS[name], name=name, value=value)


def _add_params(parent: Element, params: Params) -> None:
    for name, value in params.items():
        if value not in (None, ""):
            _add(parent, "userParam", name=name, value=value)


def _description(sample: str, about: Params) -> Element:
    root = etree.Element("description")
    admin, instrument = _add(root, "admin"), _add(root, "instrument")
    _add(admin, "sampleName", sample or _UNKNOWN)
    _add_params(_add(admin, "sampleDescription"), about)
    contact = _add(admin, "contact")
    _add(contact, "name", _UNKNOWN)
    _add(contact, "institution", _UNKNOWN)
    _add(instrument, "instrumentName", _UNKNOWN)
    _add(instrument, "source")
    _add(_add(instrument, "analyzerList", count=1), "analyzer")
    _add(instrument, "detector")
    software = _add(root, "dataProcessing/software")
    _add(software, "name", "mzidtui")
    _add(software, "version", VERSION)
    return root


def _spectrum(number: int, spectrum: Spectrum, params: Params) -> Element:
    root = etree.Element("spectrum", id=str(number))
    described = _add(root, "spectrumDesc")
    precursors = spectrum.precursors
    level = spectrum.ms_level or (2 if precursors else 1)
    settings = _add(described, "spectrumSettings/spectrumInstrument", msLevel=level)
    _add_term(settings, "TimeInSeconds", spectrum.rt_seconds)
    _add_params(settings, {**params, "scan": spectrum.scan})
    listed = _add(described, "precursorList", count=len(precursors)) if precursors else None
    for place, ion in enumerate(precursors):
        # No spectrum has the id 0: peak lists do not say which scan had the precursor.
        precursor = _add(listed, "precursor", msLevel=max(level - 1, 1), spectrumRef=0)
        selection = _add(precursor, "ionSelection")
        _add_term(selection, "MassToChargeRatio", ion.mz)
        for charge in [ion.charge] if place else spectrum.charges:
            _add_term(selection, "ChargeState", charge)
        _add_term(selection, "Intensity", ion.intensity)
        _add_term(_add(precursor, "activation"), "Method", spectrum.activation)
    if spectrum.title:
        _add(described, "comments", spectrum.title)
    _add_array(root, "mzArrayBinary", spectrum.mz)
    _add_array(root, "intenArrayBinary", spectrum.intensity)
    return root


def _add_array(parent: Element, tag: str, values: Floats) -> None:
    data = _add(parent, f"{tag}/data", precision=64, endian="little", length=len(values))
    data.text = base64.b64encode(values.astype("<f8").tobytes()).decode()
