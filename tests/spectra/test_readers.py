import base64
import codecs
import gzip
import re
import struct
import zlib

import numpy as np
import pyarrow as pa
import pynumpress
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzidtui.spectra.peaks import numpress, source
from mzidtui.spectra.peaks.registry import open_peak_file
from mzidtui.spectra.peaks.store import CorruptSpectrumError
from mzidtui.support.errors import InputError
from tests.spectra.samples import Scan, cv, mgf, mzml, zlib_array

SCANS = [Scan(500.25 + n, (100.5 + n, 200.25, 300.125)) for n in range(5)]


def lines_of(one):
    return "".join(f"{mz} {height}\n" for mz, height in zip(one.mz, one.intensity, strict=True))


def packed(values, dtype, compress=bytes):
    return base64.b64encode(compress(np.array(values, dtype).tobytes())).decode()


def mzxml():
    scans = [
        f'<scan num="{n + 1}" msLevel="2" peaksCount="3" retentionTime="PT1M2.5S">\n'
        f'<precursorMz precursorCharge="2">{one.precursor}</precursorMz>'
        '<peaks precision="32" compressionType="zlib">'
        f"{packed(np.ravel([one.mz, one.intensity], 'F'), '>f4', zlib.compress)}</peaks>\n"
        for n, one in enumerate(SCANS)
    ]
    nested = scans[0] + "</scan>".join(scans[1:]) + "</scan></scan>"
    return f"<mzXML><msRun>{nested}</msRun></mzXML>"


def mzdata():
    data = '<data precision="64" endian="big" length="3">{}</data>'
    spectra = "".join(
        f'<spectrum id="{n}">\n<ionSelection>{cv("PSI:1000040", one.precursor)}'
        f"{cv('PSI:1000041', 2)}</ionSelection>"
        f"<mzArrayBinary>{data.format(packed(one.mz, '>f8'))}</mzArrayBinary>"
        f"<intenArrayBinary>{data.format(packed(one.intensity, '>f8'))}</intenArrayBinary>"
        "</spectrum>"
        for n, one in enumerate(SCANS)
    )
    return f"<mzData><spectrumList>{spectra}</spectrumList></mzData>"


TEXTS = {
    "MGF": mgf(SCANS).decode(),
    "mzML": mzml(SCANS).decode(),
    "mzXML": mzxml(),
    "mzData": mzdata(),
    "MS2": "H\tExtractor\tx\n"
    + "".join(f"S\t{n}\t{n}\t{s.precursor}\nZ\t2\t1\n{lines_of(s)}" for n, s in enumerate(SCANS)),
    "APL": "".join(
        f"peaklist start\nmz={s.precursor}\ncharge=2\n{lines_of(s)}peaklist end\n\n" for s in SCANS
    ),
    "PKL": "\n".join(f"{s.precursor} 1000 2\n{lines_of(s)}" for s in SCANS),
    "DTA": "\n".join(f"{s.precursor * 2 - 1.007276467} 2\n{lines_of(s)}" for s in SCANS),
}
FORMS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "crcrlf": lambda text: text.replace("\n", "\r\r\n").encode(),
    "unended": lambda text: text.rstrip().encode(),
}


@pytest.fixture
def opened(tmp_path):
    files = []

    def open_bytes(content):
        path = tmp_path / f"peaks{len(files)}"
        path.write_bytes(content)
        files.append(open_peak_file(path))
        return files[-1]

    yield open_bytes
    for file in files:
        file.close()


def assert_holds(file, scans=SCANS):
    assert len(file) == len(scans)
    for position, expected in reversed(list(enumerate(scans))):
        spectrum = file.spectrum(position)
        assert spectrum.mz.tolist() == pytest.approx(expected.mz, abs=1e-5)
        assert spectrum.intensity.tolist() == pytest.approx(expected.intensity, rel=1e-3)
        assert spectrum.precursor_mz == pytest.approx(expected.precursor, abs=1e-6)
        assert spectrum.charges == (2,)
        assert file.header(position).peak_count == len(expected.mz)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", TEXTS)
def test_every_format_is_found_and_read_in_every_form(opened, name, form):
    file = opened(FORMS[form](TEXTS[name]))
    assert (file.format, file.warnings) == (name, [])
    assert_holds(file)


@pytest.mark.parametrize("form", ["plain", "crlf", "cr"])
@pytest.mark.parametrize("name", TEXTS)
def test_block_boundaries_lose_nothing(opened, monkeypatch, name, form):
    text = re.sub(r"<indexList>.*</indexListOffset>", "", TEXTS[name])
    for size in (7, 23, 24):
        monkeypatch.setattr(source, "_BLOCK_BYTES", size)
        assert_holds(opened(FORMS[form](text)))


