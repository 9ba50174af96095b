"""Small peak and result files, written from plain values."""

import base64
import zlib
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

import numpy as np
from pyteomics import mass

PHOSPHO = 79.966331


def ion_mz(sequence, kind, number, charge=1, shift=0.0):
    part = sequence[:number] if kind[0] in "abc" else sequence[-number:]
    return mass.fast_mass(part, ion_type=kind, charge=charge) + shift / charge


def ladder(sequence, site=None):
    """The m/z of all b and y ions, with a phosphate on residue `site` if given."""
    size = len(sequence)
    return sorted(
        ion_mz(sequence, kind, n, shift=PHOSPHO * bool(site and carries(n)))
        for kind, carries in (("b", lambda n: n >= site), ("y", lambda n: n > size - site))
        for n in range(1, size)
    )


@dataclass
class Scan:
    precursor: float | None
    mz: tuple = (100.5, 200.25, 300.125)
    title: str | None = None
    scan: int | None = None
    id: str | None = None
    seconds: float | None = None
    charge: int = 2

    @property
    def intensity(self):
        return [10.0 * (place + 1) for place in range(len(self.mz))]


def mgf(scans):
    lines = []
    for one in scans:
        values = {
            "TITLE": one.title,
            "PEPMASS": one.precursor,
            "CHARGE": f"{one.charge}+",
            "SCANS": one.scan,
            "RTINSECONDS": one.seconds,
        }
        lines += ["BEGIN IONS", *(f"{k}={v}" for k, v in values.items() if v is not None)]
        lines += [f"{mz} {height}" for mz, height in zip(one.mz, one.intensity, strict=True)]
        lines += ["END IONS", ""]
    return "\n".join(lines).encode()


def cv(accession, value="", more=""):
    return f'<cvParam accession="{accession}" name="" value={quoteattr(str(value))} {more}/>'


def zlib_array(values):
    return cv("MS:1000574"), zlib.compress(np.array(values, "<f8").tobytes())


def mzml(scans, *, indexed=True, encode=(zlib_array, zlib_array), shift=lambda place: 0):
    """`shift` gives the error in each offset of the index."""
    text = (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        + '<indexedmzML xmlns="http://psi.hupo.org/ms/mzml">' * indexed
        + '<mzML><referenceableParamGroupList><referenceableParamGroup id="doubles">'
        + cv("MS:1000523")
        + '</referenceableParamGroup></referenceableParamGroupList><run id="r">'
        + f'<!-- <spectrum id="commented out"> --><spectrumList count="{len(scans)}">\n'
    )
    offsets = []
    for place, one in enumerate(scans):
        name = one.id or f"controllerType=0 controllerNumber=1 scan={one.scan or place + 1}"
        offsets.append(f'<offset idRef="{name}">{len(text) + shift(place)}</offset>')
        text += f'<spectrum index="{place}" id="{name}" defaultArrayLength="{len(one.mz)}">'
        text += cv("MS:1000511", 2 if one.precursor else 1)
        if one.seconds is not None:
            time = cv("MS:1000016", one.seconds / 60, 'unitAccession="UO:0000031"')
            text += f"<scanList><scan>{time}</scan></scanList>"
        if one.precursor:
            text += "<precursorList><precursor><selectedIonList><selectedIon>"
            text += cv("MS:1000744", one.precursor) + cv("MS:1000041", one.charge)
            text += "</selectedIon></selectedIonList></precursor></precursorList>"
        text += "<binaryDataArrayList>"
        for kind, values, encoder in zip("45", (one.mz, one.intensity), encode, strict=True):
            terms, data = encoder(values)
            text += '<binaryDataArray><referenceableParamGroupRef ref="doubles"/>'
            text += f"{cv('MS:100051' + kind)}{terms}"
            text += f"<binary>{base64.b64encode(data).decode()}</binary></binaryDataArray>"
        text += "</binaryDataArrayList></spectrum>\n"
    text += "</spectrumList></run></mzML>\n"
    if indexed:
        text += (
            f'<indexList><index name="spectrum">{"".join(offsets)}</index></indexList>'
            f"<indexListOffset>{len(text)}</indexListOffset></indexedmzML>"
        )
    return text.encode()


