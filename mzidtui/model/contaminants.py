"""How contaminants are recognised."""

from dataclasses import dataclass

USUAL_TAGS = r"(?i)(^|[|_])(con__?|cont_|contam(inant)?[_|-]|crap[_|:-]?)"


@dataclass(frozen=True)
class ContaminantRule:
    """A protein is a contaminant if any part of the rule says so."""

    pattern: str | None = None  # a regular expression for accessions
    names: frozenset[str] = frozenset()  # accessions, and UniProt's entry names
    uses_list: bool = False  # the bundled one, of proteins that are known without a tag

    def __repr__(self) -> str:
        """The same in every process, which the order of a set is not."""
        return f"ContaminantRule{self.pattern, sorted(self.names), self.uses_list}"


USUAL_CONTAMINANTS = ContaminantRule(USUAL_TAGS, uses_list=True)
NO_CONTAMINANTS = ContaminantRule()
