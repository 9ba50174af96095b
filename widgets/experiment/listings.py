"""Panes that are mostly their table: runs, peptide groups, genome locations, and so on."""

from rich.console import Group, RenderableType
from rich.text import Text

from mzidtui.dataset.tables import Table
from mzidtui.widgets.document import facts
from mzidtui.widgets.experiment.base import AddedTablePane
from mzidtui.widgets.pane import Place
from mzidtui.widgets.rows import Row
from mzidtui.widgets.table_pane import TablePane


class PeptideGroupsPane(AddedTablePane):
    table_name = "peptide_groups"
    noun = "peptide group"
    leading = ("peptides", "matches", "charges", "score", "q_value", "pass_threshold")
    named_by = ("id",)

    def describe(self, row: Row) -> RenderableType:
        from mzidtui.routines.peptides.peptide_groups import declared_grouping

        grouping = {"declared grouping": declared_grouping(self.results.dataset)}
        return super().describe({**row, **grouping})


class GenomePane(AddedTablePane):
    table_name = "genome"
    noun = "location"
    leading = ("proforma", "chromosome", "start", "end", "strand", "exons", "loci", "psms")
    named_by = ("proforma",)

    def describe(self, row: Row) -> RenderableType:
        starts, sizes = (map(int, row[name].split(",")) for name in ("exon_starts", "exon_sizes"))
        exons = [f"{at + 1:,}–{at + size:,}" for at, size in zip(starts, sizes, strict=True)]
        locus = f"{row['chromosome']}:{row['start'] + 1:,}-{row['end']:,} ({row['strand'] or '?'})"
        lines = [
            ("Peptide", row["proforma"]),
            ("Counted from 1", locus),
            ("Exons", ", ".join(exons)),
            ("Locations", "only this one" if row["loci"] == 1 else f"one of {row['loci']:,}"),
            ("Genome", row["genome_version"]),
            ("Proteins", row["proteins"]),
        ]
        return Group(facts(lines), Text("Save as NAME.pro.bed for a genome browser.", "dim italic"))


class FramesPane(AddedTablePane):
    table_name = "frames"
    noun = "peptide"
    named_by = ("proforma",)


class UniprotPane(TablePane):
    table_name = "uniprot"
    noun = "protein"
    leading = ("uniprot", "status", "gene", "name", "organism")

    def descend(self, row: Row) -> Place:
        return Place("proteins", key=row["_key"], label=row["accession"])


class IonsPane(AddedTablePane):
    """The matched ions, by the annotation settings that the plots had when it was opened."""

    def make_table(self) -> Table:
        from mzidtui.routines.spectra.ion_table import ions

        choices = self.workspace.choices
        return ions(self.results, choices) if choices else super().make_table()

    def descend(self, row: Row) -> None:
        return None
