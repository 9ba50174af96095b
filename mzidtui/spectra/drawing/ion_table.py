"""The ion table: each residue with the m/z of its fragments, then the other matched ions."""

from rich.text import Text

from mzidtui.charts import palette
from mzidtui.spectra.annotation.annotation import Annotation
from mzidtui.spectra.annotation.chain import Chain
from mzidtui.spectra.annotation.fragments import N_TERMINAL
from mzidtui.spectra.drawing.errors import error_of
from mzidtui.spectra.drawing.sticks import DECIDING_MARK, Side, ion_style
from mzidtui.spectra.drawing.wording import raised_charge
from mzidtui.support.text import printable

_GREY = palette.GREY
_CELL = 10
_MIDDLE = 9


def ion_table(side: Side, width: int) -> Text:
    annotation = side.annotation
    lines: list[Text] = []
    for chain in annotation.chains:
        lines += [*_grid(side, chain, width), Text()]
    return Text("\n", no_wrap=True).join([*lines, *_peak_list(annotation)])


def _grid(side: Side, chain: Chain, width: int) -> list[Text]:
    annotation = side.annotation
    found = {match.ion for match in annotation.matches}
    ions = {
        (ion.kind, ion.charge, ion.number): ion
        for ion in annotation.ions
        if ion.is_backbone
        and ion.tag == chain.tag
        and not (ion.form or ion.loss)
        and not (ion.kind == "a" and annotation.settings.first_a_ions and not annotation.recorded)
    }
    hits = dict.fromkeys((key[:2] for key in ions), 0)
    for key, ion in ions.items():
        hits[key[:2]] += ion in found
    # Where not every series fits, keep those with the most matches.
    ranked = sorted(hits, key=lambda series: (-hits[series], abs(series[1])))
    kept = ranked[: max((width - _MIDDLE) // _CELL, 2)]
    left = sorted((s for s in kept if s[0] in N_TERMINAL), key=lambda s: (s[0], -abs(s[1])))
    right = sorted((s for s in kept if s[0] not in N_TERMINAL), key=lambda s: (s[0], abs(s[1])))

    def cells(columns: list[tuple[str, int]], number: int) -> list[tuple[str, str]]:
        row = []
        for series in columns:
            ion = ions.get((*series, number))
            mark = DECIDING_MARK if ion in side.deciding else "•"
            text = f"{ion.mz:.3f}{mark if ion in found else ' '}" if ion else ""
            row.append((text.rjust(_CELL), ion_style(ion) if ion and ion in found else _GREY))
        return row

    def titles(columns: list[tuple[str, int]]) -> str:
        return "".join(f"{chain.tag}{kind}{raised_charge(z)} ".rjust(_CELL) for kind, z in columns)

    length, modified = len(chain.sequence), chain.modified()
    lines = [Text(titles(left) + "  #     #" + titles(right), "bold")]
    for index, residue in enumerate(chain.sequence):
        style = f"bold underline {palette.colour('modified')}" if index in modified else "bold"
        lines.append(
            Text.assemble(
                *cells(left, index + 1),
                (f"{index + 1:3} ", _GREY),
                (printable(residue), style),
                (f" {length - index:3}", _GREY),
                *cells(right, length - index),
            )
        )
    return lines


def _peak_list(annotation: Annotation) -> list[Text]:
    """Every matched ion; for a spectrum without a peptide, its most intense peaks."""
    spectrum, unit = annotation.spectrum, annotation.settings.tolerance.unit
    tallest = float(spectrum.intensity.max(initial=0)) or 1
    if not annotation.chains:
        peaks = sorted((-spectrum.intensity).argsort()[:100].tolist())
        return [Text(f"{'m/z':>10} {'intensity':>11} {'%':>6}", "bold")] + [
            Text(f"{mz:10.4f} {height:11.4g} {height / tallest:6.1%}")
            for mz, height in zip(spectrum.mz[peaks], spectrum.intensity[peaks], strict=True)
        ]
    size = max([9, *(len(match.ion.label) for match in annotation.matches)])
    lines = [Text(f"{'matched':<{size}} {'m/z':>9} {unit:>7} {'height':>6}", "bold")]
    for match in annotation.matches:
        error = f"{error_of(match, annotation):+7.{1 if unit == 'ppm' else 3}f}"
        lines.append(
            Text.assemble(
                (printable(match.ion.label).ljust(size), ion_style(match.ion)),
                f" {match.mz:9.4f} {error} {match.intensity / tallest:6.0%}",
            )
        )
    return lines
