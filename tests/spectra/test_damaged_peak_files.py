"""Peak files that are cut, joined or larger than they say, and the corners of their formats."""

import base64
import io
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from pyteomics import mgf as their_mgf

import mzidtui
from mzidtui.spectra.linking.usi import spectrum_identifier
from mzidtui.spectra.peaks import source, text
from mzidtui.spectra.peaks.mgf import write_mgf
from mzidtui.spectra.peaks.store import CorruptSpectrumError
from mzidtui.support.errors import InputError
from tests.spectra.samples import Scan, cv, experiment, mgf, mzml
from tests.spectra.test_readers import SCANS, TEXTS, assert_holds, opened, shuffled, zstd

__all__ = ["opened"]

XML = ("mzML", "mzXML", "mzData")
ZEROS = bytes(2**25)


@pytest.mark.parametrize("name", [*XML, "MGF", "APL"])
def test_no_cut_inside_a_spectrum_passes(opened, name):
    content = TEXTS[name].encode()
    starts = opened(content).offsets.starts
    for end in range(starts[2] + 1, starts[3] - 3, 13):
        with pytest.raises(InputError, match="cut short"):
            opened(content[:end]).require_whole()


@pytest.mark.parametrize("opening", ["S\t1\t1\t500.25\nZ\t2\t999.5", "500.25 1000 2", "999.5 2"])
def test_a_cut_inside_the_last_line_shows_without_an_end_marker(opened, opening):
    whole = (opening + "".join(f"\n{100 + n}.25 {n * 10}.50" for n in range(30))).encode()
    assert opened(whole).warnings == []
    for lost in range(1, len("129.25 290.50")):
        file = opened(whole[:-lost])
        assert "middle of a line" in file.warnings[0]
        with pytest.raises(CorruptSpectrumError):
            file.spectrum(0)


def test_a_cut_file_serves_its_whole_spectra_but_no_list_of_them(tmp_path):
    results, peaks = experiment(tmp_path), tmp_path / "run.mgf"
    peaks.write_bytes(peaks.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"run\.mgf is cut short"):
        mzidtui.open(peaks)
    with mzidtui.open(results) as linked:
        assert linked.psm("psm0").spectrum.title == "first"
        for table in ("scans", "chromatograms"):
            with pytest.raises(InputError, match=r"run\.mgf is cut short"):
                linked.table(table)


@pytest.mark.parametrize("name", XML)
@pytest.mark.parametrize("first_share", [1, 0.6])
def test_joined_xml_is_refused(opened, name, first_share):
    content = TEXTS[name].encode()
    with pytest.raises(InputError, match="joined"):
        opened(content[: int(len(content) * first_share)] + content)


@pytest.mark.parametrize(("first", "second"), [("MGF", "mzML"), ("mzML", "MGF"), ("MGF", "MS2")])
def test_joined_formats_are_noticed(opened, first, second):
    assert "joined" in opened((TEXTS[first] + TEXTS[second]).encode()).warnings[0]


@pytest.mark.parametrize("name", ["MGF", "APL", "MS2", "PKL", "DTA"])
def test_joined_text_files_are_read_as_their_parts(opened, name):
    file = opened((TEXTS[name].rstrip() + "\n").encode() * 2)
    assert file.warnings == []
    assert_holds(file, SCANS * 2)


@pytest.mark.parametrize("name", ["PKL", "DTA"])
def test_files_joined_in_mid_line_make_no_false_peak(opened, name):
    content = TEXTS[name].replace(".0\n", "\n").rstrip().encode()
    with pytest.raises(CorruptSpectrumError):
        opened(content * 2).spectrum(4)


@pytest.mark.parametrize("name", ["MGF", "APL"])
@pytest.mark.parametrize("cut_after", ["101.5 10", "101.5 10.0\n", "=501.2"])
def test_a_cut_part_does_not_swallow_the_next_files_first_spectrum(opened, name, cut_after):
    whole = TEXTS[name]
    file = opened((whole[: whole.index(cut_after) + len(cut_after)] + whole).encode())
    assert "just before index=2" in file.warnings[0]
    assert [one.position for one in file] == [0, 2, 3, 4, 5, 6]


def test_a_missing_start_is_noticed(opened):
    assert "just before index=0" in opened(mgf(SCANS)[15:]).warnings[0]


def test_each_joined_mgf_keeps_its_own_default_charge(opened):
    bare = mgf(SCANS[:2]).replace(b"CHARGE=2+\n", b"")
    file = opened(b"CHARGE=2+\n" + bare + b"COM=b\nCHARGE=3+\n" + bare + b"COM=c\n" + bare)
    assert [one.charges for one in file] == [(2,), (2,), (3,), (3,), (), ()]


