"""A file's proteins, with the accessions and decoy tags in the labels that engines give them."""

import functools
import re
from dataclasses import dataclass

from mzidtui.formats.importing.batch_rows import BatchRows
from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.importing.search_settings import DATABASE_ID
from mzidtui.formats.reading import ReaderOptions
from mzidtui.model.decoys import REAL_NAMES, decoy_pattern
from mzidtui.support.errors import UsageError

# A PSM is a decoy through its proteins, so a decoy without any is given one named after it.
PLACEHOLDER_PREFIX = "DECOY_"
PLACEHOLDER_WARNING = (
    f"Decoy peptides without a protein, each given one named {PLACEHOLDER_PREFIX}…"
)
# Byonic and others put a word before a decoy's whole header: `Reverse >sp|P1|NAME`. What follows
# must be a header, since "Reverse transcriptase" is a protein.
_DECOY_WORD = re.compile(
    r"^(reversed?|rev|decoy|random|shuffled)\s+(?:>\s*|(?=\S*[|_]|[A-Z]+\d{3}|[A-Z]\d\w{4}))",
    re.IGNORECASE,
)


@dataclass(slots=True)
class Protein:
    number: int
    accession: str
    database_ref: str
    description: str | None = None
    sequence: str | None = None
    length: int | None = None

    @property
    def id(self) -> str:
        return f"DBSeq_{self.number}"


class Proteins:
    """One record for each accession, numbered in the order in which they are added."""

    def __init__(self, options: ReaderOptions) -> None:
        self.by_label: dict[str, tuple[Protein, bool]] = {}  # and whether it has a decoy tag
        self._by_accession: dict[str, Protein] = {}
        given = options.decoy_accessions or read_metadata_file(options.metadata_file).decoy_regex
        self.user_named_decoys = bool(given)
        self._decoy = decoy_pattern(given)
        try:
            self._accession = re.compile(options.accession_pattern or "")
        except re.error as error:
            raise UsageError(f"--accession-pattern is not valid: {error}.") from None

    def add(self, label: str, description: str | None, database_ref: str = DATABASE_ID) -> Protein:
        if label not in self.by_label:
            accession = self._accession_in(label, description)
            new = Protein(len(self._by_accession) + 1, accession, database_ref)
            protein = self._by_accession.setdefault(accession, new)
            self.by_label[label] = protein, self.is_decoy(label, description)
        protein = self.by_label[label][0]
        protein.description = protein.description or description
        return protein

    def write_to(self, rows: BatchRows) -> None:
        for one in self._by_accession.values():
            details = (one.description, one.sequence, one.length, one.database_ref)
            rows.add("proteins", one.id, one.accession, *details)

    def _accession_in(self, label: str, description: str | None = None) -> str:
        """What the user's pattern, or its first group, finds in the whole header."""
        if not self._accession.pattern:
            return label
        found = self._accession.search(f"{label} {description}" if description else label)
        return (found[1 if self._accession.groups else 0] if found else None) or label

    def is_decoy(self, label: str, description: str | None = None) -> bool:
        # X!Tandem marks the proteins that it reverses at the end of their descriptions.
        if (description or "").endswith(":reversed"):
            return True
        if not self._decoy.search(label):
            return False
        return self.user_named_decoys or not re.fullmatch(REAL_NAMES, label)


@functools.lru_cache(maxsize=2**16)
def split_header(header: str) -> tuple[str, str | None]:
    """The first word of a FASTA header, and the rest. A decoy's own word joins the first."""
    words = _DECOY_WORD.sub(r"\1_", header.strip().lstrip(">")).split(None, 1)
    return (words[0] if words else ""), (words[1] if len(words) > 1 else None)
