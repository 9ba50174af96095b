"""A spectrum and a chromatogram, whichever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
# Synchronous precursor selection takes up to 20.
_MOST_PRECURSORS = 200


class Precursor(NamedTuple):
    mz: float
    charge: int | None = None
    intensity: float | None = None


@dataclass(kw_only=True)
class Header:
    """What a peak file says about a spectrum, apart from its peaks."""

    position: int = 0
    """Counted from 0 in file order."""
    id: str = ""
    title: str | None = None
    scan: int | None = None
    summed_scans: str | None = None
    """Such as `10-12`, if it was made from several scans. `scan` is then the first."""
    ms_level: int | None = 2
    precursor_mz: float | None = None
    precursor_intensity: float | None = None
    further_precursors: tuple[Precursor, ...] = ()
    """The selected ions after the first."""
    other_precursors: tuple[float, ...] = ()
    """Their m/z, and any other that a search may have taken, such as the isolation window's."""
    isolation: tuple[float, float] | None = None
    charges: tuple[int, ...] = ()
    rt_seconds: float | None = None
    activation: str | None = None
    """CID, HCD, ETD, ECD, EThcD or UVPD."""
    high_resolution: bool | None = None
    peak_count: int | None = None
    total_ion_current: float | None = None
    base_peak_intensity: float | None = None

    @property
    def precursors(self) -> list[Precursor]:
        """Every selected ion. Converters write an intensity of 0 if they know none."""
        charge = self.charges[0] if len(self.charges) == 1 else None
        first = Precursor(self.precursor_mz or 0, charge, self.precursor_intensity)
        ions = (first, *self.further_precursors)
        return [Precursor(mz, charge, height or None) for mz, charge, height in ions if mz]

    def add_precursor(self, mz: float | None, charges: Sequence[int], height: float | None) -> None:
        """Record a selected ion. The first is the main one."""
        if self.precursor_mz is None:
            self.precursor_mz, self.precursor_intensity = mz, height
            self.charges = tuple(charges) or self.charges
        elif mz and len(self.further_precursors) < _MOST_PRECURSORS:
            charge = charges[0] if len(charges) == 1 else None
            # An ion is listed again for each way in which it was fragmented.
            if not any(mz == ion.mz and charge in (None, ion.charge) for ion in self.precursors):
                self.further_precursors += (Precursor(mz, charge, height),)
                self.other_precursors += (mz,)


@dataclass(kw_only=True, eq=False)
class Spectrum(Header):
    """Peaks are finite and ordered by m/z."""

    mz: Floats = field(repr=False)
    intensity: Floats = field(repr=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @classmethod
    def of(cls, header: Header, mz: ArrayLike, intensity: ArrayLike) -> "Spectrum":
        """Raises ValueError if the arrays do not pair up."""
        with np.errstate(invalid="ignore"):
            mzs, heights = np.asarray(mz, np.float64), np.asarray(intensity, np.float64)
        if len(mzs) != len(heights):
            raise ValueError(f"it has {len(mzs)} m/z values but {len(heights)} intensities")
        finite = np.isfinite(mzs) & np.isfinite(heights)
        if not finite.all():
            mzs, heights = mzs[finite], heights[finite]
        if (mzs[1:] < mzs[:-1]).any():
            order = np.argsort(mzs, kind="stable")
            mzs, heights = mzs[order], heights[order]
        return cls(**{**vars(header), "peak_count": len(mzs)}, mz=mzs, intensity=heights)


@dataclass(frozen=True, eq=False)
class Chromatogram:
    name: str
    seconds: Floats
    intensity: Floats