@dataclass
class Hit:
    spectrum_id: str
    sequence: str
    mz: float
    title: str | None = None
    site: int | None = None
    inside: str = ""
    score: float = 0.001


def mzid(hits, location="C:\\data\\run.mgf", protocol=""):
    """Hit N becomes PSM `psmN`; neighbours with one spectrum id are its ranks."""
    peptides, results = "", {}
    for n, hit in enumerate(hits):
        phosphate = (
            f'<Modification location="{hit.site}" monoisotopicMassDelta="{PHOSPHO}">'
            '<cvParam accession="UNIMOD:21" name="Phospho"/></Modification>'
        )
        peptides += f'<Peptide id="p{n}"><PeptideSequence>{hit.sequence}</PeptideSequence>'
        peptides += f"{phosphate * bool(hit.site)}</Peptide>"
        items = results.setdefault((hit.spectrum_id, hit.title), [])
        items.append(
            f'<SpectrumIdentificationItem id="psm{n}" peptide_ref="p{n}" rank="{len(items) + 1}" '
            f'chargeState="2" passThreshold="true" experimentalMassToCharge="{hit.mz}">{hit.inside}'
            f'<cvParam accession="MS:1001330" name="X!Tandem:expect" value="{hit.score}"/>'
            "</SpectrumIdentificationItem>"
        )
    listed = "".join(
        f'<SpectrumIdentificationResult id="r{n}" spectrumID="{name}" spectraData_ref="run">'
        f"{''.join(items)}{cv('MS:1000796', title) * bool(title)}</SpectrumIdentificationResult>"
        for n, ((name, title), items) in enumerate(results.items())
    )
    measures = "".join(
        f'<Measure id="{name}">{cv(term)}</Measure>'
        for name, term in (("mz", "MS:1001225"), ("height", "MS:1001226"))
    )
    return (
        '<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.1" version="1.1.0" id="sample">'
        f"<SequenceCollection>{peptides}</SequenceCollection><AnalysisProtocolCollection>"
        f'<SpectrumIdentificationProtocol id="search">{protocol}</SpectrumIdentificationProtocol>'
        "</AnalysisProtocolCollection><DataCollection><Inputs>"
        f'<SpectraData id="run" location="{location}"/></Inputs><AnalysisData>'
        f'<SpectrumIdentificationList id="list"><FragmentationTable>{measures}</FragmentationTable>'
        f"{listed}</SpectrumIdentificationList></AnalysisData></DataCollection></MzIdentML>"
    ).encode()


RECORDED_Y_IONS = (
    '<Fragmentation><IonType index="1 2" charge="1">'
    '<FragmentArray values="147.1128 218.1499" measure_ref="mz"/>'
    '<FragmentArray values="5 9" measure_ref="height"/>'
    '<cvParam accession="MS:1001220" name="frag: y ion"/></IonType></Fragmentation>'
)


def experiment(folder, *, peaks=True):
    """Three identified spectra and one that is not. The second's site is a tie."""
    scans = [
        Scan(582.319, ladder("LVNELTEFAK"), "first", 11, seconds=60),
        Scan(450.2, ladder("ASGTLEK", 2), "second", 12, seconds=120),
        Scan(600.3, ladder("GDLVTEAFK"), "third", 13, seconds=180),
        Scan(700.4, title="unidentified", scan=14, seconds=240),
    ]
    hits = [
        Hit("index=0", "LVNELTEFAK", 582.319, "first", inside=RECORDED_Y_IONS),
        Hit("index=1", "ASGTLEK", 450.2, "second", site=2),
        Hit("index=1", "ASGTLEK", 450.2, "second", site=4),
        Hit("index=2", "GDLVTEAFK", 600.3, "third"),
    ]
    (folder / ("run.mgf" if peaks else "elsewhere.mgf")).write_bytes(mgf(scans))
    (folder / "search.mzid").write_bytes(mzid(hits))
    return folder / "search.mzid"