@pytest.mark.parametrize("line", ["500.25 10 3+", "500.25\t10\t3", "500.25 10 1-", "500.25 10"])
def test_a_charge_on_the_pepmass_line_comes_first(opened, line):
    content = f"BEGIN IONS\nPEPMASS={line}\nCHARGE=2+\n100 1\nEND IONS\n"
    theirs = next(their_mgf.MGF(io.StringIO(content)))["params"]["charge"]
    assert opened(content.encode()).header(0).charges == tuple(theirs)


def mzml_of(terms, data, peaks=3):
    def encoder(_):
        return terms, data

    return mzml([Scan(500.25, (1.0,) * peaks)], encode=(encoder, encoder))


def far_too_long():
    packed, fast = zlib.compress(ZEROS, 1), zstd(ZEROS)
    yield from (mzml_of(cv(term), packed) for term in ("MS:1000574", "MS:1002747"))
    yield from (mzml_of(cv(term), fast) for term in ("MS:1003780", "MS:1003781", "MS:1003784"))
    # Each half byte is a value.
    yield mzml_of(cv("MS:1002747"), zlib.compress(b"\x88" * 33_000))
    yield mzml_of(cv("MS:1003782"), zstd(struct.pack("<QQd", 24, 1, 1) + bytes(700_000)))
    yield mzml_of(cv("MS:1000574"), packed).replace(b' defaultArrayLength="3"', b"")
    yield (
        b'<mzXML><scan num="1" peaksCount="3"><peaks compressionType="zlib">%s</peaks></scan>'
        b"</mzXML>" % base64.b64encode(packed)
    )
    data = b'<data length="3">%s</data>' % base64.b64encode(ZEROS[: 2**19])
    yield (
        b'<mzData><spectrum id="1"><mzArrayBinary>%s</mzArrayBinary>'
        b"<intenArrayBinary>%s</intenArrayBinary></spectrum></mzData>" % (data, data)
    )


def test_an_array_far_longer_than_stated_is_never_unpacked(opened):
    for file in [opened(content) for content in far_too_long()]:
        tracemalloc.start()
        with pytest.raises(CorruptSpectrumError, match="far longer"):
            file.spectrum(0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < len(ZEROS)


def test_limits_on_one_spectrum(opened, monkeypatch):
    huge = mzml(SCANS[:1]).replace(b'Length="3"', b'Length="10000001"')
    with pytest.raises(CorruptSpectrumError, match="limit is 10,000,000"):
        opened(huge).spectrum(0)
    monkeypatch.setattr(text, "MOST_SPECTRUM_BYTES", 40)
    monkeypatch.setattr(source, "MOST_ELEMENT_BYTES", 40)
    monkeypatch.setattr(source, "_LONGEST_BLOCK", 40)
    for name in ("MGF", "mzML"):
        with pytest.raises(CorruptSpectrumError, match="over the limit"):
            opened(TEXTS[name].encode()).spectrum(0)


@pytest.mark.parametrize("code", ["<B", "<H"])
@pytest.mark.parametrize("is_length_stated", [True, False])
def test_a_dictionary_of_256_values_has_indexes_of_either_width(opened, code, is_length_stated):
    values = [100.0 + n for n in range(256)]
    data = struct.pack("<QQ", 16 + 8 * 256, 256) + shuffled(values, "<d")
    content = mzml_of(cv("MS:1003782"), zstd(data + shuffled(range(256), code)), 256)
    if not is_length_stated:
        content = content.replace(b"defaultArrayLength", b"x" * 18)
    assert np.array_equal(opened(content).spectrum(0).mz, values)


@pytest.mark.parametrize(
    ("content", "index"),
    [
        (mgf([Scan(500, scan="10-12")]), "index:0"),
        (mgf([Scan(500, scan="10,14")]), "index:0"),
        (mgf([Scan(500, scan="10-10")]), "scan:10"),
        (mgf([Scan(500, title="run.10.12.2")]), "index:0"),
        (mgf([Scan(500, title="run.10.10.2")]), "scan:10"),
        (mgf([Scan(500, title="Sum of 3 scans in range 10 (rt=1) to 12", scan=10)]), "index:0"),
        (b"S\t10\t12\t500.25\n100 1\n", "index:0"),
        (b"S\t000010\t000010\t500.25\n100 1\n", "scan:10"),
        (mzml([Scan(500, id="controllerType=5 controllerNumber=1 scan=7")]), "nativeId:5,1,7"),
        (mzml([Scan(500, id="controllerType=0 controllerNumber=2 scan=7")]), "nativeId:0,2,7"),
    ],
    ids=range(10),
)
def test_only_one_original_scan_has_a_scan_number_in_its_usi(opened, content, index):
    spectrum = opened(content).spectrum(0)
    assert spectrum_identifier("PXD1", "run", spectrum) == f"mzspec:PXD1:run:{index}"
    write_mgf(spectrum, written := io.BytesIO())
    assert opened(written.getvalue()).header(0).summed_scans == spectrum.summed_scans