def test_an_untidy_mgf(opened):
    file = opened(
        b"CHARGE=3+\n# BEGIN IONS\nBEGIN IONS\nTITLE=not BEGIN IONS a=b \xb5\nPEPMASS=500,5\n"
        b"300,5 1\n\n; note\n100,25\t2e3\t1+\nnan 4\nEND IONS"
        b"BEGIN IONS\nTITLE=same\nPEPMASS=400 10 2-\nSCANS=7-9\nRTINSECONDS=5-6\nEND IONS\n"
        b"  begin ions\ntitle=same\n1.5,2.5\nend ions\n"
    )
    first, second, third = file
    assert (first.title, first.precursor_mz, first.charges) == ("not BEGIN IONS a=b µ", 500.5, (3,))
    assert (first.mz.tolist(), first.intensity.tolist()) == ([100.25, 300.5], [2000, 1])
    assert (second.charges, second.scan, second.rt_seconds, len(second.mz)) == ((-2,), 7, 5, 0)
    assert (third.title, third.mz.tolist(), third.position) == ("same", [1.5], 2)


def test_titled_dta_files(opened):
    file = opened(
        b'=== "a.7.7.2.dta" ===\n1000.5 2 scan=7\n1 2\n\n=== "a.9.9.1.dta" ===\n50 1\n3 4'
    )
    assert [(one.title, one.scan, one.peak_count) for one in file] == [
        ("a.7.7.2.dta", 7, 1),
        ("a.9.9.1.dta", 9, 1),
    ]


def test_an_empty_scan_as_proteowizard_writes_it(opened):
    (scan,) = opened(
        b'<mzXML xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><msRun>'
        b'<scan num="1" msLevel="2" peaksCount="0"><precursorMz>400</precursorMz>'
        b'<peaks xsi:nil="true" precision="32"></peaks></scan></msRun></mzXML>'
    )
    assert (scan.precursor_mz, scan.peak_count) == (400, 0)


@pytest.mark.parametrize("terms", [["MS:1003182"], ["MS:1000598", "MS:1002679"], ["MS:1002631"]])
def test_electrons_followed_by_collisions_give_both_kinds_of_ions(opened, terms):
    activation = f"<activation>{''.join(map(cv, terms))}</activation></precursor>"
    content = mzml(SCANS, indexed=False).replace(b"</precursor>", activation.encode())
    assert opened(content).header(0).activation == "EThcD"


def test_namespace_prefixes(opened):
    text = re.sub(r"<(/?)(?=\w)", r"<\1ms:", mzml(SCANS, indexed=False).decode())
    assert_holds(opened(text.encode()))


def test_an_indexed_mzml_is_not_scanned(opened, monkeypatch):
    monkeypatch.setattr(source.Source, "blocks", None)
    assert_holds(opened(mzml(SCANS)))


@pytest.mark.parametrize(
    "wrong", [lambda n: 3, lambda n: 40 * (n == 1), lambda n: 10**7 * (n == 3)]
)
def test_a_wrong_index_is_replaced(opened, wrong):
    assert_holds(opened(mzml(SCANS, shift=wrong)))


def test_an_index_that_leaves_a_spectrum_out_is_not_used(opened):
    assert_holds(opened(re.sub(rb'<offset idRef="[^"]*scan=2">\d+</offset>', b"", mzml(SCANS))))


def numpressed(accession, encode, scale=None, then=bytes):
    def encoder(values):
        array = np.array(values, np.float64)
        return cv(accession), then(bytes(encode(array, scale(array)) if scale else encode(array)))

    return encoder


def test_numpress_with_and_without_zlib(opened):
    linear = (pynumpress.encode_linear, pynumpress.optimal_linear_fixed_point)
    slof = (pynumpress.encode_slof, pynumpress.optimal_slof_fixed_point)
    for encode in (
        (numpressed("MS:1002312", *linear), numpressed("MS:1002313", pynumpress.encode_pic)),
        (
            numpressed("MS:1002746", *linear, zlib.compress),
            numpressed("MS:1002748", *slof, zlib.compress),
        ),
    ):
        assert_holds(opened(mzml(SCANS, encode=encode)))


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def shuffled(values, code):
    items = [struct.pack(code, value) for value in values]
    return bytes(byte for plane in zip(*items, strict=True) for byte in plane)


def as_dictionary(values):
    distinct = sorted(set(values))
    indexes = shuffled(map(distinct.index, values), "<B" if len(distinct) < 256 else "<H")
    header = struct.pack("<QQ", 16 + 8 * len(distinct), len(distinct))
    return header + shuffled(distinct, "<d") + indexes


