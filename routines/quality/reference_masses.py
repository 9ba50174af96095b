"""The precursor masses of a search beside those of the experiments in PRIDE."""

import functools
from importlib import resources

import numpy as np

from mzidtui.charts.data import Chart, Series
from mzidtui.routines.common.context import Context
from mzidtui.routines.quality.bars import values_by_kind
from mzidtui.routines.quality.identified import IDENTIFIED, all_counted_as
from mzidtui.routines.quality.peak_files import chosen_spectra

_BIN = 100
_HIGHEST_CHARGE = 7
# A curve's name, which ends its column's, and the role that colours it.
_QUARTILES = {"Q1": "muted", "median": "warning", "Q3": "muted"}


@functools.cache
def reference_table() -> dict[str, list[float]]:
    """By column: `mass`, the lower edge of each bin, and shares such as `human median`."""
    text = (resources.files(__package__) / "reference_masses.tsv").read_text("utf-8")
    names, *rows = (line.split("\t") for line in text.splitlines() if not line.startswith("#"))
    return {name: [float(row[place]) for row in rows] for place, name in enumerate(names)}


def mass_against_pride(context: Context, where: str) -> Chart:
    return _against("PRIDE", "all of PRIDE", context, where)


def mass_against_human(context: Context, where: str) -> Chart:
    return _against("human", "human in PRIDE", context, where)


def mass_against_mouse(context: Context, where: str) -> Chart:
    return _against("mouse", "mouse in PRIDE", context, where)


def _against(reference: str, described: str, context: Context, where: str) -> Chart:
    """As in PRIDE Inspector, each of the file's curves is a share of its own spectra."""
    table = reference_table()
    masses, end = table["mass"], table["mass"][-1] + _BIN
    mass = f"CASE WHEN exp_mz > 0 AND abs(charge) BETWEEN 1 AND {_HIGHEST_CHARGE} "
    by_kind = values_by_kind(
        context,
        chosen_spectra(context, where),
        mass + "THEN exp_mz * abs(charge) END",
        f"No selected spectrum has a precursor m/z and a charge of up to {_HIGHEST_CHARGE}.",
    )
    every = np.concatenate(by_kind)
    series = [
        Series(name, table[f"{reference} {name}"], masses, role)
        for name, role in _QUARTILES.items()
    ]
    accepted = (all_counted_as(context.dataset), "identified", by_kind[IDENTIFIED])
    for name, role, values in (("all", "target", every), accepted):
        if len(values):
            counts = np.histogram(values[values < end], [*masses, end])[0]
            series.append(Series(name, (counts / len(values)).tolist(), masses, role))
    note = "Q1, median and Q3 are PRIDE Inspector's (Perez-Riverol 2016)."
    if beyond := int((every >= end).sum()):
        note += f" Not shown: {beyond:,} of {end:,.0f} or more."
    title = f"Precursor mass against {described}"
    return Chart(title, "lines", series, "m/z × charge", "share of spectra", note=note)
