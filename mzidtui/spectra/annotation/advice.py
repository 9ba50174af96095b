"""What would explain a spectrum that its peptide, as annotated, hardly does."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mzidtui.chemistry import masses
from mzidtui.chemistry.tolerance import Tolerance
from mzidtui.spectra.annotation.annotation import Annotation, RankedPeaks, annotate
from mzidtui.spectra.annotation.chain import Chain, Modification
from mzidtui.spectra.annotation.fragments import series_mz
from mzidtui.spectra.annotation.settings import SERIES, Z_DOT, Settings, ions_text

# In binomial score. Among the few dozen alternatives, chance does not reach these.
_LEAST_GAIN, _LEAST_SCORE = 20, 35
_POOR_SHARE = 0.5
_TOLERANCES = [Tolerance(value, "Da") for value in (0.02, 0.05, 0.1, 0.3, 0.5, 1)]
_ELECTRON_SERIES = frozenset(("c", Z_DOT))
_SERIES_NAMES = {
    frozenset("by"): "b and y ions (CID, HCD)",
    _ELECTRON_SERIES: "c and z• ions (ETD)",
    frozenset("cz"): "c and z ions",
    frozenset("ax"): "a and x ions",
}
_N_TERMINUS = "^"
_AMINE_TAGS = {
    "TMT6plex": 229.162932,
    "TMTpro": 304.207146,
    "iTRAQ4plex": 144.102063,
    "iTRAQ8plex": 304.20536,
    "mTRAQ": 140.094963,
    "Dimethyl": 28.0313,
    "Dimethyl:2H(4)": 32.056407,
    "Dimethyl:2H(6)13C(2)": 36.07567,
}
_LABELS: dict[str, Mapping[str, float]] = {
    **{
        f"{name} on K and the N-terminus": {_N_TERMINUS: mass, "K": mass}
        for name, mass in _AMINE_TAGS.items()
    },
    "SILAC K+8 and R+10": {"K": 8.014199, "R": 10.008269},
    "SILAC K+6 and R+6": {"K": 6.020129, "R": 6.020129},
    "SILAC K+4 and R+6": {"K": 4.025107, "R": 6.020129},
    "Carbamidomethyl on C": {"C": 57.021464},
    "Methylthio on C": {"C": 45.987721},
}
_HEAVY_NITROGEN = 0.99703489


@dataclass(frozen=True)
class _Alternative:
    what: str
    remedy: str
    chain: Chain
    settings: Settings


def explains_little(annotation: Annotation) -> bool:
    broken, bonds = annotation.bond_counts
    if annotation.recorded or len(annotation.chains) != 1 or not bonds:
        return False
    # In a wide window, chance alone breaks many bonds.
    return broken < _POOR_SHARE * bonds or annotation.binomial_score < _LEAST_GAIN


def with_electron_series(annotation: Annotation) -> Annotation | None:
    """Annotated with c and z• ions too, if they fit far better than b and y ions."""
    if len(annotation.chains) != 1 or annotation.settings.ions & _ELECTRON_SERIES:
        return None
    chain, settings = annotation.chains[0], annotation.settings
    peaks = RankedPeaks(annotation.spectrum)
    theirs = _score(peaks, chain, annotation.charge, replace(settings, ions=_ELECTRON_SERIES))
    if theirs < _LEAST_SCORE:
        return None
    ours = _score(peaks, chain, annotation.charge, settings)
    ions = settings.ions | _ELECTRON_SERIES
    if theirs > ours + _LEAST_GAIN:
        settings = replace(settings, ions=ions - {"b"}, first_a_ions=False)
    elif theirs > ours / 2:
        settings = replace(settings, ions=ions)
    else:
        return None
    return annotate(annotation.spectrum, annotation.chains, annotation.charge, settings)


def advice(annotation: Annotation) -> str | None:
    """The one change that explains far more, if there is any."""
    chain, charge = annotation.chains[0], annotation.charge
    peaks = RankedPeaks(annotation.spectrum)
    scored = [
        (_score(peaks, one.chain, charge, one.settings), one)
        for one in _alternatives(chain, annotation.settings)
    ]
    score, best = max(scored, key=lambda pair: pair[0])
    if score < max(_score(peaks, chain, charge, annotation.settings) + _LEAST_GAIN, _LEAST_SCORE):
        return None
    broken, bonds = annotate(annotation.spectrum, [best.chain], charge, best.settings).bond_counts
    if broken <= annotation.bond_counts[0]:
        return None
    return f"{best.what} would match {broken}/{bonds} bonds ({best.remedy})."


def _score(peaks: RankedPeaks, chain: Chain, charge: int, settings: Settings) -> float:
    residues = chain.residue_masses(settings.masses)
    kinds = [kind for kind in SERIES if kind in settings.ions]
    if None in residues or not kinds or chain.attachment:
        return 0.0
    ions = series_mz([mass or 0.0 for mass in residues], kinds, settings.charges(charge))
    return peaks.score(ions, settings.tolerance)


def _alternatives(chain: Chain, settings: Settings) -> Iterator[_Alternative]:
    def changed(what: str, flags: str, **changes: Any) -> _Alternative:
        return _Alternative(what, f"{flags}, or key s", chain, replace(settings, **changes))

    width = settings.tolerance.width(700)
    for tolerance in _TOLERANCES:
        if tolerance.value > width:
            flags = f"--tolerance {tolerance.value:g}Da"
            yield changed(f"±{tolerance}", flags, tolerance=tolerance)
    for name, table in (
        ("monoisotopic", masses.RESIDUE_MASSES),
        ("average", masses.AVERAGE_RESIDUE_MASSES),
    ):
        if table != settings.masses:
            what, flags = f"{name.capitalize()} masses", f"--masses {name}"
            yield changed(what, flags, masses=table)
            if name == "average" and width < _TOLERANCES[-2].value:
                wide = _TOLERANCES[-2]
                flags += f" --tolerance {wide.value:g}Da"
                yield changed(f"{what} at ±{wide}", flags, masses=table, tolerance=wide)
    for series, what in _SERIES_NAMES.items():
        if not series <= settings.ions:
            flags = f"--ions {ions_text(series).replace(Z_DOT, 'z+1')}"
            yield changed(what, flags, ions=series)
    for what, other in _other_chains(chain):
        yield _Alternative(what, "--peptide, or key T", other, settings)


def _other_chains(chain: Chain) -> Iterator[tuple[str, Chain]]:
    gains = {r: (masses.atom_count(r, "N") or 0) * _HEAVY_NITROGEN for r in set(chain.sequence)}
    taken = {each.location for each in chain.modifications}
    for name, shifts in {**_LABELS, "15N throughout": gains}.items():
        added = tuple(
            Modification(location, shifts[residue])
            for location, residue in enumerate(_N_TERMINUS + chain.sequence)
            if residue in shifts and (shifts is gains or location not in taken)
        )
        if added:
            yield name, replace(chain, modifications=chain.modifications + added)
    for name, mass in list(dict.fromkeys((m.name, m.mass) for m in chain.modifications))[:6]:
        kept = tuple(each for each in chain.modifications if each.mass != mass)
        what = f"The peptide without {name or format(mass or 0, '+.2f')}"
        yield what, replace(chain, modifications=kept)
