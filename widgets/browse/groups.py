"""Protein groups, and the hypotheses in a group."""

from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType

from mzidtui.dataset import records
from mzidtui.widgets.browse.deciding import DecidingPane
from mzidtui.widgets.browse.proteins import coverage_parts, protein_title
from mzidtui.widgets.browse.record_pane import RecordPane, more_note, small_table
from mzidtui.widgets.document import facts, heading, param_facts
from mzidtui.widgets.pane import GoTo, Place
from mzidtui.widgets.rows import Row

# The groups that `figures --single-peptide` draws.
_SINGLES = "unique_peptides <= 1 and pass_threshold and not is_decoy"


class GroupsPane(DecidingPane):
    table_name = "groups"
    noun = "group"
    leading = (
        *("accession", "gene", "peptides", "psms", "score", "q_value", "verdict", "note"),
        *("description", "unique_peptides", "coverage", "organism"),
    )
    empty_text = (
        "This file has no protein groups. Type :filter to control the FDR and infer them in one "
        "step, or :group to infer them from the PSMs that pass now."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "explain", "Why", id="inference", tooltip="Show how the group was inferred"),
        Binding(
            "s",
            "singles",
            "One peptide",
            id="single-peptide",
            tooltip="List the passing groups that have at most one unique peptide",
        ),
    ]

    def action_singles(self) -> None:
        self.apply_filter(self.place.where if self.where == _SINGLES else _SINGLES)

    def accepted(self, where: str) -> None:
        names, counts = self.table.columns.names, ("unique_peptides", "peptides")
        if where == _SINGLES:
            # Shared peptides would make a group in this list seem to rest on many.
            for place, name in zip(sorted(map(names.index, counts)), counts, strict=True):
                names[place] = name
            self.table.arrange_columns(self.table.column)
        super().accepted(where)

    def descend(self, row: Row) -> Place:
        return self.place_of("hypotheses", row, "Members")

    def describe(self, row: Row) -> RenderableType:
        group = records.Group.by_key(self.results, row["_key"])
        lead = records.Hypothesis.by_key(self.results, row["_hypothesis"])
        if not (group and lead):
            return Text("This group has no members.", "dim")
        coverage, peptides = coverage_parts(
            self.results.dataset, lead.protein, lead.covering_evidence
        )
        members, count = self.related("hypotheses", row)
        return Group(
            protein_title(row),
            coverage,
            Text(),
            heading("Members"),
            small_table(members, ("accession", "role", "coverage", "peptides", "psms")),
            *more_note(count, "Enter lists them all"),
            peptides,
            Text(),
            facts([*group.scores.items(), *param_facts(group.params)]),
        )

    def action_explain(self) -> None:
        if row := self.table.row:
            self.post_message(GoTo(self.place_of("inference", row)))


class HypothesesPane(RecordPane):
    table_name = "hypotheses"
    noun = "hypothesis"
    plural = "hypotheses"
    leading = ("accession", "gene", "role", "score", "coverage", "peptides", "psms", "description")
    hidden = ("group",)
    empty_text = GroupsPane.empty_text

    def descend(self, row: Row) -> Place:
        return self.place_of("psms", row)

    def describe(self, row: Row) -> RenderableType:
        if not (one := records.Hypothesis.by_key(self.results, row["_key"])):
            return Text()
        coverage, peptides = coverage_parts(
            self.results.dataset, one.protein, one.covering_evidence
        )
        terms = facts([*one.scores.items(), *param_facts(one.params)])
        return Group(protein_title(row), coverage, Text(), terms, peptides)
