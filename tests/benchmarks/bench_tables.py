"""Opening a table of a million PSMs, against psm_utils reading it."""

import random

from mzidtui.chemistry.masses import peptide_mass
from tests.benchmarks.harness import DATA, MZIDTUI, in_turn, python, report

PSMS, PEPTIDES, PROTEINS, RUNS = 1_000_000, 250_000, 20_000, 20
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
print(len(read_file(sys.argv[1], filetype="sage_tsv")))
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


def sage_table():
    """Simulated results with the 40 columns of Sage 0.14."""
    path = DATA / f"simulated{PSMS}.sage.tsv"
    if path.exists():
        return path
    DATA.mkdir(parents=True, exist_ok=True)
    chance = random.Random(1)
    peptides = [simulated_peptide(chance) for _ in range(PEPTIDES)]
    features = [
        "\t".join(f"{chance.random():.7g}" for _ in FEATURES.split()) for _ in range(50_000)
    ]
    partial = path.with_name("partial-" + path.name)
    with open(partial, "w") as file:
        file.write("\t".join(f"{KNOWN} {COUNTS} {FEATURES}".split()) + "\n")
        for number in chance.sample(range(PSMS), PSMS):
            peptide, label, mass, length = chance.choice(peptides)
            scan, run = divmod(number, RUNS)
            file.write(
                f"{number}\t{peptide}\trun_{run}.mzML\tcontrollerType=0 controllerNumber=1 "
                f"scan={scan + 1}\t1\t{label}\t{mass + chance.gauss(0, 0.002):.4f}\t{mass:.4f}\t"
                f"{chance.randint(2, 4)}\t{length}\t0\t0\t0.0\t{chance.choice(features)}\n"
            )
    return partial.rename(path)


def main():
    path = sage_table()
    ours, theirs = in_turn([*MZIDTUI, "info", path], python(PEER, path, peer=True))
    assert f"{PSMS:,}" in ours.output and theirs.output.split() == [str(PSMS)]
    report("Open a Sage table of a million PSMs", ours, "psm_utils", theirs, "10x as fast")


if __name__ == "__main__":
    main()
