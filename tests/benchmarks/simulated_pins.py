"""Pin files with known truth, and the checks of rescoring that tests and benchmarks share.

True peptides recur by their abundance. So do false ones, as an unidentified precursor is often
fragmented again. A false peptide is a target or a decoy with equal chance. Every feature has a part
that belongs to the peptide, which a model could learn by heart.
"""

import gzip
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc
from pyarrow import csv

import mzidtui

_RESIDUES = np.frombuffer(b"ACDEFGHLMNPQSTVWY", np.uint8)
_IDS = "SELECT value FROM params WHERE name = 'SpecId' AND owner = 'psms' ORDER BY owner_key"
_SHIFTS = (2.5, 1.8, 1.5, 1.0)  # of true matches, in the first features


@dataclass
class Pin:
    columns: dict
    is_true: np.ndarray | None = None

    def write(self, path):
        options = csv.WriteOptions(delimiter="\t", quoting_style="none", include_header=False)
        with open(path, "wb") as file:
            file.write("\t".join(self.columns).encode() + b"\n")
            csv.write_csv(pa.table(self.columns), file, options)
        return path

    @property
    def is_decoy(self):
        return self.columns["Label"] < 0

    def taking(self, rows):
        truth = None if self.is_true is None else self.is_true[rows]
        return Pin({name: values[rows] for name, values in self.columns.items()}, truth)

    def with_features(self, **features):
        *first, peptide, proteins = self.columns.items()
        return Pin({**dict(first), **features, **dict([peptide, proteins])}, self.is_true)

    def labelled(self, is_decoy):
        """The proteins follow the labels."""
        names = np.char.add("P", (self.sequences() // 8).astype(str))
        proteins = np.where(is_decoy, np.char.add("DECOY_", names), names)
        changed = {"Label": np.where(is_decoy, -1, 1), "Proteins": proteins}
        return Pin(self.columns | changed, self.is_true)

    def sequences(self):
        """A number for each row's bare sequence."""
        bare = pc.replace_substring_regex(self.columns["Peptide"], r"^.\.|\..$|\[[^\]]*\]", "")
        bare = pc.replace_substring(bare, "I", "L")
        return pc.dictionary_encode(bare).indices.to_numpy()


def simulated(seed, spectra=2000, features=8, true_share=0.5):
    random = np.random.default_rng(seed)
    is_true = random.random(spectra) < true_share
    kinds = spectra // 4, spectra
    abundance = random.lognormal(0, 1, kinds[0])
    true = random.choice(kinds[0], spectra, p=abundance / abundance.sum())
    peptides = np.where(is_true, true, kinds[0] + random.integers(0, kinds[1], spectra))
    letters = random.integers(0, len(_RESIDUES), (sum(kinds), 11))
    sequences = _RESIDUES[letters].view("S11").ravel().astype(str)
    hydrophobicity = random.normal(0, 1, len(_RESIDUES))[letters].sum(axis=1)
    elutes_as = np.where(is_true, peptides, random.integers(0, sum(kinds), spectra))
    columns = {
        "SpecId": np.char.add("s", np.arange(spectra).astype(str)),
        "Label": np.ones(spectra, int),
        "ScanNr": np.arange(spectra) + 1,
        "rt_seconds": (3000 + 150 * (hydrophobicity[elutes_as] + random.normal(0, 2, spectra))),
        "Charge2": np.ones(spectra, int),
    }
    for number in range(features):
        values = 0.6 * random.normal(0, 1, sum(kinds))[peptides] + random.normal(0, 0.8, spectra)
        values += is_true * (_SHIFTS[number] if number < len(_SHIFTS) else 0)
        columns[f"f{number}" if number else "hyperscore"] = values.round(5)
    columns["Peptide"] = np.char.add(np.char.add("K.", sequences), "K.A")[peptides]
    columns["Proteins"] = columns["SpecId"]
    return Pin(columns, is_true).labelled(~is_true & (random.random(sum(kinds)) < 0.5)[peptides])


def read_pin(path):
    """With the first protein of each row."""
    with gzip.open(path, "rt") as file:
        names, *rows = (line.rstrip("\n").split("\t") for line in file)
    rows = [row[: len(names)] for row in rows if row[0] != "DefaultDirection"]
    columns = dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
    return Pin(columns | {"Label": columns["Label"].astype(int)})


def rescored(pin, path):
    """The step, and for each row its q-value and PEP. They are by the original score, and NaN, if
    the step kept that.
    """
    # Real files repeat their ids.
    pin = pin.with_features(SpecId=np.char.add("s", np.arange(len(pin.is_decoy)).astype(str)))
    with mzidtui.open(pin.write(path), jobs=1) as results:
        after = results.apply("rescore")
        step = after.steps[-1]
        if not step.counts["rescored"]:
            main = after.dataset.main_score()
            after = after.fdr(better="lower" if main.higher_is_better is False else "higher")
        rows = after.table("psms")
        places = {id: place for place, (id,) in enumerate(after.dataset.rows(_IDS))}
    order = [places[id] for id in pin.columns["SpecId"]]
    peps = rows["mzidtui:PEP"].to_numpy() if step.counts["rescored"] else np.full(len(rows), np.nan)
    return step, rows["q_value"].to_numpy()[order], peps[order]


def half_of_the_decoys(pin, seed):
    """The rows of half of the decoy sequences."""
    sequences = pin.sequences()
    return pin.is_decoy & (np.random.default_rng(seed).random(len(sequences)) < 0.5)[sequences]


def only_decoys(pin, seed):
    """Half of them are called targets."""
    return pin.labelled(pin.is_decoy & ~half_of_the_decoys(pin, seed)).taking(pin.is_decoy)


def shuffled(pin, seed):
    return pin.labelled(np.random.default_rng(seed).permutation(pin.is_decoy))


def identifications(pin, path):
    _, q_values, _ = rescored(pin, path)
    return int(((q_values <= 0.01) & ~pin.is_decoy).sum())


def entrapped(pin, seed, path):
    """The decoys that were called targets, and the others, within 1% FDR."""
    is_hidden = half_of_the_decoys(pin, seed)
    _, q_values, _ = rescored(pin.labelled(pin.is_decoy & ~is_hidden), path)
    passing = (q_values <= 0.01) & pin.is_decoy
    return np.array([(passing & is_hidden).sum(), (passing & ~is_hidden).sum()])


def tempting_to_leak(pin, seed, runs=3, features=50):
    """The same PSMs in several runs, with random features that are constant for a sequence."""
    count = len(pin.is_decoy)
    pin = pin.taking(np.tile(np.arange(count), runs))
    run = np.repeat(np.arange(runs), count).astype(str)
    noise = np.random.default_rng([seed, 1]).normal(0, 1, (features, count))[:, pin.sequences()]
    return pin.with_features(
        filename=np.char.add("run", run),
        **{f"noise{number}": values.round(4) for number, values in enumerate(noise)},
    )


def against_truth(seeds, folder, spectra, fdrs=(0.01, 0.05), edges=(0, 0.01, 0.1, 0.5, 1.01)):
    """The false share of each search at each FDR; and for each range of PEPs, the number of
    targets, their mean PEP and their false share.
    """
    shares, peps, are_false = [], [], []
    for seed in seeds:
        pin = simulated(seed, spectra)
        _, q_values, pep = rescored(pin, folder / f"truth{seed}.pin")
        is_false = ~pin.is_true[~pin.is_decoy]
        passing = [q_values[~pin.is_decoy] <= fdr for fdr in fdrs]
        shares.append([is_false[rows].sum() / max(rows.sum(), 1) for rows in passing])
        peps.append(pep[~pin.is_decoy])
        are_false.append(is_false)
    peps, are_false = np.concatenate(peps), np.concatenate(are_false)
    ranges = [(low <= peps) & (peps < high) for low, high in pairwise(edges)]
    return np.array(shares), [(r.sum(), peps[r].mean(), are_false[r].mean()) for r in ranges]
