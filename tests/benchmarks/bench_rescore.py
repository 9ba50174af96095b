"""Rescoring beside Percolator and mokapot: identifications, time, memory and honesty.

Name parts to run only those: counts, peaks, million, null, truth.
"""

import itertools
import json
import logging
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

import mzidtui
from mzidtui.api.catalogue import find_command
from mzidtui.support.errors import CancelledError
from mzidtui.support.progress import Progress
from tests.benchmarks import simulated_pins as pins
from tests.benchmarks.harness import DATA, MZIDTUI, SHARED, measure, python, report

PINS = [SHARED / f"corpus/pin/{name}.pin.gz" for name in ("yeast", "erwinia_tmt", "phospho")]
SEEDS = (1, 2, 3)

# Each program prints its CPU seconds once the file is read, and a score for each row of the file.
_READ = """
import gzip, json, sys, time
import numpy as np, pandas as pd
with gzip.open(sys.argv[1], "rt") as file:
    names, *rows = (line.rstrip("\\n").split("\\t") for line in file)
pin = pd.DataFrame([r[:len(names)] for r in rows if r[0] != "DefaultDirection"], columns=names)
others = {"SpecId", "Label", "ScanNr", "ExpMass", "CalcMass", "rt", "Peptide", "Proteins"}
features = [name for name in names if name not in others]
pin[features] = pin[features].astype(float)
pin["spectrum"], pin["target"] = pin.groupby(["ScanNr", "ExpMass"]).ngroup(), pin.Label == "1"
"""
_PERCOLATOR = f"""{_READ}
import pyopenms
given = pyopenms.RescoreInput()
given.set_features_np(np.ascontiguousarray(pin[features]))
given.is_decoy, given.feature_names = (~pin.target).tolist(), features
given.cv_group_keys = pin.spectrum.tolist()
percolator = pyopenms.Percolator()
settings = percolator.getDefaults()
# Costs of 0 make it search for them, as the program does by default.
for name, value in dict(c_pos=0.0, c_neg=0.0, seed=int(sys.argv[2]), num_threads=1).items():
    settings.setValue(name, value)
percolator.setParameters(settings)
started = time.process_time()
scores = percolator.rescore(given).scores
print("\\n" + json.dumps([time.process_time() - started, list(scores)]))
"""
_MOKAPOT = f"""{_READ}
import mokapot
seed = int(sys.argv[2])
psms = mokapot.LinearPsmDataset(pin, "target", "spectrum", "Peptide", feature_columns=features)
kept = []
psms.assign_confidence = lambda scores, **_: kept.append(scores)
started = time.process_time()
mokapot.brew(psms, mokapot.PercolatorModel(rng=seed), rng=seed)
scores = pd.Series(np.ravel(kept[0]), psms.data.index).sort_index()
print("\\n" + json.dumps([time.process_time() - started, scores.tolist()]))
"""
_OURS = """
import json, sys, time
from mzidtui.support.imports import lighten_imports
lighten_imports()
import mzidtui
from mzidtui.routines.rescoring import attempt, step
learn, learning = attempt.learn, []
def timed(*arguments):
    started = time.process_time()
    found = learn(*arguments)
    learning.append(time.process_time() - started)
    return found
attempt.learn = timed
with mzidtui.open(sys.argv[1], jobs=1) as results:
    started = time.process_time()
    after = results.rescore()
    seconds = time.process_time() - started
    rows = after.dataset.rows(f'''
        SELECT {after.dataset.main_score().column}
        FROM psms JOIN params ON owner = 'psms' AND owner_key = key AND name = 'SpecId'
        ORDER BY value, is_decoy, exp_mz''')
print(json.dumps([seconds, learning[0], [score for (score,) in rows]]))
"""


def at_one_percent(pin, scores):
    """One estimator for all: the best PSM of each ScanNr and ExpMass, and (D + 1) / T."""
    scores = np.asarray(scores, float)
    order = np.lexsort((np.random.default_rng(0).random(len(scores)), -scores))
    spectra = np.char.add(np.char.add(pin.columns["ScanNr"], " "), pin.columns["ExpMass"])
    winners = order[np.sort(np.unique(spectra[order], return_index=True)[1])]
    decoys, targets = np.cumsum(pin.is_decoy[winners]), np.cumsum(~pin.is_decoy[winners])
    return int(targets[decoys + 1 <= 0.01 * targets].max(initial=0))


def _printed(command):
    run = measure(command, cold=True)
    return run, *json.loads(run.output.splitlines()[-1])


def _peer(code, path, pin, seeds):
    """The median count, CPU seconds of rescoring, and CPU seconds of the whole process."""
    runs = [_printed(python(code, path, seed, peer=True)) for seed in seeds]
    found = [(at_one_percent(pin, scores), own, run.cpu_seconds) for run, own, scores in runs]
    return [statistics.median(column) for column in zip(*found, strict=True)]


