"""A spectrum and a chromatogram, whichever file they came from."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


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
    other_precursors: tuple[float, ...] = ()
    isolation: tuple[float, float] | None = None
    charges: tuple[int, ...] = ()
    rt_seconds: float | None = None
    activation: str | None = None
    """CID, HCD, ETD, ECD, EThcD or UVPD."""
    high_resolution: bool | None = None
    peak_count: int | None = None
    total_ion_current: float | None = None
    base_peak_intensity: float | None = None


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
