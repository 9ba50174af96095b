"""Cutting proteins into peptides. A pattern matches the empty string at each cleavage site."""

import re

TRYPSIN = "(?<=[KR])(?!P)"


def cleavage_sites(sequence: str, pattern: str = TRYPSIN) -> list[int]:
    """How many residues precede each inner cut. A pattern that consumes residues cuts after."""
    ends = {found.end() for found in re.finditer(pattern, sequence)}
    return sorted(ends - {0, len(sequence)})


def digest(sequence: str, pattern: str = TRYPSIN, missed: int = 0) -> list[str]:
    """Peptides with up to `missed` missed cleavages, in order of position, repeats included."""
    return [sequence[start:end] for start, end in peptide_spans(sequence, pattern, missed)]


def peptide_spans(sequence: str, pattern: str = TRYPSIN, missed: int = 0) -> list[tuple[int, int]]:
    """The slices of `sequence` that `digest` returns."""
    from pyteomics.parser import icleave

    # It repeats a peptide where the pattern matches at an end of the sequence.
    found = set(icleave(sequence, pattern, missed, regex=True))
    return sorted((start, start + len(peptide)) for start, peptide in found)


def missed_cleavages(sequence: str, pattern: str = TRYPSIN) -> int:
    from pyteomics.parser import num_sites

    return int(num_sites(sequence, pattern, regex=True)) if sequence else 0
