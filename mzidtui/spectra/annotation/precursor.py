"""A peptide's m/z, and how far the measured precursor is from it."""

from collections.abc import Sequence
from typing import NamedTuple

from mzidtui.chemistry.masses import ISOTOPE_SPACING, mass_to_mz
from mzidtui.spectra.annotation.chain import Chain

_ISOTOPE_STEPS = (1, 2, 3, -1)
_ISOTOPE_PPM = 20
_FITS_PPM = 50


class PrecursorError(NamedTuple):
    """Measured minus calculated. `ppm` is what remains after `isotope` steps."""

    calc_mz: float
    da: float
    ppm: float
    isotope: int

    @property
    def fits(self) -> bool:
        return abs(self.ppm) <= _FITS_PPM

    def __str__(self) -> str:
        if not self.fits:
            return f"{self.da:+.4f} Da"
        return f"{self.ppm:+.1f} ppm" + (f" at isotope {self.isotope:+d}" if self.isotope else "")


def calculated_mz(chains: Sequence[Chain], charge: int) -> float | None:
    """Monoisotopic. Of a cross-link, the first chain carries the other."""
    mass = chains[0].mass() if chains and charge else None
    if mass is None:
        return None
    attachment = chains[0].attachment
    return mass_to_mz(mass + (attachment.forms[0][1] if attachment else 0), charge)


def precursor_error(measured: float, calculated: float, charge: int) -> PrecursorError:
    def after(steps: int) -> float:
        return (measured - steps * ISOTOPE_SPACING / abs(charge) - calculated) / calculated * 1e6

    steps = next((steps for steps in _ISOTOPE_STEPS if abs(after(steps)) <= _ISOTOPE_PPM), 0)
    return PrecursorError(calculated, (measured - calculated) * abs(charge), after(steps), steps)
