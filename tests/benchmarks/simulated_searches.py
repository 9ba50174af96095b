"""Searches with known truth, written as mzIdentML.

A false match falls on a target or a decoy with equal chance, and scores N(0, 1). The right match
scores N(3.5, 1.3), and the better one is reported.
"""

from itertools import groupby

import numpy as np

from tests import documents as xml

IDENTIFIABLE = 0.6  # of the precursors, where there are true matches
CHIMERIC = 0.3  # of the spectra, where some have a second precursor
SHARED_ERRORS = 0.3  # of the false matches are the same in two engines
CROSS_LINKED = 0.25  # of the precursors of a cross-linking search
PEPTIDES = 60  # in a protein
SITES = 20  # in a protein, for cross-links


_LETTERS = str.maketrans("0123456789abcdef", "ACDEFGHLMNQSTVWY")


def _sequence(number):
    return f"{number:07x}".translate(_LETTERS) + "K"


def _term(accession, value):
    return f'<cvParam cvRef="PSI-MS" accession="{accession}" name="term" value="{value}"/>'


class _Document:
    def __init__(self):
        self._proteins, self._peptides, self._evidence, self._psms = {}, {}, {}, []

    def add(self, precursor, name, peptide, sequence, accession, start, params, link=""):
        if peptide not in self._peptides:
            self._proteins[accession] = None
            self._peptides[peptide] = xml.peptide(peptide, sequence, link)
            self._evidence[peptide] = xml.evidence(
                f"e{peptide}", peptide, accession, start, start + 7, accession.startswith("DECOY_")
            )
        spectrum, mz = precursor
        self._psms.append((spectrum, xml.psm(name, peptide, [f"e{peptide}"], params, mz=(mz, 0))))

    def save(self, path):
        records = (
            *map(xml.protein, self._proteins),
            *self._peptides.values(),
            *self._evidence.values(),
        )
        results = (
            xml.result(spectrum, *(text for _, text in psms))
            for spectrum, psms in groupby(self._psms, lambda psm: psm[0])
        )
        path.write_text(xml.document("".join(records), "".join(results)))
        return path


def _right_scores(random, count):
    return random.normal(3.5, 1.3, count)


def _precursors(random, spectra, chimeric):
    """Each one's spectrum and m/z."""
    seconds = np.flatnonzero(random.random(spectra) < CHIMERIC * chimeric).tolist()
    return sorted([(n, 500.0) for n in range(spectra)] + [(n, 501.0) for n in seconds])


def _by_abundance(random, kinds, count):
    abundance = random.lognormal(0, 1.2, kinds)
    return random.choice(kinds, count, p=abundance / abundance.sum())


class LinearSample:
    """A quarter of the database's proteins can be present. Peptides are numbered, decoys last."""

    def __init__(self, random, spectra, has_truth, chimeric):
        self._random, self._precursors = random, _precursors(random, spectra, chimeric)
        count, proteins = len(self._precursors), min(max(spectra // 2, 20), 20_000)
        self._size = proteins * PEPTIDES
        owners = _by_abundance(random, proteins // 4, count)
        self._right = owners * PEPTIDES + random.integers(0, PEPTIDES // 4, count)
        self._has_right = random.random(count) < IDENTIFIABLE * has_truth
        self._is_shared = random.random(count) < SHARED_ERRORS
        self._shared = random.integers(0, 2 * self._size, count), random.normal(0, 1, count)
        places = np.flatnonzero(self._has_right).tolist()
        self.psms = {(*self._precursors[n], _sequence(self._right[n])) for n in places}
        self.peptides = {sequence for *_, sequence in self.psms}
        self.proteins = {f"P{owner}" for owner in owners[places].tolist()}

    def write(self, path, score):
        """One engine's search. Each call is another engine's."""
        random, count = self._random, len(self._precursors)
        own_wrong, own_scores = (
            random.integers(0, 2 * self._size, count),
            random.normal(0, 1, count),
        )
        wrong = np.where(self._is_shared, self._shared[0], own_wrong)
        scores = np.where(self._is_shared, 0.8 * self._shared[1] + 0.6 * own_scores, own_scores)
        right_scores = _right_scores(random, count)
        is_right = self._has_right & (right_scores > scores)
        numbers = np.where(is_right, self._right, wrong).tolist()
        e_values = (10 ** -np.where(is_right, right_scores, scores)).tolist()
        document = _Document()
        for n, (precursor, number) in enumerate(zip(self._precursors, numbers, strict=True)):
            protein = "DECOY_" * (number >= self._size) + f"P{number % self._size // PEPTIDES}"
            start, params = number % PEPTIDES * 10 + 1, _term(score, e_values[n])
            document.add(
                precursor, f"S{n}", f"p{number}", _sequence(number), protein, start, params
            )
        return document.save(path)


class LinkedSample:
    """Sites are numbered, decoys last. Of the true links, 70% are within a protein and the others
    join neighbours. Half of the false matches to a true link have one end right.
    """

    def __init__(self, random, spectra, has_truth, chimeric):
        self._random, self._precursors = random, _precursors(random, spectra, chimeric)
        count, self._proteins = len(self._precursors), min(max(spectra // 10, 20), 4_000)
        size, links = self._proteins * SITES, max(spectra // 10, 5)
        first = random.integers(0, self._proteins // 2, links)
        owners = np.column_stack([first, first + (random.random(links) < 0.3)])
        right = (owners * SITES + random.integers(0, SITES, (links, 2)))[
            _by_abundance(random, links, count)
        ]
        has_right = random.random(count) < IDENTIFIABLE * has_truth
        wrong, scores = random.integers(0, 2 * size, (count, 2)), random.normal(0, 1, count)
        self._is_pair = random.random(count) < CROSS_LINKED
        half_right = self._is_pair & has_right & (random.random(count) < 0.5)
        wrong[half_right, 0] = right[half_right, 0]
        scores[half_right] += 1
        right_scores = _right_scores(random, count)
        is_right = has_right & (right_scores > scores)
        self._ends = np.where(is_right[:, None], right, wrong).tolist()
        self._scores = np.where(is_right, right_scores, scores).tolist()
        true = np.flatnonzero(has_right & self._is_pair).tolist()
        self.matches = {f"S{n}_0" for n in true if sorted(self._ends[n]) == sorted(right[n])}
        self.residue_pairs = {frozenset(map(self._place, right[n].tolist())) for n in true}
        self.protein_pairs = {frozenset(name for name, _ in pair) for pair in self.residue_pairs}

    def _place(self, site):
        """The accession, and the position of the linked residue."""
        is_decoy, protein = divmod(site // SITES, self._proteins)
        return "DECOY_" * is_decoy + f"P{protein}", str(site % SITES * 10 + 8)

    def write(self, path):
        document = _Document()
        for n, (precursor, ends) in enumerate(zip(self._precursors, self._ends, strict=True)):
            is_pair, pair = bool(self._is_pair[n]), f"{ends[0]}_{ends[1]}"
            params = _term(xml.MASCOT_SCORE, self._scores[n]) + _term("MS:1002511", n) * is_pair
            for side, site in enumerate(ends[: 1 + is_pair]):
                accession, position = self._place(site)
                role = _term(("MS:1002509", "MS:1002510")[side], pair)
                link = f'<Modification location="8" monoisotopicMassDelta="0">{role}</Modification>'
                peptide = f"p{pair}_{side}" if is_pair else f"p{site}"
                place = _sequence(site), accession, int(position) - 7
                document.add(precursor, f"S{n}_{side}", peptide, *place, params, link * is_pair)
        return document.save(path)
