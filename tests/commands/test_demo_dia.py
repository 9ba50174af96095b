"""The demo's report, its spectra and its planted ratios agree with each other."""

import csv
import math
from collections import defaultdict
from statistics import mean, median

import numpy as np
import pytest

import mzidtui
from mzidtui.commands.demo.command import demo_files


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.exhaustive
def test_the_planted_ratios_come_back_from_the_report_and_from_the_chromatograms():
    report, _, truth, *_ = demo_files(dia=True)
    planted = {row["protein"]: float(row["treated/control"]) for row in rows_of(truth)}
    quantities = defaultdict(list)
    for row in rows_of(report):
        precursor = f"{row['Modified.Sequence']}/{row['Precursor.Charge']}"
        quantities[row["Protein.Group"], precursor].append(float(row["Precursor.Normalised"]))
    complete = {key: values for key, values in quantities.items() if len(values) == 6}
    strongest = {key[0]: key[1] for key in sorted(complete, key=lambda key: min(complete[key]))}
    assert len({planted[protein] for protein in strongest}) >= 3

    def error(protein, values):
        return abs(math.log2(mean(values[3:]) / mean(values[:3]) / planted[protein]))

    assert median(error(protein, values) for (protein, _), values in complete.items()) < 0.15
    errors = []
    with mzidtui.open(report) as results:
        for protein, precursor in strongest.items():
            runs = results.chromatogram(psm_id=precursor, every_run=True)["runs"]
            areas = [median(np.sum(t["intensity"]) for t in one["traces"]) for one in runs]
            errors.append(error(protein, areas))
    assert median(errors) < 0.2
