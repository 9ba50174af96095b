"""Which ions to look for and how closely, with defaults that follow from the files."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from mzidtui.chemistry.masses import AVERAGE_RESIDUE_MASSES, RESIDUE_MASSES
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.support.errors import UsageError

Z_DOT = "z•"
# In the order in which they claim a peak's label.
SERIES = ("b", "y", "a", "x", "c", "z", Z_DOT)
PRECURSOR, IMMONIUM, REPORTER = "p", "i", "r"
ION_TYPES = (*SERIES, PRECURSOR, IMMONIUM, REPORTER)
# Whatever else Unimod lists for a modification, and whole glycans.
MODIFICATION_LOSSES = "mods"
LOSSES = ("H2O", "NH3", "H3PO4", MODIFICATION_LOSSES)
MAX_CHARGE = 30
MAX_ISOTOPES = 4

_LOSS_WORDS = {"water": "H2O", "ammonia": "NH3", "phosphate": "H3PO4", "phospho": "H3PO4"}
_LOSS_WORDS[MODIFICATION_LOSSES] = MODIFICATION_LOSSES
_SERIES_OF_ACTIVATION = {
    "ETD": ("c", Z_DOT, "y"),
    "ECD": ("c", Z_DOT, "y"),
    "EThcD": ("b", "y", "c", Z_DOT),
    "UVPD": ("b", "y", "a", "x", "c", "z"),
}
_HIGH_RESOLUTION = Tolerance(20, "ppm")
_LOW_RESOLUTION = Tolerance(0.5, "Da")


@dataclass(frozen=True)
class Settings:
    tolerance: Tolerance = _LOW_RESOLUTION
    tolerance_origin: str = "default"
    ions: frozenset[str] = frozenset("by")
    losses: frozenset[str] = frozenset()
    max_charge: int | None = None
    """None follows the precursor's charge."""
    isotopes: int = 0
    any_residue_loses: bool = False
    """Otherwise water needs S, T, E or D in the fragment, and ammonia R, K, N or Q."""
    masses: Mapping[str, float] = field(default_factory=lambda: RESIDUE_MASSES)
    masses_origin: str = "monoisotopic"
    first_a_ions: bool = False
    """Without the whole a series, look for a2, and for a1 of a modified N-terminus."""

    def charges(self, precursor_charge: int) -> list[int]:
        """Up to 3, or one below the precursor's charge when that is more."""
        size = min(abs(precursor_charge) or 2, MAX_CHARGE)
        highest = self.max_charge or max(min(size, 3), size - 1)
        return [-charge if precursor_charge < 0 else charge for charge in range(1, highest + 1)]


@dataclass(frozen=True)
class Search:
    """What a result file says about how fragments were matched."""

    tolerance: Tolerance | None = None
    activation: str | None = None
    high_resolution: bool | None = None
    series: frozenset[str] = frozenset()
    masses: Mapping[str, float] | None = None
    average: bool = False


@dataclass(frozen=True)
class Choices:
    """What the user has set. Whatever is None comes from the files."""

    tolerance: Tolerance | None = None
    ions: frozenset[str] | None = None
    losses: frozenset[str] | None = None
    max_charge: int | None = None
    isotopes: int | None = None
    masses: str | None = None
    """`monoisotopic` or `average`."""
    recorded: bool = False
    """Show the result file's own annotation instead."""

    def __post_init__(self) -> None:
        if self.max_charge is not None and not 1 <= self.max_charge <= MAX_CHARGE:
            raise UsageError(f"The highest fragment charge must be from 1 to {MAX_CHARGE}.")
        if self.isotopes is not None and not 0 <= self.isotopes <= MAX_ISOTOPES:
            raise UsageError(f"The number of isotope peaks must be from 0 to {MAX_ISOTOPES}.")


DEFAULT_CHOICES = Choices()


