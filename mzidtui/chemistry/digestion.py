"""Cutting proteins into peptides. A pattern matches the empty string at each cleavage site."""

import re
from collections.abc import Iterator

TRYPSIN = "(?<=[KR])(?!P)"


def cleavage_sites(sequence: str, pattern: str = TRYPSIN) -> list[int]:
    """How many residues precede each inner cut. A pattern that consumes residues cuts after."""
    ends = {found.end() for found in re.finditer(pattern, sequence)}
    return sorted(ends - {0, len(sequence)})


def digest(sequence: str, pattern: str = TRYPSIN, missed: int = 0) -> list[str]:
    """Peptides with up to `missed` missed cleavages, in order of position, repeats included."""
    return [sequence[start:end] for start, end in peptide_spans(sequence, pattern, missed)]


def peptide_spans(
    sequence: str, pattern: str = TRYPSIN, missed: int = 0
) -> Iterator[tuple[int, int]]:
    """The slices of `sequence` that `digest` returns."""
    cuts = [0, *cleavage_sites(sequence, pattern), len(sequence)] if sequence else []
    for index, start in enumerate(cuts):
        for end in cuts[index + 1 : index + 2 + missed]:
            yield start, end


def missed_cleavages(sequence: str, pattern: str = TRYPSIN) -> int:
    return len(cleavage_sites(sequence, pattern))
