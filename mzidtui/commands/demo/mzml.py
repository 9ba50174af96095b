"""A simulated run as mzML. psims can write it too, but takes seconds to start."""

import base64
from collections.abc import Sequence
from typing import IO

from mzidtui.spectra.peaks.spectrum import Floats, Spectrum

_UNITS = {
    "m/z": ' unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"',
    "s": ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"',
    "counts": ' unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts"',
}


def _term(number: int, name: str, value: object = "", unit: str = "") -> str:
    units = _UNITS.get(unit, "")
    return f'<cvParam cvRef="MS" accession="MS:{number}" name="{name}" value="{value}"{units}/>'


_MS1, _MSN = _term(1000579, "MS1 spectrum"), _term(1000580, "MSn spectrum")
_HIGH_RESOLUTION = _term(1000512, "filter string", "FTMS")
_HEAD = f"""<?xml version="1.0" encoding="utf-8"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2">
<cv id="MS" fullName="PSI-MS" URI="https://purl.obolibrary.org/obo/ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="https://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
<fileDescription><fileContent>{_MS1}{_MSN}</fileContent></fileDescription>
<softwareList count="1"><software id="simulator" version="1.0">
{_term(1000799, "custom unreleased software tool", "mzidtui demo")}</software></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="simulated">
{_term(1000031, "instrument model")}</instrumentConfiguration></instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="simulation">
<processingMethod order="1" softwareRef="simulator">{_term(1000544, "Conversion to mzML")}
</processingMethod></dataProcessing></dataProcessingList>
"""


def write_mzml(run: str, spectra: Sequence[Spectrum], file: IO[bytes]) -> None:
    parts = [
        _HEAD,
        f'<run id="{run}" defaultInstrumentConfigurationRef="simulated">\n',
        f'<spectrumList count="{len(spectra)}" defaultDataProcessingRef="simulation">\n',
        *(_spectrum(index, spectrum) for index, spectrum in enumerate(spectra)),
        "</spectrumList>\n</run>\n</mzML>\n",
    ]
    file.write("".join(parts).encode())


def _spectrum(index: int, spectrum: Spectrum) -> str:
    return (
        f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(spectrum.mz)}">'
        f"{_term(1000511, 'ms level', spectrum.ms_level)}{_MS1 if spectrum.ms_level == 1 else _MSN}"
        f"{_term(1000127, 'centroid spectrum')}{_term(1000130, 'positive scan')}"
        f'<scanList count="1">{_term(1000795, "no combination")}<scan>'
        f"{_term(1000016, 'scan start time', spectrum.rt_seconds, 's')}"
        f"{_HIGH_RESOLUTION if spectrum.high_resolution else ''}</scan></scanList>"
        f'{_precursor(spectrum)}<binaryDataArrayList count="2">'
        f"{_array(spectrum.mz, _term(1000514, 'm/z array', unit='m/z'))}"
        f"{_array(spectrum.intensity, _term(1000515, 'intensity array', unit='counts'))}"
        "</binaryDataArrayList></spectrum>\n"
    )


def _precursor(spectrum: Spectrum) -> str:
    if not (spectrum.precursor_mz and spectrum.isolation):
        return ""
    mz, (low, high) = spectrum.precursor_mz, spectrum.isolation
    return (
        '<precursorList count="1"><precursor><isolationWindow>'
        f"{_term(1000827, 'isolation window target m/z', mz, 'm/z')}"
        f"{_term(1000828, 'isolation window lower offset', round(mz - low, 4), 'm/z')}"
        f"{_term(1000829, 'isolation window upper offset', round(high - mz, 4), 'm/z')}"
        '</isolationWindow><selectedIonList count="1"><selectedIon>'
        f"{_term(1000744, 'selected ion m/z', mz, 'm/z')}"
        f"{''.join(_term(1000041, 'charge state', one) for one in spectrum.charges)}"
        "</selectedIon></selectedIonList>"
        f"<activation>{_term(1000422, 'beam-type collision-induced dissociation')}</activation>"
        "</precursor></precursorList>"
    )


def _array(values: Floats, kind: str) -> str:
    encoded = base64.b64encode(values.astype("<f8").tobytes()).decode()
    return (
        f'<binaryDataArray encodedLength="{len(encoded)}">{_term(1000523, "64-bit float")}'
        f"{_term(1000576, 'no compression')}{kind}<binary>{encoded}</binary></binaryDataArray>"
    )
