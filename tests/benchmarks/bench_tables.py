"""Opening a table of a million PSMs, against psm_utils reading it.

psm_utils is slow and its time is linear, so it reads a tenth of the rows, unless `whole` is given.
Its time to start counts once.
"""

import random
import sys

from mzidtui.chemistry.masses import peptide_mass
from tests.benchmarks.harness import DATA, report
from tests.benchmarks.scaling import opened_cold, peer_on_whole, report_growth

PSMS, PROTEINS, RUNS = 1_000_000, 20_000, 20
KNOWN = "psm_id peptide proteins num_proteins filename scannr rank label expmass calcmass charge"
COUNTS = "peptide_len missed_cleavages semi_enzymatic isotope_error"
FEATURES = (
    "precursor_ppm fragment_ppm hyperscore delta_next delta_best rt aligned_rt predicted_rt "
    "delta_rt_model ion_mobility predicted_mobility delta_mobility matched_peaks longest_b "
    "longest_y longest_y_pct matched_intensity_pct scored_candidates poisson "
    "sage_discriminant_score posterior_error spectrum_q peptide_q protein_q ms2_intensity"
)
PEER = """
import sys
from psm_utils.io import read_file
print(*(len(read_file(path, filetype="sage_tsv")) for path in sys.argv[1:]))
"""


def simulated_peptide(chance):
    sequence = "".join(chance.choices("ACDEFGHILMNPQSTVWY", k=chance.randint(7, 22)))
    sequence += chance.choice("KR")
    text = sequence.replace("C", "C[+57.0215]").replace("M", "M[+15.9949]", chance.randint(0, 1))
    mass = peptide_mass(sequence, [57.0215] * text.count("+57") + [15.9949] * text.count("+15"))
    label = chance.choices((1, -1), (4, 1))[0]
    numbers = chance.sample(range(PROTEINS), chance.choices((1, 2, 3), (6, 3, 1))[0])
    proteins = [f"{'rev_' * (label < 0)}sp|P{n:05}|SIM{n}_HUMAN" for n in numbers]
    return f"{text}\t{';'.join(proteins)}\t{len(proteins)}", label, mass, len(sequence)


def sage_table(psms=PSMS):
    """Simulated results with the 40 columns of Sage 0.14."""
    path = DATA / f"simulated{psms}.sage.tsv"
    if path.exists():
        return path
    DATA.mkdir(parents=True, exist_ok=True)
    chance = random.Random(1)
    peptides = [simulated_peptide(chance) for _ in range(psms // 4)]
    features = [
        "\t".join(f"{chance.random():.7g}" for _ in FEATURES.split()) for _ in range(50_000)
    ]
    partial = path.with_name("partial-" + path.name)
    with open(partial, "w") as file:
        file.write("\t".join(f"{KNOWN} {COUNTS} {FEATURES}".split()) + "\n")
        for number in chance.sample(range(psms), psms):
            peptide, label, mass, length = chance.choice(peptides)
            scan, run = divmod(number, RUNS)
            file.write(
                f"{number}\t{peptide}\trun_{run}.mzML\tcontrollerType=0 controllerNumber=1 "
                f"scan={scan + 1}\t1\t{label}\t{mass + chance.gauss(0, 0.002):.4f}\t{mass:.4f}\t"
                f"{chance.randint(2, 4)}\t{length}\t0\t0\t0.0\t{chance.choice(features)}\n"
            )
    return partial.rename(path)


def with_title(path):
    """The same table, which a line above its header keeps from being read the quick way."""
    titled = path.with_name("titled-" + path.name)
    if not titled.exists():
        titled.write_bytes(b"# Results\n" + path.read_bytes())
    return titled


def main():
    tenth, whole = sage_table(PSMS // 10), sage_table()
    small, ours = opened_cold(tenth, PSMS // 10), opened_cold(whole, PSMS)
    theirs = peer_on_whole(PEER, whole if "whole" in sys.argv else tenth, PSMS)
    report("Open a Sage table of a million PSMs", ours, "psm_utils", theirs, "25x as fast, 1 GB")
    report_growth("Sage", small, ours)
    report("The same below a title", opened_cold(with_title(whole), PSMS), target="1 GB")


if __name__ == "__main__":
    main()
