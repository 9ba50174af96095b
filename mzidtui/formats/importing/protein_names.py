"""Accessions and decoy marks in the labels that engines give proteins."""

import re

from mzidtui.formats.importing.metadata_file import read_metadata_file
from mzidtui.formats.reader_options import ReaderOptions
from mzidtui.model.decoys import REAL_NAMES, decoy_pattern
from mzidtui.support.errors import UsageError

# A PSM is a decoy through its proteins, so a decoy without any is given one named after it.
STAND_IN_PREFIX = "DECOY_"
STAND_IN_WARNING = f"Decoy peptides without a protein, each given one named {STAND_IN_PREFIX}…"
# Byonic and others put a word before a decoy's whole header: `Reverse >sp|P1|NAME`. What follows
# must be a header, since "Reverse transcriptase" is a protein.
_DECOY_WORD = re.compile(
    r"^(reversed?|rev|decoy|random|shuffled)\s+(?:>\s*|(?=\S*[|_]|[A-Z]+\d{3}|[A-Z]\d\w{4}))",
    re.IGNORECASE,
)


class ProteinNames:
    def __init__(self, options: ReaderOptions) -> None:
        given = options.decoy_accessions or read_metadata_file(options.metadata_file).decoy_regex
        self.user_named_decoys = bool(given)
        self._decoy = decoy_pattern(given)
        try:
            self._accession = re.compile(options.accession_pattern or "")
        except re.error as error:
            raise UsageError(f"--accession-pattern is not valid: {error}.") from None

    def accession(self, label: str, description: str | None = None) -> str:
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


def split_header(header: str) -> tuple[str, str | None]:
    """The first word of a FASTA header, and the rest. A decoy's own word joins the first."""
    words = _DECOY_WORD.sub(r"\1_", header.strip().lstrip(">")).split(None, 1)
    return (words[0] if words else ""), (words[1] if len(words) > 1 else None)
