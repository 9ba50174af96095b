"""A link from a result to a spectrum, and judging one by title and precursor."""

import math
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from typing import NamedTuple

from mzidtui.chemistry.masses import ISOTOPE_SPACING, PROTON, mz_to_mass
from mzidtui.spectra.peaks.identifiers import title_key
from mzidtui.spectra.peaks.spectrum import Header
from mzidtui.spectra.peaks.store import SpectrumStore
from mzidtui.support.text import counted

# Wide enough for rounding and recalibration, and far narrower than an isolation window.
_SAME_MZ, _SAME_PPM = 0.02, 30
_ISOTOPE_STEPS = (1, -1, 2, -2, 3, -3)
_NEARBY_MZ = 2.5
# Less than the time between two scans.
_SAME_SECONDS = 0.02
_APART, _AS_MASS = "m/z apart", "stored as a mass"


class Status(StrEnum):
    CONFIRMED = "confirmed"
    UNCHECKED = "unchecked"
    DOUBTFUL = "doubtful"
    MISSING = "missing"


class Strength(IntEnum):
    """How strong the evidence for a link is."""

    CONTRADICTED = 0
    DISPUTED = 1
    UNKNOWN = 2
    LIKELY = 3
    EXACT_BUT_RETITLED = 4
    CERTAIN = 5


class Elution(NamedTuple):
    """What a DIA report says in place of naming a spectrum. Times are in seconds."""

    mz: float | None
    apex: float | None
    bounds: tuple[float, float] | None = None


class Reference(NamedTuple):
    """What a result file says about a spectrum."""

    spectrum_id: str
    title: str | None = None
    scan: int | None = None
    precursor_mz: float | None = None
    charge: int | None = None
    rt_seconds: float | None = None
    elution: Elution | None = None


@dataclass(frozen=True)
class Link:
    evidence: str
    """What confirms or contradicts the link, or why there is none."""
    method: str = ""
    """How the spectrum was found, such as `index` or `title`."""
    strength: Strength = Strength.CONTRADICTED
    header: Header | None = None
    store: SpectrumStore | None = field(default=None, repr=False)

    @property
    def status(self) -> Status:
        if self.header is None:
            return Status.MISSING
        if self.strength < Strength.UNKNOWN:
            return Status.DOUBTFUL
        return Status.UNCHECKED if self.strength is Strength.UNKNOWN else Status.CONFIRMED

    @property
    def usable(self) -> bool:
        """Whether the peaks may be handed out where no warning can go with them."""
        return self.strength > Strength.CONTRADICTED

    @property
    def precursor_is_misstated(self) -> bool:
        """Whether the precursors differ by more than the isotopes that an engine rightly moves."""
        return _APART in self.evidence or _AS_MASS in self.evidence

    def __str__(self) -> str:
        if self.status is Status.MISSING:
            return self.evidence
        if self.status is Status.CONFIRMED:
            return f"Linked by {self.method}, confirmed by {self.evidence}."
        return f"{self.status.capitalize()} link by {self.method}: {self.evidence}."


def judge(reference: Reference, header: Header) -> tuple[Strength, str]:
    """How well a spectrum fits what the result says of it, and the reason."""
    titled = bool(reference.title and header.title)
    same_title = bool(reference.title) and title_key(reference.title or "") in (
        title_key(header.title or ""),
        header.id,
    )
    wanted = reference.precursor_mz
    if wanted and header.ms_level == 1 and not header.precursor_mz:
        return Strength.CONTRADICTED, "this is an MS1 scan, which has no precursor"
    if not wanted or not header.precursor_mz:
        if same_title:
            return Strength.CERTAIN, "title"
        if titled:
            return Strength.DISPUTED, "the titles differ, and there is no precursor to compare"
        return Strength.UNKNOWN, "there is no title or precursor to compare"
    note = _precursor_note(wanted, reference.charge, header)
    if note is not None:
        precursor = f"precursor ({note})" if note else "precursor"
        if same_title:
            return Strength.CERTAIN, f"title and {precursor}"
        if titled:
            if note:
                return Strength.DISPUTED, f"the titles differ, and the precursor is {note}"
            return Strength.EXACT_BUT_RETITLED, "precursor (the titles differ)"
        return (Strength.LIKELY if note else Strength.CERTAIN), precursor
    # An engine may have re-picked the precursor among those that were isolated together.
    gap = abs(wanted - header.precursor_mz)
    low, high = header.isolation or (math.inf, 0)
    nearby = low <= wanted <= high or gap < _NEARBY_MZ
    if nearby and (same_title or (not titled and _same_time(reference, header))):
        sign = "title" if same_title else "retention time"
        return Strength.LIKELY, f"{sign} (the precursors are {gap:.2f} {_APART})"
    return (
        Strength.DISPUTED if same_title or (nearby and not titled) else Strength.CONTRADICTED,
        f"its precursor is {header.precursor_mz:.4f}, but the result's is {wanted:.4f}",
    )


def misfit(reference: Reference, header: Header) -> tuple[bool, bool, float]:
    """Orders spectra that are equally well confirmed, best first."""
    wanted, seen = reference.precursor_mz, header.precursor_mz
    return (
        bool(header.charges) and reference.charge not in header.charges,
        not _same_time(reference, header),
        round(abs(wanted - seen), 4) if wanted and seen else 0.0,
    )


def _same_time(reference: Reference, header: Header) -> bool:
    ours, theirs = reference.rt_seconds, header.rt_seconds
    if not ours or not theirs:
        return False
    # Some engines write minutes and name no unit.
    return min(abs(ours - theirs), abs(ours * 60 - theirs)) <= _SAME_SECONDS


def _precursor_note(wanted: float, charge: int | None, header: Header) -> str | None:
    """Empty if the precursors are the same, the known cause if they differ by one, else None."""
    seen = (header.precursor_mz or 0.0, *header.other_precursors)

    def fits(mz: float) -> bool:
        return any(abs(mz - one) <= max(_SAME_MZ, one * _SAME_PPM / 1e6) for one in seen)

    if fits(wanted):
        return ""
    size = abs(charge or next(iter(header.charges), 1))
    # Some converters leave out the protons, or store a mass in place of m/z.
    if size > 1 and fits(wanted + PROTON):
        return f"1 {_APART}"
    for steps in _ISOTOPE_STEPS:
        if fits(wanted + steps * ISOTOPE_SPACING / size):
            return f"{counted(abs(steps), 'isotope')} apart"
    for mz in seen:
        mass = mz_to_mass(mz, size)
        if any(abs(wanted - stored) <= _SAME_MZ * size for stored in (mass, mass + PROTON)):
            return _AS_MASS
    return None
