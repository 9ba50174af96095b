"""Precursor mass errors, with the error of matching another isotope peak taken out."""

import numpy as np

from mzidtui.chemistry.masses import ISOTOPE_SPACING
from mzidtui.model.metadata import Metadata, SearchTolerance

# Where a file states no tolerance, only a miss this close to a whole isotope counts as one.
_UNSTATED = SearchTolerance(20, 20, "ppm")
_FEWEST_ISOTOPES, _MOST_ISOTOPES = -1, 3


def precursor_errors(
    exp_mz: np.ndarray,
    calc_mz: np.ndarray,
    charge: np.ndarray,
    recorded_isotopes: np.ndarray,
    list_keys: np.ndarray,
    metadata: Metadata,
) -> tuple[np.ndarray, np.ndarray]:
    """Errors in ppm and in isotopes. NaN stands for a missing value, in and out."""
    tolerances = [_tolerance(metadata, key) for key in range(int(list_keys.max(initial=0)) + 1)]
    widths = np.array([max(tolerance.plus, tolerance.minus) for tolerance in tolerances])[list_keys]
    in_ppm = np.array([tolerance.unit == "ppm" for tolerance in tolerances])[list_keys]
    with np.errstate(all="ignore"):
        charge = np.where(np.abs(charge) > 0, np.abs(charge), 1)
        mass = calc_mz * charge
        shift = np.where((exp_mz > 0) & (calc_mz > 0), (exp_mz - calc_mz) * charge, np.nan)
        allowed = np.where(in_ppm, widths * mass / 1e6, widths)
        nearest = np.clip(np.round(shift / ISOTOPE_SPACING), _FEWEST_ISOTOPES, _MOST_ISOTOPES)
        # A shift that the tolerance already allows, as in an open search, is left whole.
        explains = (np.abs(shift) > allowed) & (
            np.abs(shift - nearest * ISOTOPE_SPACING) <= allowed
        )
        inferred = np.where(explains, nearest, shift * 0)
        isotopes = np.where(np.isnan(recorded_isotopes), inferred, recorded_isotopes)
        errors = (shift - isotopes * ISOTOPE_SPACING) / mass * 1e6
    return np.where(np.isfinite(errors), errors, np.nan), isotopes


def _tolerance(metadata: Metadata, list_key: int) -> SearchTolerance:
    protocol = metadata.protocol_of(list_key)
    stated = protocol.parent_tolerance if protocol else None
    return stated if stated and stated.unit and (stated.plus or stated.minus) else _UNSTATED
