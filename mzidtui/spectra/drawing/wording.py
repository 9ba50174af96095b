"""The words that go with a plot, on screen and in figures."""

from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.spectra.annotation.fragments import Ion
from mzidtui.spectra.annotation.losses import LOSS_MASSES
from mzidtui.spectra.inspection import Inspection
from mzidtui.support.text import counted

_RAISED = str.maketrans("0123456789+-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻")


def charge_text(charge: int) -> str:
    return f"{abs(charge)}{'-' if charge < 0 else '+'}"


def raised_charge(charge: int) -> str:
    return "" if charge == 1 else charge_text(charge).translate(_RAISED)


def short_label(ion: Ion) -> str:
    """A label for where room is scarce: `y7²⁺`, `b5-18`."""
    lost = ion.lost or LOSS_MASSES.get(ion.loss)
    loss = f"{lost:.0f}" if lost else ion.loss
    if ion.charge < 0:
        return ion._replace(loss=loss).label
    return ion._replace(charge=1, loss=loss).label + raised_charge(ion.charge)


def spectrum_facts(shown: Inspection) -> list[str]:
    if not shown.annotation:
        return []
    header, facts = shown.annotation.spectrum, []
    if header.ms_level not in (None, 2):
        facts.append(f"MS{header.ms_level}")
    if shown.is_dia and header.isolation:
        facts.append("window {:.5g}-{:.5g}".format(*header.isolation))
    elif header.precursor_mz and not shown.is_dia:
        charges = "" if shown.match else ",".join(map(charge_text, header.charges))
        facts.append(f"m/z {header.precursor_mz:.4f} {charges}".rstrip())
    if header.scan is not None:
        facts.append(f"scan {header.scan}")
    if header.rt_seconds is not None and header.rt_seconds >= 0:
        facts.append(f"{header.rt_seconds / 60:.2f} min")
    if header.activation:
        facts.append(header.activation)
    if header.peak_count is not None:
        facts.append(counted(header.peak_count, "peak"))
    return facts


def match_facts(inspection: Inspection) -> list[str]:
    """How good the match is, most informative first."""
    annotation = inspection.annotation
    if not annotation or not annotation.chains:
        return []
    broken, bonds = annotation.bond_counts
    facts = [f"{broken}/{bonds} bonds"]
    # The recorded peaks alone would always be fully explained.
    if inspection.has_all_peaks:
        facts.insert(0, f"{annotation.explained_intensity:.0%} explained")
    if not annotation.recorded:
        facts.append(f"binomial {annotation.binomial_score:.1f}")
    return facts


def settings_text(annotation: Annotation) -> str:
    if annotation.recorded:
        return "the file's own ions"
    settings = annotation.settings
    masses = "" if settings.masses_origin == "monoisotopic" else f", {settings.masses_origin}"
    return f"±{settings.tolerance} ({settings.tolerance_origin}){masses}"
