"""Cutting proteins into peptides. A pattern matches the empty string at each cleavage site."""

import functools
import re

TRYPSIN = "(?<=[KR])(?!P)"
_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
# Without repetition and at this length, a pattern from a file cannot take long to match.
_PLAIN_RULE = re.compile(r"[][()?<=!^|:,A-Z-]{1,160}")


def is_cutting_rule(text: str) -> bool:
    """Whether this is a pattern of look-arounds, as the PSI-MS vocabulary writes them."""
    if "(?" not in text or not _PLAIN_RULE.fullmatch(text) or text.count("(") > 16:
        return False
    try:
        return bool(re.compile(text))
    except re.error:
        return False


def cuts_at(sequence: str, place: int, pattern: str) -> bool:
    """Whether the pattern cuts after `place` residues."""
    return any(found.end() == place for found in re.finditer(pattern, sequence))


@functools.lru_cache(maxsize=256)
def cut_pairs(pattern: str) -> frozenset[str]:
    """The pairs of residues that it cuts apart, by which two spellings of a rule compare equal."""
    pairs = (left + right for left in _RESIDUES for right in _RESIDUES)
    return frozenset(pair for pair in pairs if cuts_at(f"G{pair}G", 2, pattern))


def cuts_everywhere(pattern: str) -> bool:
    return len(cut_pairs(pattern)) >= len(_RESIDUES) * (len(_RESIDUES) - 1)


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
