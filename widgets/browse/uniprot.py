"""What UniProt said about each protein."""

from mzidtui.routines.proteins.uniprot_table import has_uniprot_details
from mzidtui.widgets.pane import Place, Workspace
from mzidtui.widgets.rows import Row
from mzidtui.widgets.table_pane import TablePane


class UniprotPane(TablePane):
    table_name = "uniprot"
    noun = "protein"
    leading = ("uniprot", "status", "gene", "name", "organism")

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return workspace.results is not None and has_uniprot_details(workspace.results.dataset)

    def descend(self, row: Row) -> Place:
        return Place("proteins", key=row["_key"], label=row["accession"])
