"""Opening a peak file by itself, as results that have one run and no identifications."""

from collections.abc import Iterator
from typing import TYPE_CHECKING
from urllib.parse import quote

from mzidtui.model.accounting import RecordCount
from mzidtui.model.metadata import Metadata, Param, Run
from mzidtui.spectra.peaks.registry import open_peak_file

if TYPE_CHECKING:
    from mzidtui.formats.reading import Reading

SPECTRUM_COUNT = "spectra in the file"


def read(reading: "Reading") -> Iterator[Metadata]:
    with open_peak_file(reading.path, reading.progress) as file:
        file.require_whole()
        no_psms = {"a peak file has no identifications": len(file)}
        yield Metadata(
            file.format,
            runs=(Run("run", quote(reading.path.name, errors="replace")),),
            params=(Param(SPECTRUM_COUNT, value=str(len(file))),),
            records=(RecordCount("spectra", len(file), no_psms),),
            warnings=tuple(file.warnings),
        )
