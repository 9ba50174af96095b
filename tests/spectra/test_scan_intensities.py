"""Total ion current and precursors in the table of scans."""

import base64
import struct

import pytest

import mzidtui

PEAKS = "100 10\n200 32.5\n"


def packed(layout, *values):
    return base64.b64encode(struct.pack(layout, *values)).decode()


def terms(**values):
    return "".join(
        f'<cvParam accession="MS:{key[1:]}" value="{value}"/>' for key, value in values.items()
    )


def mzml(total):
    arrays = "".join(
        f"<binaryDataArray>{terms(n1000523='', **{kind: ''})}"
        f"<binary>{packed('<2d', *values)}</binary></binaryDataArray>"
        for kind, values in (("n1000514", (100, 200)), ("n1000515", (10, 32.5)))
    )
    ions = (terms(n1000744=500.25, n1000041=2, n1000042=7000), terms(n1000744=501.5, n1000041=3))
    return (
        '<mzML><run><spectrumList><spectrum index="0" id="scan=1" defaultArrayLength="2">'
        f"{terms(n1000511=2, n1000285=total)}<precursorList><precursor>"
        f"<isolationWindow>{terms(n1000827=500.75)}</isolationWindow><selectedIonList>"
        + "".join(f"<selectedIon>{ion}</selectedIon>" for ion in ions)
        + "</selectedIonList></precursor></precursorList>"
        f"<binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum></spectrumList></run></mzML>"
    )


MZXML = f"""<mzXML><msRun><scan num="1" msLevel="2" peaksCount="2" totIonCurrent="99">
<precursorMz precursorIntensity="7000" precursorCharge="2">500.25</precursorMz>
<precursorMz precursorIntensity="0" precursorCharge="3">501.5</precursorMz>
<peaks precision="32">{packed(">4f", 100, 10, 200, 32.5)}</peaks></scan></msRun></mzXML>"""
MZDATA = f"""<mzData><spectrumList><spectrum id="1"><spectrumDesc>
<spectrumSettings><spectrumInstrument msLevel="2"/></spectrumSettings><precursorList>
<precursor><ionSelection>{terms(n1000040=500.25, n1000041=2, n1000042=7000)}</ionSelection>
</precursor><precursor><ionSelection>{terms(n1000040=501.5, n1000041=3)}</ionSelection></precursor>
</precursorList></spectrumDesc>
<mzArrayBinary><data precision="32" endian="little" length="2">{packed("<2f", 100, 200)}</data>
</mzArrayBinary><intenArrayBinary>
<data precision="32" endian="little" length="2">{packed("<2f", 10, 32.5)}</data></intenArrayBinary>
</spectrum></spectrumList></mzData>"""
PRIDE = f"""<ExperimentCollection version="2.1"><Experiment><Title>t</Title>{MZDATA}</Experiment>
</ExperimentCollection>"""
OPENMS = '<userParam name="total ion current" value="99"/>'
BOTH = "500.2500 2+ (7000); 501.5000 3+"
CASES = {
    "a.mzML": (mzml(99), 99, 7000, BOTH),
    "zero.mzML": (mzml(0), 42.5, 7000, BOTH),
    "openms.mzML": (mzml(0).replace("<precursorList>", f"{OPENMS}<precursorList>"), 99, 7000, BOTH),
    "a.mzXML": (MZXML, 99, 7000, BOTH),
    "a.mzData": (MZDATA, 42.5, 7000, BOTH),
    "pride.xml": (PRIDE, 42.5, 7000, BOTH),
    "two.mgf": (
        f"BEGIN IONS\nPEPMASS=500.25 7e3 2+\npepmass=501.5 0 3+\n{PEAKS}END IONS\n",
        *(42.5, 7000, BOTH),
    ),
    "bare.mgf": (f"BEGIN IONS\nPEPMASS=500.25\n{PEAKS}END IONS\n", 42.5, None, None),
    "damaged.mgf": ("BEGIN IONS\nPEPMASS=500.25\t7000\n100 x\nEND IONS\n", None, 7000, None),
    "a.ms2": (f"S\t1\t1\t500.25\nI\tTIC\t99\nI\tPrecursorInt\t7000\n{PEAKS}", 99, 7000, None),
    "a.pkl": (f"500.25 7000 2\n{PEAKS}", 42.5, 7000, None),
    "a.dta": (f"999.49 2\n{PEAKS}", 42.5, None, None),
    "a.apl": (f"peaklist start\nmz=500.25\ncharge=2\n{PEAKS}peaklist end\n", 42.5, None, None),
}


@pytest.mark.parametrize("name", CASES)
def test_every_format(tmp_path, name):
    content, *expected = CASES[name]
    (tmp_path / name).write_text(content)
    with mzidtui.open(tmp_path / name) as results:
        [scan] = results.table("scans").to_pylist()
    assert [scan["total_ion_current"], scan["precursor_intensity"], scan["precursors"]] == expected
    assert scan["precursor_count"] == (2 if scan["precursors"] else 1)
    assert scan["precursor_mz"] == pytest.approx(500.25, abs=0.01)
