import gzip

import pytest

import mzidtui
from mzidtui.spectra.linking.link import Reference
from mzidtui.spectra.linking.linker import Linker
from mzidtui.spectra.linking.usi import find_collection, spectrum_identifier
from mzidtui.spectra.peaks.base import PeakFile
from mzidtui.spectra.peaks.registry import open_peak_file
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.support.errors import InputError
from tests.spectra.samples import Hit, Scan, mgf, mzid, mzml

THERMO = "controllerType=0 controllerNumber=1 scan="
SCANS = [
    Scan(900.1, title="run.31.31.2", scan=31),
    Scan(400.2, title="run.3.3.2", scan=3),
    Scan(700.3, title="repeated", scan=40),
    Scan(800.4, title="repeated", scan=40),
    Scan(600.5, title='Locus:1.1.1.942.2 File:"a.wiff"'),
    Scan(500.6, title="Cmpd 6, +MSn(500.6)"),
]


@pytest.fixture
def linker(tmp_path):
    def make(content, samples=()):
        (tmp_path / "peaks").write_bytes(content)
        return Linker(open_peak_file(tmp_path / "peaks"), samples)

    return make


def outcome(link):
    return link.header and link.header.position, link.method, link.status


@pytest.mark.parametrize(
    ("reference", "position", "method"),
    [
        (Reference("index=1", precursor_mz=400.2), 1, "index"),
        (Reference("scan=3", precursor_mz=400.2), 1, "scan number"),
        (Reference(THERMO + "31", precursor_mz=900.1), 0, "scan number"),
        (Reference("31-31", precursor_mz=900.1), 0, "scan number"),
        (Reference("scan=40", precursor_mz=800.4), 3, "scan number"),
        (Reference("query=1", "repeated", precursor_mz=800.4), 3, "title"),
        (Reference("query=9", "Cmpd%206%2c%20%2bMSn%28500%2e6%29"), 5, "title"),
        (Reference("query=2", precursor_mz=500.6), 5, "order of precursor mass"),
        (Reference("file=run.3.3.2", precursor_mz=400.2), 1, "title"),
        (
            Reference("sample=1 period=1 cycle=942 experiment=2", None, None, 600.5),
            4,
            "id in the title",
        ),
        (Reference("index=0", "run.3.3.2", precursor_mz=400.2), 1, "title"),
        (Reference("index=77", scan=3, precursor_mz=400.2), 1, "scan number"),
        (Reference("index=2", precursor_mz=400.2), 1, "index counted from 1"),
        (Reference("scan=3,scan=31", None, None, 400.2), 1, "scan number (first of 2 combined)"),
        (Reference("index=1", precursor_mz=399.6983, charge=2), 1, "index"),
        (Reference("index=1", precursor_mz=798.3854, charge=2), 1, "index"),
    ],
)
def test_ids_of_every_shape_find_their_mgf_spectrum(linker, reference, position, method):
    assert outcome(linker(mgf(SCANS)).link(reference)) == (position, method, "confirmed")


@pytest.mark.parametrize(
    ("reference", "method"),
    [
        (Reference(THERMO + "3"), "id"),
        (Reference(f"mzMLid={THERMO}3"), "id"),
        (Reference("scan=3 file=31"), "scan number"),
        (Reference("index=1"), "index"),
        (Reference("index=0", "run.3.3.2"), "scan number"),
        (Reference("query=7", f'x NativeID:"{THERMO}3"'), "title"),
    ],
)
def test_an_mzml_spectrum_is_found_without_reading_the_rest(linker, monkeypatch, reference, method):
    monkeypatch.setattr(PeakFile, "headers", None)
    link = linker(mzml(SCANS[:3])).link(reference._replace(precursor_mz=400.2))
    assert outcome(link) == (1, method, "confirmed")