def counts(_):
    totals = np.zeros(3, int)
    for path in PINS:
        pin = pins.read_pin(path)
        _, step, learning, scores = _printed(python(_OURS, path))
        # Ids repeat, so our rows come sorted by all that the estimator asks of them.
        masses = pin.columns["ExpMass"].astype(float)
        order = np.lexsort((masses, pin.is_decoy, pin.columns["SpecId"]))
        ours = at_one_percent(pin.taking(order), scores)
        percolator, mokapot = _peer(_PERCOLATOR, path, pin, SEEDS), _peer(_MOKAPOT, path, pin, [1])
        totals += ours, percolator[0], mokapot[0]
        print(
            f"{path.name}: {ours:,} PSMs at 1%; Percolator {percolator[0]:,} "
            f"({ours / percolator[0]:.1%}); mokapot {mokapot[0]:,}  [target: 99% of Percolator's]"
        )
        report("  CPU to learn the score", learning, "Percolator", percolator[1], "5x as fast")
        report("  CPU of the whole step", step, "Percolator", percolator[1], "5x as fast")
        report("  CPU of the whole step", step, "mokapot", mokapot[1])
        whole = measure([*MZIDTUI, "rescore", path], cold=True).cpu_seconds
        report("  CPU from start to end, with reading", whole, "Percolator", percolator[2])
    print("In total: {:,}; Percolator {:,}; mokapot {:,}  [target: more]".format(*totals))


def peaks(folder):
    """No real search of the corpus has both its peaks and enough decoys. The demo's engines count
    matched peaks themselves, and that count alone finds almost every true PSM.
    """
    measure([*MZIDTUI, "demo", "--write", folder])
    paths = sorted(folder.glob("simulated_engine_?.mzid"))
    for path, without in itertools.product(paths, ([], ["number of matched peaks"])):
        with mzidtui.open(path) as results:
            steps = (results.rescore(peaks=on, without=without).steps[-1] for on in (False, True))
            plain, linked = (
                next(one for one in step.counts["levels"] if one["fdr"] == 0.01) for step in steps
            )
        print(
            f"{' without its '.join([path.name, *without])}: {plain['psms_before']:,} PSMs at 1%, "
            f"{plain['psms_after']:,} rescored, {linked['psms_after']:,} with peaks  "
            "[target: more with peaks]"
        )


def million(_):
    path = DATA / "million.pin"
    if not path.exists():
        DATA.mkdir(parents=True, exist_ok=True)
        pins.simulated(0, 1_000_000, 30).write(DATA / "partial.pin").rename(path)
    report("A million PSMs of 30 features, indexing", measure([*MZIDTUI, "index", path]))
    report("  rescoring", measure([*MZIDTUI, "rescore", path]), target="under 1,500 MB")
    stages, cancelled = {}, []

    def cancel():
        cancelled.append(time.perf_counter())
        progress.cancel()

    def watch(progress):
        if progress.stage not in stages and progress.unit == "models":
            threading.Timer(0.5, cancel).start()
        stages[progress.stage] = None

    progress, command = Progress(watch), find_command("rescore")
    with mzidtui.open(path) as results:
        try:
            results.run_step(command, command.options_type(), progress)
        except CancelledError:
            report(f"  cancelled after {' and '.join(stages)}", time.perf_counter() - cancelled[0])
        else:
            sys.exit("It could not be cancelled.")


def null(folder):
    seeds = range(10)
    real = {path.name: pins.read_pin(path) for path in PINS[:2]}
    cases = {"Pure noise": [pins.simulated(seed, 5000, true_share=0) for seed in seeds]}
    for name, pin in real.items():
        cases[f"{name}, shuffled labels"] = (pins.shuffled(pin, seed) for seed in seeds)
        cases[f"{name}, only decoys"] = (pins.only_decoys(pin, seed) for seed in seeds)
    for case, searches in cases.items():
        found = [pins.identifications(pin, folder / "null.pin") for pin in searches]
        print(f"{case}: {np.mean(found):g} PSMs on average over {len(found)} seeds  [target: 0]")


def truth(folder):
    shares, ranges = pins.against_truth(range(40), folder, 10_000)
    errors = shares.std(axis=0, ddof=1) / np.sqrt(len(shares))
    for fdr, share, error in zip((0.01, 0.05), shares.mean(axis=0), errors, strict=True):
        print(f"False share at {fdr:.0%} FDR: {share:.2%} ± {error:.2%}  [target: at most that]")
    for count, pep, share in ranges:
        print(f"{count:,} targets with a mean PEP of {pep:.4f}: {share:.4f} false  [target: alike]")


if __name__ == "__main__":
    logging.getLogger("mzidtui").disabled = True
    parts = {part.__name__: part for part in (counts, peaks, million, null, truth)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))
