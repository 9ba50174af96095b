"""Opening a peak file of any format, which is found from its content."""

from pathlib import Path

from mzidtui.spectra.peaks.apl import AplFile
from mzidtui.spectra.peaks.base import PeakFile
from mzidtui.spectra.peaks.dta import DtaFile
from mzidtui.spectra.peaks.mgf import MgfFile
from mzidtui.spectra.peaks.ms2 import Ms2File
from mzidtui.spectra.peaks.mzdata import MzdataFile
from mzidtui.spectra.peaks.mzml import MzmlFile
from mzidtui.spectra.peaks.mzxml import MzxmlFile
from mzidtui.spectra.peaks.pkl import PklFile
from mzidtui.spectra.peaks.source import plain_head
from mzidtui.spectra.peaks.thermo import ThermoFile
from mzidtui.support.errors import InputError
from mzidtui.support.files import content_suffix, read_head
from mzidtui.support.progress import Progress

# In order of preference when a run exists in several formats.
READERS: tuple[type[PeakFile], ...] = (
    MzmlFile,
    MzxmlFile,
    MgfFile,
    Ms2File,
    MzdataFile,
    AplFile,
    PklFile,
    DtaFile,
    ThermoFile,
)
PEAK_SUFFIXES = tuple(suffix for reader in READERS for suffix in reader.suffixes)
VENDOR_SUFFIXES = (".raw", ".wiff", ".wiff2", ".d", ".baf", ".yep", ".tdf", ".lcd", ".t2d")


def _reader_of(path: Path) -> type[PeakFile] | None:
    # An MGF may list thousands of source files before its first spectrum.
    head = plain_head(read_head(path, 2**22 if content_suffix(path) == ".mgf" else 2**16))
    return next((reader for reader in READERS if reader.recognises(head)), None)


def is_peak_file(head: bytes) -> bool:
    head = plain_head(head)
    return any(reader.recognises(head) for reader in READERS)


def peak_format(path: Path) -> str | None:
    """`mzML`, `MGF` and so on, or None if this is not a peak file."""
    reader = _reader_of(path)
    return reader.format if reader else None


def open_peak_file(path: Path, progress: Progress | None = None) -> PeakFile:
    reader = None if path.is_dir() else _reader_of(path)
    if reader:
        return reader(path, progress)
    if content_suffix(path) in VENDOR_SUFFIXES:
        raise InputError(
            f"{path} is in a vendor format. Convert it to mzML first, for example "
            "with ProteoWizard's msconvert."
        )
    if not read_head(path, 1):
        raise InputError(f"{path} is empty. Copy or convert it again.")
    formats = ", ".join(reader.format for reader in READERS)
    raise InputError(f"{path} has no spectra in a format that can be read ({formats}).")
