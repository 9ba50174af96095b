"""Writing the DIA experiment: a report in DIA-NN's form, its design, the truth, and the runs."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from random import Random

from mzidtui.commands.demo.acquisition import Form
from mzidtui.commands.demo.dia_sample import LISTED_FRAGMENTS, Injection, Peak, simulate
from mzidtui.commands.demo.dia_spectra import dia_run
from mzidtui.commands.demo.mzml import write_mzml
from mzidtui.commands.demo.proteome import Protein
from mzidtui.support.files import open_output
from mzidtui.support.progress import Progress

_SEED = 2020
_UNIMOD = {"Carbamidomethyl": 4, "Oxidation": 35, "Phospho": 21}
# A peak of this area has a q-value of about 1%, and a report ends at 5%.
_FAINT_AREA, _REPORTED_Q = 9e4, 0.05
_BOUND_SIGMAS = 2.6


def write_experiment(paths: list[Path], progress: Progress) -> None:
    """`paths` are those of `demo.DIA_FILE_NAMES`."""
    report, design, truth, *peak_files = paths
    progress.start("Simulating a DIA experiment", len(peak_files), "runs")
    random = Random(_SEED)
    sample = simulate([path.stem for path in peak_files], random)
    for seed, (run, path) in enumerate(zip(sample.runs, peak_files, strict=True)):
        with open_output(path) as file:
            write_mzml(run.name, dia_run(run.peaks, seed), file)
        progress.advance()
    _write(design, [{"run": one.name, "condition": one.name.split("_")[0]} for one in sample.runs])
    ratios = sample.ratios.items()
    _write(truth, [{"protein": one.accession, "treated/control": ratio} for one, ratio in ratios])
    _write(report, [row for run in sample.runs for row in _rows(run, random)])


def _write(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    lines: list[Iterable[object]] = [rows[0].keys(), *(row.values() for row in rows)]
    with open_output(path) as file:
        file.write("".join("\t".join(map(str, line)) + "\n" for line in lines).encode())


def _rows(run: Injection, random: Random) -> Iterator[dict[str, object]]:
    found: dict[Protein, list[tuple[Peak, float]]] = defaultdict(list)
    for peak in run.peaks:
        q_value = 0.01 * (_FAINT_AREA / peak.area) ** 2 * random.lognormvariate(0, 0.7) + 1e-6
        if q_value <= _REPORTED_Q:
            found[peak.precursor.protein].append((peak, q_value))
    for protein, peaks in found.items():
        # Like MaxLFQ, it does not depend on which of the precursors were seen.
        amount = sum(one.area / one.precursor.response for one, _ in peaks) / len(peaks) / run.load
        best = min(q_value for _, q_value in peaks)
        gene = re.sub(".*GN=", "", protein.description)
        for peak, q_value in peaks:
            ion, reach = peak.precursor, _BOUND_SIGMAS * peak.sigma
            listed = ion.fragments[:LISTED_FRAGMENTS]
            yield {
                "File.Name": f"{run.name}.mzML",
                "Run": run.name,
                "Protein.Group": protein.accession,
                "Protein.Ids": protein.accession,
                "Protein.Names": f"{gene}_SIMEX",
                "Genes": gene,
                "First.Protein.Description": protein.description.partition(" OS=")[0],
                "PG.MaxLFQ": f"{amount * 1e8:.6g}",
                "Modified.Sequence": _modified(ion.form),
                "Stripped.Sequence": ion.form.sequence,
                "Precursor.Id": f"{_modified(ion.form)}{ion.charge}",
                "Precursor.Charge": ion.charge,
                "Precursor.Mz": f"{ion.mz:.5f}",
                "Q.Value": f"{q_value:.3g}",
                "PEP": f"{min(q_value * 8, 1):.3g}",
                "Global.Q.Value": f"{min(1e3 / (protein.abundance * ion.response), 0.04):.3g}",
                "PG.Q.Value": f"{best:.3g}",
                "Global.PG.Q.Value": 0.001,
                "Proteotypic": 1,
                "Precursor.Quantity": f"{peak.area:.6g}",
                "Precursor.Normalised": f"{peak.area / run.load:.6g}",
                "RT": f"{peak.apex / 60:.4f}",
                "RT.Start": f"{(peak.apex - reach) / 60:.4f}",
                "RT.Stop": f"{(peak.apex + reach) / 60:.4f}",
                "FWHM": f"{2.355 * peak.sigma / 60:.4f}",
                "Fragment.Info": "".join(f"{one.name}^1/{one.mz:.5f};" for one in listed),
            }


def _modified(form: Form) -> str:
    labels = {at: f"(UniMod:{_UNIMOD[name]})" for at, name in form.modifications}
    return "".join(residue + labels.get(at, "") for at, residue in enumerate(form.sequence))
