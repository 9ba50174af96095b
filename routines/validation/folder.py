"""The files of a folder for PRIDE, told apart by their names."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from mzidtui.spectra.linking.locating import stem_of
from mzidtui.spectra.peaks.registry import VENDOR_SUFFIXES

OPEN_RAW_SUFFIXES = (".mzml", ".mzxml")
RESULT_SUFFIXES = {".mzid": "mzIdentML", ".mzidentml": "mzIdentML", ".mztab": "mzTab"}
_PACKED = re.compile(r"(\.(gz|zip|tar|tgz|bz2|7z|rar))+$")
# A Sciex run is two files.
_SECOND_RAW_FILE = ".wiff.scan"


def files_in(folder: Path) -> Iterator[Path]:
    """Some instruments write a folder for each run, which counts as a file."""
    for parent, folders, names in os.walk(folder):
        runs = [name for name in folders if is_raw(Path(name))]
        yield from (Path(parent, name) for name in (*names, *runs) if not name.startswith("."))
        folders[:] = [name for name in folders if name not in runs and not name.startswith(".")]


def unpacked_name(name: str) -> str:
    """As PRIDE compares names."""
    return _PACKED.sub("", name.casefold())


def suffix_of(path: Path) -> str:
    return Path(unpacked_name(path.name)).suffix


def base_name(location: str) -> str:
    return unpacked_name(re.split(r"[/\\]", location.strip().rstrip("/\\"))[-1])


def run_stem(location: str) -> str:
    """What a run's raw file, peak file and results have in common."""
    return stem_of(base_name(location).replace(_SECOND_RAW_FILE, ".wiff"))


def is_raw(path: Path) -> bool:
    return suffix_of(path) in VENDOR_SUFFIXES


def is_second_raw_file(path: Path) -> bool:
    return unpacked_name(path.name).endswith(_SECOND_RAW_FILE)
