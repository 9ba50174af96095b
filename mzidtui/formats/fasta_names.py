"""Which accessions match a FASTA header. Programs keep different parts of its first word."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

# NCBI's syntax, which UniProt shares: a database's tag, then its fields. One word may hold several.
_NUMBERED = ("gi", "lcl", "bbs")
_NAMED = ("sp", "tr", "sw", "ref", "gb", "emb", "dbj", "tpg", "tpe", "tpd", "pir", "prf", "generic")
_TAGS = (*_NUMBERED, *_NAMED, "gnl", "pdb")
# The text before the first tag marks a decoy or a contaminant, and stays on each part.
_TAGGED = re.compile(rf"([^|]*[_-])?((?:{'|'.join(_TAGS)})\|.*)")
_LISTED = re.compile(r"(?:IPI:)?(IPI\d+(?:\.\d+)?|ENS[A-Z]*P\d+(?:\.\d+)?)(?:\|.*)?")
# Not `AT1G01010.2`, where the number tells isoforms apart.
_VERSIONED = re.compile(r"([A-Z]{1,7}_?\d{5,})\.\d+")


class HeaderMatcher:
    def __init__(
        self, accessions: Iterable[str], delimiter: str | None = None, exact: bool = False
    ) -> None:
        self._wanted = set(accessions)
        self._delimiter, self._exact = delimiter or None, exact
        self._by_part: defaultdict[str, list[str]] = defaultdict(list)
        for accession in () if exact else sorted(self._wanted):
            word = "".join(accession.split()[:1]).removeprefix(">")
            # Isoforms share their entry's name, so only identifiers count on this side.
            for part in {accession, word, *(part for part, is_id in _parts(word) if is_id)}:
                self._by_part[part].append(accession)

    def split(self, header: str) -> tuple[str, str | None]:
        """The name and the description."""
        name, *rest = header.split(self._delimiter, 1) or [""]
        return name.strip(), "".join(rest).strip() or None

    def accessions(self, header: str) -> dict[str, bool]:
        """Each accession that the header may stand for, and whether it does so exactly."""
        name = self.split(header)[0]
        if self._exact:
            return {name: True} if name in self._wanted else {}
        parts = [name, *(part for part, _ in _parts(name))]
        found = {one: False for part in parts for one in self._by_part.get(part, ())}
        for part in parts:
            if "." in part and (plain := _VERSIONED.fullmatch(part)) and plain[1] in self._wanted:
                found[plain[1]] = False
        return found | {one: True for one in (name, header) if one in self._wanted}


def _parts(word: str) -> Iterator[tuple[str, bool]]:
    """The identifiers (True) and entry names (False) in `gi|1|ref|NP_2.1|` or `sp|P1|A_BOVIN`."""
    if not (tagged := _TAGGED.fullmatch(word)):
        if listed := _LISTED.fullmatch(word):
            yield listed[1], True
        return
    prefix, fields = tagged[1] or "", iter(tagged[2].split("|"))
    for tag in fields:
        if tag not in _TAGS:
            return
        first = next(fields, "")
        second = "" if tag in _NUMBERED else next(fields, "")
        if tag == "pdb":
            first, second = f"{first}_{second}" if second else first, ""
        elif tag == "gnl" or not first:
            first, second = second, ""
        if first:
            yield prefix + first, True
        if second:
            yield prefix + second, False