@pytest.mark.parametrize(
    "encoder",
    [
        lambda values: (cv("MS:1003780"), zstd(struct.pack(f"<{len(values)}d", *values))),
        lambda values: (cv("MS:1003781"), zstd(shuffled(values, "<d"))),
        lambda values: (cv("MS:1003782"), zstd(as_dictionary(values))),
        numpressed("MS:1003783", pynumpress.encode_linear, lambda _: 1e5, zstd),
    ],
)
def test_zstd(opened, encoder):
    scans = [Scan(500.25, (1.5, 1.5, 7.25)), Scan(600.5, tuple(100 + n / 8 for n in range(300)))]
    assert_holds(opened(mzml(scans, encode=(encoder, encoder))), scans)


@given(st.lists(st.floats(1, 1e6), min_size=3, max_size=40))
def test_numpress_agrees_with_the_reference_code(values):
    values = np.array(values)
    linear = pynumpress.encode_linear(values, 100.0)
    assert numpress.decode_linear(bytes(linear)) == pytest.approx(pynumpress.decode_linear(linear))
    pic = pynumpress.encode_pic(values)
    assert numpress.decode_pic(bytes(pic)) == pytest.approx(pynumpress.decode_pic(pic))
    slof = pynumpress.encode_slof(values, 3000.0)
    assert numpress.decode_slof(bytes(slof)) == pytest.approx(pynumpress.decode_slof(slof))


def second_array_replaced(terms, data):
    def encoder(values):
        return (terms, data) if values == SCANS[1].mz else zlib_array(values)

    return mzml(SCANS, encode=(encoder, zlib_array))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mgf(SCANS).replace(b"101.5 10.0", b"101.5 ten"), "not an m/z and an intensity"),
        (mgf(SCANS).replace(b"101.5 10.0", b"\0\0\0"), "is not a peak"),
        (mgf(SCANS[:2]).removesuffix(b"END IONS\n") + mgf(SCANS[2:]), "no END IONS"),
        (second_array_replaced(cv("MS:1000574"), b"not zlib"), "cannot be decoded"),
        (second_array_replaced(cv("MS:1000576"), bytes(16)), "cut short"),
        (second_array_replaced(cv("MS:1002312"), b"\x40" * 16 + b"\x01"), "cut short"),
        (second_array_replaced("<broken", b""), "XML is broken"),
        (second_array_replaced("&entity;", b""), "XML is broken"),
        (second_array_replaced('<cvParam name="novel compression"/>', bytes(24)), "novel"),
        (second_array_replaced(cv("MS:1003826"), bytes(24)), "MS:1003826"),
        (second_array_replaced(cv("MS:1003780"), zstd(bytes(range(24)))[:-4]), "cannot be decoded"),
        (second_array_replaced(cv("MS:1003782"), zstd(as_dictionary([1]) + b"\1\1")), "dictionary"),
    ],
    ids=range(12),
)
def test_a_corrupt_spectrum_spoils_only_itself(opened, content, cause):
    file = opened(content)
    with pytest.raises(CorruptSpectrumError, match=cause):
        file.spectrum(1)
    assert [spectrum.position for spectrum in file] == [0, 2, 3, 4]
    assert len(file.headers()) == 5


@pytest.mark.parametrize("name", ["MGF", "mzML", "mzXML", "mzData"])
def test_a_truncated_file_says_so(opened, name):
    content = TEXTS[name].encode()
    file = opened(content[: len(content) * 52 // 100])
    assert "cut short" in file.warnings[0]
    assert file.spectrum(0).mz.tolist() == list(SCANS[0].mz)
    with pytest.raises(CorruptSpectrumError):
        file.spectrum(len(file) - 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b">protein\nMKV\n", "no spectra"), (b"1 2 3\n4 5 6\n", "no spectra")],
)
def test_other_files_are_refused(opened, content, cause):
    with pytest.raises(InputError, match=cause):
        opened(content)


def test_offsets_are_cached_until_the_file_changes(tmp_path, monkeypatch):
    path = tmp_path / "run.mgf"
    path.write_bytes(mgf(SCANS))
    with open_peak_file(path) as first:
        with monkeypatch.context() as patch:
            patch.setattr(source.Source, "blocks", None)
            with open_peak_file(path) as again:
                assert_holds(again)
        path.write_bytes(mgf(SCANS[2:]))
        with pytest.raises(InputError, match="changed"):
            first.spectrum(0)
    with open_peak_file(path) as changed:
        assert_holds(changed, SCANS[2:])


def test_chromatograms_come_from_the_survey_scans(opened):
    scans = [Scan(None, seconds=60), Scan(500, seconds=61), Scan(None, (1, 2), seconds=62)]
    total, base = opened(mzml(scans)).chromatograms()
    assert total.seconds.tolist() == pytest.approx([60, 62])
    assert (total.intensity.tolist(), base.intensity.tolist()) == ([60, 30], [30, 20])
