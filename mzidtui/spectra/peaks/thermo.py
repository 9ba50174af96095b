"""Thermo raw files, through the optional opentfraw."""

import functools
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mzidtui.spectra.peaks.activation import activation_named, is_high_resolution
from mzidtui.spectra.peaks.base import Offsets, PeakDecoder, PeakFile
from mzidtui.spectra.peaks.source import is_thermo_raw
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.support.errors import InputError
from mzidtui.support.numbers import finite_number
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

RAW_SUFFIX = ".raw"
_MOST_SCANS = 20_000_000
_CONVERT = "Convert it to mzML with msconvert or ThermoRawFileParser."
_LEVEL = re.compile(r" ms(\d*)\b")
_SELECTED = re.compile(r" ([\d.]+)@")
# A scan event that opentfraw fails to find reads as zeros, which stand for negative EI.
_BLANK_EVENT = re.compile(r" - [cp] EI ")
_SAMPLED_SCANS = 400


class ThermoFile(PeakFile):
    format = "Thermo raw"
    # Not an open format: where files are chosen by their names, this one is a vendor's.
    suffixes = ()

    @staticmethod
    def recognises(head: bytes) -> bool:
        return is_thermo_raw(head)

    def _locate(self, progress: Progress) -> Offsets:
        return self._scan(progress)

    def _scan(self, progress: Progress) -> Offsets:
        """In place of its offset, a spectrum has its scan number."""
        try:
            from opentfraw import RawFile
        except ImportError:
            raise InputError(
                f"{self.path} is a Thermo raw file, and reading it needs an extra: "
                "pip install 'mzidtui[thermo]'. Or convert it to mzML with msconvert."
            ) from None
        self._lock = threading.Lock()
        try:
            with self._reading():
                self._raw = RawFile(self.source.plain_name)
            scans = range(self._raw.first_scan, self._raw.last_scan + 1)
            if len(scans) > _MOST_SCANS:
                raise ValueError(f"it states more than the limit of {_MOST_SCANS:,} scans")
        except ValueError as error:
            raise InputError(
                f"{self.path} is cut short, damaged or of an unknown version ({error}). "
                "Copy it again, or convert it to mzML with msconvert."
            ) from None
        return Offsets([*scans], [f"controllerType=0 controllerNumber=1 scan={n}" for n in scans])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        self.source.check_unchanged()
        try:
            with self._lock:
                yield
        except BaseException as error:
            # A Rust panic is no Exception, and its class cannot be imported.
            if isinstance(error, Exception) or type(error).__name__ == "PanicException":
                raise ValueError(str(error)) from None
            raise

    def _cut_at_end(self) -> str | None:
        """Its list of scans is at the end, so a file that is cut does not open."""
        return None

    def filter_string(self, position: int) -> str:
        """Such as `FTMS + c NSI d Full ms2 675.2488@hcd40.00`. Empty if it cannot be trusted."""
        try:
            with self._reading():
                text = self._raw.scan_filter(self.offsets.starts[position]) or ""
                return "" if self._is_misread(position, text) else text
        except ValueError:
            return ""

    def stated_level(self, position: int) -> int | None:
        found = _LEVEL.search(self.filter_string(position))
        return int(found[1] or 1) if found else None

    def ion_source_state(self, position: int) -> tuple[bool, float | None]:
        voltage = None
        with suppress(ValueError), self._reading():
            voltage = finite_number(str(self._trailer(position).get("FAIMS CV:")))
        return " - " in self.filter_string(position), voltage or None

    def _trailer(self, position: int) -> dict[str, Any]:
        return self._raw.scan_parameters(self.offsets.starts[position]) or {}

    def _is_misread(self, position: int, filter_string: str) -> bool:
        """On some Tribrid instruments, opentfraw takes fragment spectra for survey scans."""
        if _BLANK_EVENT.search(filter_string):
            return True
        if " ms " not in filter_string:
            return False
        trailer = self._trailer(position)
        return bool(_positive(trailer, "Dependency Type:") and _positive(trailer, "Charge State:"))

    def caveat(self, position: int) -> str | None:
        if self.stated_level(position) not in (None, 1):
            return None
        return f"This scan of {self.name} reads as MS1, so its details may be wrong. {_CONVERT}"

    @functools.cached_property
    def breaks(self) -> str | None:
        sample = range(0, len(self), len(self) // _SAMPLED_SCANS + 1)
        if not (count := sum(not self.filter_string(position) for position in sample)):
            return None
        scans = (
            counted(count, "scan") if sample.step == 1 else f"{count / len(sample):.0%} of scans"
        )
        return (
            f"In {self.name}, the MS level, isolation window and activation of {scans} cannot be "
            f"read. Their peaks can, and they count as MS2. {_CONVERT}"
        )

    def _parse(self, position: int) -> tuple[Header, PeakDecoder]:
        number = self.offsets.starts[position]
        with self._reading():
            scan = self._raw.scan(number)
            is_misread = self._is_misread(position, scan["filter_string"] or "")
            trailer = self._trailer(position) if is_misread else {}
        header = Header(
            scan=number,
            rt_seconds=finite_number(str(scan["retention_time"] * 60)),
            peak_count=len(scan["mz"]) or None,
            total_ion_current=finite_number(str(scan["total_ion_current"])),
            base_peak_intensity=finite_number(str(scan["base_peak_intensity"])),
        )
        if is_misread:
            charge = int(_positive(trailer, "Charge State:") or 0)
            mz = _positive(trailer, "Monoisotopic M/Z:")
            header.add_precursor(mz, [charge] if charge else [], None)
        else:
            _read_event(header, scan)

        def peaks() -> tuple[Any, Any]:
            if len(scan["mz"]):
                return scan["mz"], scan["intensity"]
            # An ion trap's profile scans have no centroids.
            with self._reading():
                mz, intensity = self._raw.profile(number)
            if (mz != mz).any():
                raise ValueError("its m/z calibration is of an unknown kind")
            return mz, intensity

        return header, peaks


def _positive(values: dict[str, Any], name: str, least: float = 0) -> float | None:
    value = finite_number(str(values.get(name)))
    return value if value and value > least else None


def _read_event(header: Header, scan: dict[str, Any]) -> None:
    header.ms_level = scan["ms_level"]
    header.high_resolution = is_high_resolution(scan["analyzer"] or "")
    if header.ms_level == 1:
        return
    # opentfraw's `isolation_target_mz` can be the monoisotopic peak, not the window's centre.
    # In some files, both it and the precursor read as 0.5.
    selected = _SELECTED.findall(scan["filter_string"] or "") or [""]
    target = finite_number(selected[-1]) or _positive(scan, "isolation_target_mz", 1)
    charge = (scan["charge"] or 0) * (-1 if scan["polarity"] == "-" else 1)
    mz = _positive(scan, "precursor_mz", 1) or target
    header.add_precursor(mz, [charge] if charge else [], None)
    if target and mz and abs(target - mz) > 1e-4:
        header.other_precursors = (target,)
    if target and (width := _positive(scan, "isolation_width")):
        header.isolation = (target - width / 2, target + width / 2)
    header.activation = activation_named(scan["activation"] or "")
