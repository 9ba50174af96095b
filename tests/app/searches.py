"""A search that is large enough to page through, with counts that are easy to work out."""

from mzidtui.chemistry.masses import mass_to_mz, peptide_mass
from tests.documents import document, evidence, peptide, protein, psm, result, score

COUNT = 450


def sequence(number):
    return "".join("ACDEFGHLMN"[int(digit)] for digit in f"{number:03}") + "PEPK"


def charge(number):
    return 2 + (number % 3 == 0)


def observed_and_calculated(number):
    """Errors go from 0 to 12 ppm."""
    mz = mass_to_mz(peptide_mass(sequence(number)), charge(number))
    return mz * (1 + number % 7 * 2e-6), mz


def is_decoy(number):
    """The best 300 are targets; after them every other one is a decoy."""
    return number >= 300 and number % 2 == 0


def ranked_search():
    """PSM `S{n}` has the score 1000 - n, and the charge 3 if n is a multiple of 3."""
    numbers = range(COUNT)
    return document(
        "".join(protein(f"T{n}") + protein(f"DECOY_{n}") for n in range(10))
        + "".join(peptide(f"P{n}", sequence(n)) for n in numbers)
        + "".join(
            evidence(
                f"E{n}", f"P{n}", f"{'DECOY_' if is_decoy(n) else 'T'}{n % 10}", decoy=is_decoy(n)
            )
            for n in numbers
        ),
        "".join(
            result(
                n,
                psm(
                    f"S{n}",
                    f"P{n}",
                    [f"E{n}"],
                    score(1000 - n),
                    charge=charge(n),
                    mz=observed_and_calculated(n),
                ),
            )
            for n in numbers
        ),
    )
