"""Panes that are little more than their table: runs, peptide groups, genome places and frames."""

from rich.console import Group, RenderableType
from rich.text import Text

from mzidtui.charts import palette
from mzidtui.index.database import text_literal
from mzidtui.routines.common import presence
from mzidtui.support.text import printable
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane, dataset_of
from mzidtui.widgets.pane import Place, Workspace
from mzidtui.widgets.rows import Row


class RunsPane(AddedTablePane):
    table_name = "runs"
    noun = "run"
    leading = ("run", "spectra", "identified", "peptides", "median_error_ppm", "warning")

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return presence.has_several_runs(dataset_of(workspace))

    def descend(self, row: Row) -> Place:
        return Place("psms", f"run = {text_literal(row['run'])}")

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.quality.identified import identifications

        basis = f"Counting targets {identifications(self.results.dataset).basis}."
        warning = Text(printable(row["warning"] or ""), palette.colour("warning"))
        details = super().describe({**row, "warning": None})
        return Group(warning or Text(printable(basis), "dim"), details)


class PeptideGroupsPane(AddedTablePane):
    table_name = "peptide_groups"
    noun = "peptide group"
    leading = ("peptides", "matches", "charges", "score", "q_value", "pass_threshold")
    named_by = ("id",)

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return presence.has_own_peptide_groups(dataset_of(workspace))

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.peptides.peptide_groups import declared_grouping

        grouping = {"said to group by": declared_grouping(self.results.dataset)}
        return super().describe({**row, **grouping})


class GenomePane(AddedTablePane):
    table_name = "genome"
    noun = "place"
    leading = ("proforma", "chromosome", "start", "end", "strand", "exons", "loci", "psms")
    named_by = ("proforma",)

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return presence.has_genome_places(dataset_of(workspace))

    def describe(self, row: Row) -> RenderableType:
        starts, sizes = (map(int, row[name].split(",")) for name in ("exon_starts", "exon_sizes"))
        exons = [f"{at + 1:,}–{at + size:,}" for at, size in zip(starts, sizes, strict=True)]
        locus = f"{row['chromosome']}:{row['start'] + 1:,}-{row['end']:,} ({row['strand'] or '?'})"
        lines = [
            ("Peptide", row["proforma"]),
            ("Counted from 1", locus),
            ("Exons", ", ".join(exons)),
            ("Places", "only this one" if row["loci"] == 1 else f"one of {row['loci']:,}"),
            ("Genome", row["genome_version"]),
            ("Proteins", row["proteins"]),
        ]
        return Group(facts(lines), Text("Save as NAME.pro.bed for a genome browser.", "dim italic"))


class FramesPane(AddedTablePane):
    table_name = "frames"
    noun = "peptide"
    named_by = ("proforma",)

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return presence.has_nucleic_acids(dataset_of(workspace))
