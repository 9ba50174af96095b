"""Simulated TMT runs of one facility, as Sage writes them, each of which may have a fault."""

import functools

import numpy as np
import pyarrow as pa
from pyarrow import csv

from mzidtui.chemistry.masses import peptide_mass

FAULTS = (
    "few_identifications",
    "mass_shift",
    "mass_drift",
    "missed_cleavages",
    "contaminants",
    "gradient_gap",
    "incomplete_labelling",
)
SOILING = ("sp|P04264|K2C1_HUMAN", "sp|P13645|K1C10_HUMAN", "sp|P02769|ALBU_BOVIN")
TMT = 229.1629
# A peptide is fully cleaved, misses a cleavage, is a contaminant's, or is a decoy.
CLEAVED, MISSED, SOILED, DECOY = range(4)


@functools.cache
def peptides(count):
    """Text, mass and protein, by kind, then peptide, then whether its N-terminus is labelled."""
    chance, rows = np.random.default_rng(0), []
    letters = np.array([*"ADEFGHILNQSTVWY"])
    for kind in range(4):
        for number in range(count):
            middle = "".join(chance.choice(letters, chance.integers(7, 16)))
            sequence = middle[:3] + "R" * (kind == MISSED) + middle[3:] + "KR"[number % 2]
            own = number % max(count // 5, 1)
            protein = "rev_" * (kind == DECOY) + f"sp|X{own:05}|SIM{own}_HUMAN"
            protein = SOILING[number % len(SOILING)] if kind == SOILED else protein
            text = sequence.replace("K", f"K[+{TMT}]")
            mass = peptide_mass(sequence) + TMT * sequence.count("K")
            rows += [(text, mass, protein), (f"[+{TMT}]-{text}", mass + TMT, protein)]
    texts, masses, proteins = zip(*rows, strict=True)
    return pa.array(texts), np.array(masses), pa.array(proteins)


def run_table(name, fault, size, chance, variety=300):
    """Good runs differ too: in depth, calibration, digestion, cleanness and labelling."""
    depth = 0.25 if fault == "few_identifications" else chance.uniform(0.8, 1.2)
    true, wrong = round(0.8 * size * depth), round(0.2 * size)
    missed = chance.uniform(0.34, 0.5) if fault == "missed_cleavages" else chance.uniform(0.1, 0.16)
    soiled = chance.uniform(0.2, 0.35) if fault == "contaminants" else chance.uniform(0.01, 0.05)
    kinds = np.r_[
        chance.choice(3, true, p=(1 - missed - soiled, missed, soiled)),
        chance.choice((CLEAVED, DECOY), wrong),
    ]
    count = len(kinds)
    minutes = 5 + 110 * chance.beta(2, 2, count)
    while fault == "gradient_gap" and (lost := (minutes > 50) & (minutes < 75)).any():
        minutes[lost] = 5 + 110 * chance.beta(2, 2, lost.sum())
    ppm = chance.normal(chance.uniform(-1.2, 1.2), chance.uniform(0.8, 2), count)
    ppm += (fault == "mass_shift") * chance.choice((-1, 1)) * chance.uniform(5, 9)
    ppm += (minutes - 60) / 110 * (16 if fault == "mass_drift" else chance.uniform(-2, 2))
    labelled = chance.random(count) < (0.8 if fault == "incomplete_labelling" else 0.985)
    rows = 2 * (kinds * variety + chance.integers(variety, size=count)) + labelled
    texts, masses, proteins = peptides(variety)
    scores = np.r_[chance.normal(3, 0.5, true), chance.normal(0, 0.5, wrong)]
    return pa.table(
        {
            "peptide": texts.take(rows),
            "proteins": proteins.take(rows),
            "filename": pa.repeat(f"{name}.mzML", count),
            "scannr": [f"scan={number + 1}" for number in range(count)],
            "rank": np.ones(count, int),
            "label": np.where(kinds == DECOY, -1, 1),
            "expmass": (masses[rows] * (1 + ppm / 1e6)).round(6),
            "calcmass": masses[rows].round(6),
            "charge": chance.integers(2, 4, count),
            "isotope_error": np.zeros(count),
            "hyperscore": (20 + 8 * scores).round(3),
            "rt": minutes.round(4),
            "sage_discriminant_score": scores.round(6),
        }
    )


def write(path, tables):
    options = csv.WriteOptions(delimiter="\t", quoting_style="none", include_header=False)
    with open(path, "wb") as file:
        file.write(("\t".join(tables[0].column_names) + "\n").encode())
        csv.write_csv(pa.concat_tables(tables), file, options)
    return path


def facility(path, seed, size=900, runs=20):
    """Writes the runs to one file, and gives the code that each run with a fault should get."""
    chance = np.random.default_rng(seed)
    faults = chance.permutation([*FAULTS, *[""] * (runs - len(FAULTS))]).tolist()
    write(path, [run_table(f"run{n:02}", one, size, chance) for n, one in enumerate(faults)])
    return {f"run{n:02}.mzML": one for n, one in enumerate(faults) if one}