def test_an_mzml_is_not_read_in_full_to_find_a_scan_missing(linker, monkeypatch):
    monkeypatch.setattr(PeakFile, "headers", None)
    link = linker(mzml(SCANS[:3])).link(Reference("scan=99", precursor_mz=400.2))
    assert link.status == "missing"


def test_scan_numbers_that_restart_are_told_apart_by_the_other_fields(linker):
    scans = [Scan(400.2, id=f"function={n} process=0 scan=5") for n in (1, 2)]
    assert linker(mzml(scans)).link(Reference("function=2 scan=5")).header.position == 1


@pytest.mark.parametrize(
    ("reference", "status", "usable"),
    [
        (Reference("index=1", precursor_mz=555.5), "doubtful", False),
        (Reference("index=1", "another", precursor_mz=401.5), "doubtful", False),
        (Reference("index=1", precursor_mz=401.5), "doubtful", True),
        (Reference("index=1", "run.3.3.2", precursor_mz=555.5), "doubtful", True),
        (Reference("index=1", "another"), "doubtful", True),
        (Reference("scan=40"), "doubtful", True),
        (Reference("index=1"), "unchecked", True),
        (Reference("index=6", precursor_mz=555.5), "missing", False),
        (Reference("scan=1", precursor_mz=555.5), "missing", False),
        (Reference("query=1", precursor_mz=900.1), "missing", False),
        (Reference("databasekey=1", precursor_mz=400.2), "missing", False),
    ],
)
def test_a_link_is_never_trusted_beyond_its_evidence(linker, reference, status, usable):
    link = linker(mgf(SCANS)).link(reference)
    assert (link.status, link.usable) == (status, usable)


def test_a_survey_scan_is_not_taken_for_a_fragment_spectrum(linker):
    link = linker(mzml([Scan(None), Scan(None)])).link(Reference("scan=1", precursor_mz=400.2))
    assert not link.usable
    assert "MS1" in str(link)


def test_counting_from_one_is_noticed_even_when_neighbours_look_alike(linker):
    scans = [Scan(500 + n / 200) for n in range(8)]
    references = [
        Reference(f"index={n + 1}", precursor_mz=s.precursor) for n, s in enumerate(scans)
    ]
    made = linker(mgf(scans), references)
    assert [made.link(reference).header.position for reference in references] == list(range(8))


HITS = [Hit("scan=3", "PEPTIDEK", 400.2), Hit("scan=31", "PEPTIDER", 900.1)]


def found_for(folder, location, given=(), hits=HITS):
    (folder / "search.mzid").write_bytes(mzid(hits, location))
    with mzidtui.open(folder / "search.mzid", spectra=[folder / name for name in given]) as results:
        store = results.spectra.store(0)
        return results.spectra.why_missing(0) if store is None else store.path.relative_to(folder)


@pytest.mark.parametrize(
    ("location", "name", "given"),
    [
        ("file:///D:/old/my%20run.mgf", "my run.mgf", ()),
        ("\\\\server\\share\\RUN.RAW", "run.mzML.gz", ()),
        ("/gone/run.d/", "run.mgf", ()),
        ("run.1", "run.1.mgf", ()),
        ("/gone/50%25.mgf", "50%25.mgf", ()),
        ("/gone/peaks/run.mgf", "peaks/run.mgf", ()),
        ("run.mgf", "far/below/run.mgf", ("far",)),
        ("run.mgf", "renamed.mgf", ("renamed.mgf",)),
        ("dataset_17.dat", "search.mgf", ()),
    ],
)
def test_the_peak_file_is_found_by_its_name(tmp_path, location, name, given):
    content = mzml(SCANS[:3]) if "mzML" in name else mgf(SCANS)
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    assert found_for(tmp_path, location, given).as_posix() == name


def test_of_two_files_with_the_name_the_one_that_fits_is_taken(tmp_path):
    (tmp_path / "run.mzML").write_bytes(mzml([Scan(111.1, scan=3), Scan(222.2, scan=31)]))
    (tmp_path / "run.mgf").write_bytes(mgf(SCANS))
    assert found_for(tmp_path, "run.raw").name == "run.mgf"


