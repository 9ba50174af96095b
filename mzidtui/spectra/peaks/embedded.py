"""Spectra that a result file contains, as X!Tandem, OMSSA and PRIDE XML files do."""

from mzidtui.dataset.dataset import Dataset
from mzidtui.spectra.peaks.identifiers import scan_of_id, scan_of_title
from mzidtui.spectra.peaks.spectrum import Header, Spectrum
from mzidtui.spectra.peaks.store import CorruptSpectrumError, SpectrumStore
from mzidtui.support.progress import Progress


class EmbeddedSpectra(SpectrumStore):
    def __init__(self, dataset: Dataset, run_key: int, name: str) -> None:
        self.name = name
        self._dataset, self._run_key = dataset, run_key
        rows = dataset.rows(
            "SELECT coalesce(spectrum_id, ''), title, ms_level, precursor_mz, charge, rt_seconds, "
            "len(mz), precursor_intensity, coalesce(list_sum(list_filter(intensity, "
            "lambda height: isfinite(height))), 0) "
            f"FROM embedded_spectra WHERE run_key = {run_key:d}"
        )
        self._ids = [row[0] for row in rows]
        self._headers = [
            Header(
                position=position,
                id=spectrum_id,
                title=title,
                scan=scan_of_id(spectrum_id) or scan_of_title(title or ""),
                ms_level=level or 2,
                precursor_mz=mz,
                charges=(charge,) if charge else (),
                rt_seconds=seconds,
                peak_count=count,
                precursor_intensity=height,
                total_ion_current=total,
            )
            for position, (
                spectrum_id,
                title,
                level,
                mz,
                charge,
                seconds,
                count,
                height,
                total,
            ) in enumerate(rows)
        ]

    @property
    def ids(self) -> list[str]:
        return self._ids

    def __len__(self) -> int:
        return len(self._headers)

    def header(self, position: int) -> Header:
        return self._headers[position]

    def headers(self, progress: Progress | None = None) -> list[Header]:
        return self._headers

    def spectrum(self, position: int) -> Spectrum:
        header = self._headers[position]
        rows = self._dataset.rows(
            "SELECT mz, intensity FROM embedded_spectra "
            f"WHERE run_key = {self._run_key:d} AND coalesce(spectrum_id, '') = ?",
            [header.id],
        )
        mz, intensity = rows[self._ids[:position].count(header.id) if len(rows) > 1 else 0]
        try:
            return Spectrum.of(header, mz or [], intensity or [])
        except ValueError as error:
            raise CorruptSpectrumError(
                f"Spectrum {header.id} of {self.name} is damaged: {error}."
            ) from None