def choose_settings(
    choices: Choices,
    search: Search,
    activation: str | None,
    high_resolution: bool | None,
    default_tolerance: Tolerance | None = None,
    measure: Callable[[], tuple[Tolerance, str] | None] = lambda: None,
) -> Settings:
    """`activation` and `high_resolution` are what the peak file says about the spectrum.

    `measure` gives a tolerance and its origin. It is called only if none is stated.
    """
    tolerance, origin = (
        _stated_tolerance(choices, search, default_tolerance)
        or measure()
        or _assumed_tolerance(search, high_resolution)
    )
    # In a wide window, minor ions would match by chance all over the spectrum.
    narrow = tolerance.width(1000) <= 0.1
    method = activation or search.activation
    series = _SERIES_OF_ACTIVATION.get(method or "") or (not method and search.series) or "by"
    ions = frozenset({*series, PRECURSOR, REPORTER, *([IMMONIUM] if narrow else [])})
    losses = frozenset(LOSSES if narrow else ["H3PO4", MODIFICATION_LOSSES])
    settings = Settings(
        tolerance,
        origin,
        ions if choices.ions is None else choices.ions,
        losses if choices.losses is None else choices.losses,
        choices.max_charge,
        choices.isotopes or 0,
        any_residue_loses=choices.losses is not None,
        first_a_ions=narrow and choices.ions is None and "b" in ions and "a" not in ions,
    )
    if choices.masses == "average" or (choices.masses is None and search.average):
        settings = replace(settings, masses=AVERAGE_RESIDUE_MASSES, masses_origin="average masses")
    if choices.masses is None and search.masses:
        masses = {**settings.masses, **search.masses}
        settings = replace(settings, masses=masses, masses_origin="the file's mass table")
    return settings


def _stated_tolerance(
    choices: Choices, search: Search, default: Tolerance | None
) -> tuple[Tolerance, str] | None:
    if choices.tolerance:
        return choices.tolerance, "set by you"
    if search.tolerance:
        return search.tolerance, "from the search"
    return (default, "from your settings") if default else None


def _assumed_tolerance(search: Search, high_resolution: bool | None) -> tuple[Tolerance, str]:
    for resolution, source in ((high_resolution, "scan"), (search.high_resolution, "search")):
        if resolution is not None:
            kind = "high" if resolution else "low"
            tolerance = _HIGH_RESOLUTION if resolution else _LOW_RESOLUTION
            return tolerance, f"{kind}-resolution {source}"
    if search.activation == "HCD":
        return _HIGH_RESOLUTION, "HCD search"
    return _LOW_RESOLUTION, "default"


def parse_ions(text: str) -> frozenset[str]:
    """Read `by`, `c,z.` or `bypir`. z• may be written `z.`, `z+1` or `z-dot`."""
    letters = re.findall(r"z(?:[.•·]|\+1|-?dot)|[^\s,]", text.lower())
    ions = frozenset(Z_DOT if len(letter) > 1 else letter for letter in letters)
    if not ions or not ions <= set(ION_TYPES):
        raise UsageError(
            f"'{text}' does not name ions. Combine the letters a b c x y z, z. for z•, "
            "p (precursor), i (immonium) and r (reporter), as in 'by' or 'cz.p'."
        )
    return ions


def parse_losses(text: str) -> frozenset[str]:
    words = [word for word in re.split(r"[\s,]+", text.lower()) if word not in ("", "none")]
    if words == ["all"]:
        return frozenset(LOSSES)
    losses = frozenset(_LOSS_WORDS.get(word, word.upper().lstrip("-")) for word in words)
    if not losses <= set(LOSSES):
        raise UsageError(
            f"'{text}' does not name neutral losses. Give none, all, or some of H2O,NH3,H3PO4,mods."
        )
    return losses


def ions_text(ions: frozenset[str]) -> str:
    """The inverse of `parse_ions`."""
    return "".join(ion for ion in (*sorted(SERIES), *ION_TYPES[len(SERIES) :]) if ion in ions)


def losses_text(losses: frozenset[str]) -> str:
    return ",".join(loss for loss in LOSSES if loss in losses) or "none"
