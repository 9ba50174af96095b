"""Reading which original each entrapment sequence was made from."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from pathlib import Path

from mzidtui.formats.names import plain_name
from mzidtui.formats.tables.layout import BLANK, find_layout, split_line
from mzidtui.formats.tables.lines import CUT_OFF
from mzidtui.support.decoding import text_blocks
from mzidtui.support.errors import InputError
from mzidtui.support.files import read_head
from mzidtui.support.progress import Progress

LARGEST_TABLE, _LONGEST_LINE = 2**31, 2**20
_PLAIN = ("entrapment", "original")
_FDRBENCH = ("sequence", "peptidetype", "peptidepairindex")
_ENTRAPMENT, _ORIGINAL, _DECOYS = "p_target", "target", ("decoy", "p_decoy")


def pair_name(name: str) -> str:
    """Searches cannot tell isoleucine from leucine, and FDRBench may write one for the other."""
    name = name.upper()
    return name.replace("I", "L") if name.isalpha() else name


def read_pairs(path: Path, wanted: Set[str], progress: Progress) -> dict[str, str | None]:
    """The partner of each wanted entrapment peptide or protein; None if that is not wanted.

    Only wanted names are kept, since the table of a proteome has millions of rows.
    """
    layout = find_layout(read_head(path), lambda keys: bool(_needed(keys)))
    if layout is None:
        raise InputError(
            f"{path} needs a header line with the columns entrapment and original, or with "
            "FDRBench's sequence, peptide_type and peptide_pair_index."
        )
    is_plain = _needed(set(map(plain_name, layout.header))) == _PLAIN
    rows = _rows(path, layout.line, layout.delimiter, layout.header, progress)
    partners: dict[str, str | None] = {}
    owners: dict[str, str] = {}
    for entrapment, original in _plain(rows) if is_plain else _fdrbench(path, rows, wanted):
        if entrapment not in wanted:
            continue
        partner = original if original in wanted else None
        has_two = partners.setdefault(entrapment, partner) != partner
        if has_two or (original and owners.setdefault(original, entrapment) != entrapment):
            raise InputError(
                f"{path} has {entrapment if has_two else original} in two pairs. "
                "The paired estimate needs one entrapment for each original."
            )
    return partners


def _needed(headings: Set[str]) -> tuple[str, ...]:
    return next((names for names in (_PLAIN, _FDRBENCH) if headings >= set(names)), ())


def _lines(path: Path, progress: Progress) -> Iterator[str]:
    rest, size = "", 0
    for block in text_blocks(path, progress):
        *lines, rest = (rest + block).split("\n")
        size += len(block)
        if size > LARGEST_TABLE or len(rest) > _LONGEST_LINE:
            raise InputError(
                f"{path} is over the limit for a table of pairs: 2 GiB, and 1 MiB in a line. "
                "Check that it is the right file."
            )
        yield from lines
    yield rest


def _rows(
    path: Path, first: int, delimiter: str, header: Sequence[str], progress: Progress
) -> Iterator[tuple[int, list[str]]]:
    """Each line's number, and its cells in the needed columns."""
    headings = list(map(plain_name, header))
    places = [headings.index(name) for name in _needed(set(headings))]
    titles, last = set(), max(places)
    for number, line in enumerate(_lines(path, progress), 1):
        if number <= first:
            titles.add(line.strip(BLANK))
        if not (text := line.strip(BLANK)) or text in titles:
            continue
        cells = split_line(line, delimiter) if '"' in line else line.split(delimiter)
        if len(cells) > len(header) and any(map(str.strip, cells[len(header) :])):
            raise InputError(f"{path}, line {number} has more cells than the header.")
        if len(cells) <= last or not all(chosen := [cells[at].strip() for at in places]):
            names = ", ".join(header[at] for at in places)
            raise InputError(f"{path}, line {number} lacks one of {names}. {CUT_OFF}")
        yield number, chosen


def _plain(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[str, str]]:
    return ((pair_name(entrapment), pair_name(original)) for _, (entrapment, original) in rows)


def _fdrbench(
    path: Path, rows: Iterator[tuple[int, list[str]]], wanted: Set[str]
) -> list[tuple[str, str]]:
    """An original that is not wanted has an empty name."""
    counts = Counter[str]()
    entrapments, originals = [], {}
    for number, (sequence, kind, index) in rows:
        if (kind := kind.lower()) in _DECOYS:
            continue
        if kind not in (_ENTRAPMENT, _ORIGINAL):
            raise InputError(
                f"{path}, line {number}: the peptide_type {kind!r} is neither target nor p_target."
            )
        counts[kind] += 1
        if (name := pair_name(sequence)) in wanted:
            if kind == _ORIGINAL:
                originals[index] = name
            else:
                entrapments.append((name, index))
    if counts[_ENTRAPMENT] != counts[_ORIGINAL]:
        raise InputError(
            f"{path} has {counts[_ENTRAPMENT]:,} entrapment and {counts[_ORIGINAL]:,} original "
            "peptides. The paired estimate needs one entrapment for each original."
        )
    return [(name, originals.get(index, "")) for name, index in entrapments]
