"""The proteins of the database, with their coverage."""

import re
from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.records import Evidence, Protein
from mzidtui.routines.common.ambiguous_sites import ambiguous_peptides
from mzidtui.routines.grouping.inference_table import shared_peptides
from mzidtui.widgets.browse.record_pane import (
    MOST_LISTED,
    RecordPane,
    flags,
    more_note,
    small_table,
)
from mzidtui.widgets.browse.sequence import Coverage
from mzidtui.widgets.document import facts, heading, param_facts, plain
from mzidtui.widgets.pane import Place
from mzidtui.widgets.rows import Row, description_of

_BASES = re.compile("(?i)[ACGTUN]{30,}")


def protein_title(row: Row) -> Text:
    name = plain(row["accession"] or "unknown protein", "bold")
    return Text.assemble(name, flags(row), "  ", plain(description_of(row)))


def coverage_parts(
    dataset: Dataset, protein: Protein | None, evidence: Sequence[Evidence]
) -> tuple[RenderableType, RenderableType]:
    """Blocks. The marked sequence, and the peptides that cover it."""
    forms = {one.proforma or "" for one in evidence}
    ambiguous, shared = ambiguous_peptides(dataset, forms), shared_peptides(dataset, forms)
    places = sorted({(one.start or 0, one.stop or 0, one.proforma or "") for one in evidence})
    notes = (("shared", shared), ("ambiguous site", ambiguous))
    rows = (
        {
            "start": start or None,
            "end": stop or None,
            "peptide": form,
            "note": ", ".join(word for word, these in notes if form in these) or None,
        }
        for start, stop, form in places[:MOST_LISTED]
    )
    listed: tuple[RenderableType, ...] = (
        Text(),
        heading("Covering peptides"),
        small_table(rows, ("start", "end", "peptide", "note")),
        *more_note(len(places), "i lists them all"),
    )
    sequence, length = (protein.sequence, protein.length) if protein else (None, None)
    marked: RenderableType = Coverage(sequence, length, evidence, ambiguous, shared)
    if _BASES.fullmatch(sequence or ""):
        marked = Text("A nucleic acid sequence: the Frames tab places its peptides.", "dim italic")
    return marked, Group(*listed if places else ())


class ProteinsPane(RecordPane):
    table_name = "proteins"
    noun = "protein"
    first_sort = "-peptides_passing,-peptides"
    leading = (
        "accession",
        "description",
        "coverage",
        "peptides_passing",
        "peptides",
        "psms",
        "score",
    )
    empty_text = (
        "This file names no proteins, as is usual for de novo and spectral-library searches. "
        "2 shows its PSMs."
    )

    def descend(self, row: Row) -> Place:
        return self.place_of("peptides", row)

    def describe(self, row: Row) -> RenderableType:
        if not (protein := Protein.by_key(self.results, row["_key"])):
            return Text()
        coverage, peptides = coverage_parts(
            self.results.dataset, protein, protein.covering_evidence
        )
        terms = (param for param in protein.params if param.value != protein.description)
        computed = [("Mass", row.get("mass") and f"{row['mass']:,.0f} Da"), ("pI", row.get("pi"))]
        about = facts([*computed, *param_facts(terms)])
        return Group(protein_title(row), coverage, peptides, Text(), about)
