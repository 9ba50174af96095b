import pytest

from mzidtui.spectra.peaks.registry import open_peak_file

MZML = (
    '<?xml version="1.0" encoding="{}"?>\n<mzML><run><spectrumList count="1">'
    '<spectrum id="{name}" defaultArrayLength="0">'
    '<cvParam accession="MS:1000796" value="{name}"/></spectrum></spectrumList></run></mzML>'
)


@pytest.mark.parametrize(
    ("declared", "written", "name"),
    [
        ("ISO-8859-2", "iso-8859-2", "Łódź"),
        ("UTF-8", "utf-8-sig", "Łódź"),
        ("UTF-16", "utf-16", "Łódź"),
        ("UTF-16", "utf-8", "Łódź"),
        ("UTF-8", "cp1252", "Muñoz – 5 µg"),
        ("unknown", "utf-8", "Łódź"),
    ],
)
def test_an_mzml_is_read_in_its_encoding(tmp_path, declared, written, name):
    path = tmp_path / "run.mzML"
    path.write_bytes(MZML.format(declared, name=name).encode(written))
    with open_peak_file(path) as file:
        assert (file.ids, file.spectrum(0).title) == ([name], name)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_an_mgf_is_read_in_its_encoding(tmp_path, encoding):
    path = tmp_path / "run.mgf"
    path.write_bytes("BEGIN IONS\nTITLE=Muñoz\n100 5\nEND IONS\n".encode(encoding))
    with open_peak_file(path) as file:
        assert [(one.title, one.mz.tolist()) for one in file] == [("Muñoz", [100])]
