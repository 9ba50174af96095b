"""The ions that a result file records for a PSM, as an annotation like our own."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mzidtui.spectra.annotation.annotation import Annotation, Match, in_label_order
from mzidtui.spectra.annotation.fragments import Ion, theoretical_ions
from mzidtui.spectra.annotation.matches import PeptideMatch
from mzidtui.spectra.annotation.settings import (
    IMMONIUM,
    LOSSES,
    MAX_CHARGE,
    PRECURSOR,
    REPORTER,
    SERIES,
    Z_DOT,
    Settings,
)
from mzidtui.spectra.peaks.spectrum import Header, Spectrum

Fragment = Mapping[str, Any]

_SERIES_NAME = re.compile(r"([abcxyz])(\+1)?(?: ion)?")
_OTHER_KINDS = {"precursor": PRECURSOR, "mh": PRECURSOR, "immonium": IMMONIUM, "reporter": REPORTER}
# Engines record m/z after their own rounding and deisotoping.
_RECORDED_MZ_ERROR = 0.02


def recorded_spectrum(match: PeptideMatch, fragments: Sequence[Fragment]) -> Spectrum | None:
    """The recorded peaks alone, which are shown when there is no peak file."""
    peaks = {row["mz"]: row["intensity"] for row in fragments if row["mz"] is not None}
    if not peaks:
        return None
    reference = match.reference
    header = Header(
        id=reference.spectrum_id,
        title=reference.title,
        scan=reference.scan,
        precursor_mz=reference.precursor_mz,
        charges=(match.charge,) if match.charge else (),
        rt_seconds=reference.rt_seconds,
    )
    heights = [1.0 if height is None else height for height in peaks.values()]
    return Spectrum.of(header, list(peaks), heights)


def _everything(match: PeptideMatch, settings: Settings) -> Settings:
    return Settings(
        ions=frozenset(SERIES),
        losses=frozenset(LOSSES),
        max_charge=min(max(abs(match.charge), 4), MAX_CHARGE),
        any_residue_loses=True,
        masses=settings.masses,
    )


def _calculated(match: PeptideMatch, everything: Settings) -> dict[tuple[str, int, int, str], Ion]:
    own = match.own_chain
    return {
        (ion.kind, ion.number, ion.charge, ion.loss): ion
        for ion in theoretical_ions([own] if own else [], match.charge, everything)
        if not ion.form
    }


def stated_ions(
    match: PeptideMatch, fragments: Sequence[Fragment], settings: Settings
) -> list[Ion]:
    """The ions that a DIA report lists, each once, at their stated or else calculated m/z."""
    lacks_mz = any(not row["mz"] for row in fragments)
    calculated = _calculated(match, _everything(match, settings)) if lacks_mz else {}
    found: dict[float, Ion] = {}
    for row in fragments:
        ion = _ion(row)
        ours = calculated.get((ion.kind, ion.number, ion.charge, ion.loss))
        if mz := row["mz"] or (ours and ours.mz):
            found.setdefault(mz, ion._replace(mz=mz))
    return list(found.values())


def recorded_annotation(
    spectrum: Spectrum, match: PeptideMatch, fragments: Sequence[Fragment], settings: Settings
) -> Annotation:
    everything, own = _everything(match, settings), match.own_chain
    calculated, charges = _calculated(match, everything), everything.charges(match.charge)
    matches = {}
    for row in fragments if len(spectrum.mz) else ():
        ion = _ion(row)
        ours = calculated.get((ion.kind, ion.number, ion.charge, ion.loss))
        observed = row["mz"] if row["mz"] is not None else ours and ours.mz
        if observed is None:
            continue
        peak = int(np.abs(spectrum.mz - observed).argmin())
        mz = float(spectrum.mz[peak])
        if abs(mz - observed) > max(settings.tolerance.width(observed), _RECORDED_MZ_ERROR):
            continue
        stated = observed - row["error"] if row["error"] is not None else None
        expected = stated if stated is not None else ours.mz if ours else observed
        # Converters mislabel charges, and call z• ions z: go by the m/z if it says so clearly.
        kinds = (ion.kind, Z_DOT) if ion.kind == "z" else (ion.kind,)
        options = (calculated.get((k, ion.number, z, ion.loss)) for k in kinds for z in charges)
        fitting = [one for one in options if one and abs(one.mz - expected) < _RECORDED_MZ_ERROR]
        if fitting and ours not in fitting:
            ion = fitting[0]
        ion = ion._replace(mz=expected, tag=own.tag if own and ion.kind in SERIES else "")
        matches[ion.label, peak] = Match(ion, peak, mz, float(spectrum.intensity[peak]))
    found = in_label_order(list(matches.values()))
    ions = [match.ion for match in found]
    return Annotation(spectrum, match.chains, match.charge, settings, ions, found, recorded=True)


def _ion(row: Fragment) -> Ion:
    name = re.sub(r"^(frag|param):\s*|\s*DEPRECATED", "", row["name"] or row["accession"] or "?")
    name, _, loss = (part.strip() for part in name.replace("H20", "H2O").partition("-"))
    number, charge = row["number"] or 0, row["charge"] or 1
    if series := _SERIES_NAME.fullmatch(name):
        return Ion(Z_DOT if series[2] else series[1], number, charge, 0.0, loss)
    words = name.lower().split()
    kind = next((_OTHER_KINDS[word] for word in words if word in _OTHER_KINDS), "")
    short = {PRECURSOR: "p", IMMONIUM: "imm", REPORTER: "rep"}.get(kind)
    name = name.removesuffix(" ion").replace("internal ", "int-")
    return Ion(kind, 0, charge, 0.0, loss, name=short or f"{name}:{number or ''}".rstrip(":"))