def test_what_is_missing_or_unreadable_is_named(tmp_path):
    (tmp_path / "search.mgf").write_bytes(mgf([Scan(111.1, scan=3)]))
    assert "run.mzML" in found_for(tmp_path, "run.raw")
    assert "--spectra" in found_for(tmp_path, "run.mgf")
    (tmp_path / "run.mgf").write_bytes(b"")
    assert "is empty" in found_for(tmp_path, "run.mgf")
    with pytest.raises(InputError, match="does not exist"):
        found_for(tmp_path, "run.mgf", ["typo.mgf"])


def test_a_folder_of_single_spectrum_files(tmp_path):
    (tmp_path / "dtas").mkdir()
    (tmp_path / "dtas" / "a.1.1.1.dta").write_text("400.2 1\n100 5\n200 6\n")
    (tmp_path / "s.mzid").write_bytes(mzid([Hit("file=a.1.1.1.dta", "PEK", 400.2)], "/gone/dtas"))
    with mzidtui.open(tmp_path / "s.mzid") as results:
        assert results.psm("psm0").spectrum.mz.tolist() == [100, 200]


def test_runs_keep_their_peak_files_when_combine_renumbers_them(tmp_path):
    paths = []
    for engine, runs in (("Mascot", "a"), ("OMSSA", "ab")):
        builder = mzidtui.Builder(engine)
        builder.add_protein("P")
        builder.add_protein("DECOY_P", is_decoy=True)
        for run in runs:
            scans = [Scan(400.2), Scan(500.3)] if run == "a" else [Scan(600.4), Scan(700.5)]
            (tmp_path / f"{run}.mgf").write_bytes(mgf(scans))
            for n, protein in enumerate(("P", "DECOY_P")):
                details = {"exp_mz": scans[n].precursor, "scores": {"MS:1002353": 0.1 + n}}
                where = (f"{run}.mgf", f"index={n}")
                builder.add_psm(*where, "PEK" + "K" * n, charge=2, proteins=protein, **details)
        paths.append(tmp_path / f"{engine}.mzid")
        builder.save(paths[-1])
    with mzidtui.open(*paths) as results:
        for each in (results, results.combine()):
            links = each.table("links", columns=["run", "peak_file"]).to_pydict()
            assert links["run"] == links["peak_file"]
        store = results.spectra.store(0)
    with pytest.raises(InputError):
        store.spectrum(0)


def test_a_doubtful_spectrum_is_not_handed_out(tmp_path):
    (tmp_path / "run.mgf").write_bytes(mgf(SCANS))
    hits = [HITS[0], Hit("scan=31", "PEK", 123.4), Hit("index=1", "PEK", 401.5)]
    (tmp_path / "s.mzid").write_bytes(mzid(hits))
    with mzidtui.open(tmp_path / "s.mzid") as results:
        assert results.table("psms", columns=["peaks"])["peaks"].to_pylist() == [3, None, 3]
        assert results.table("links")["status"].to_pylist() == ["confirmed", *["doubtful"] * 2]
        assert results.psm("psm1").spectrum is results.psm("psm2").spectrum is None


@pytest.mark.parametrize(
    ("header", "index"),
    [
        (Header(id=THERMO + "17555"), "scan:17555"),
        (Header(id="sample=1 period=1 cycle=2740 experiment=4"), "nativeId:1,1,2740,4"),
        (Header(id="function=2 process=0 scan=5"), "nativeId:2,0,5"),
        (Header(id="index=4", position=4, scan=9), "scan:9"),
        (Header(id="index=4", position=4), "index:4"),
    ],
)
def test_usi(header, index):
    collection = find_collection(["", "/data/PXD000561/a.mzid"])
    usi = spectrum_identifier(collection, "run", header, "PEPTIDE/2")
    assert usi == f"mzspec:PXD000561:run:{index}:PEPTIDE/2"
