"""The panes, in the order of their tabs. A pane's module is imported when it is first needed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PaneSpec:
    """An `optional` pane has a tab only while its class's `applies` says so.

    One that names a command in `shown_after` comes to the front when that command ends.
    """

    name: str
    title: str
    target: str
    help: str
    optional: bool = False
    shown_after: str = ""
    needs_index: bool = True


_BROWSE = "mzidtui.widgets.browse"

PANES = (
    PaneSpec("groups", "Groups", f"{_BROWSE}.groups:GroupsPane", "Protein groups"),
    PaneSpec("psms", "PSMs", f"{_BROWSE}.psms:PsmsPane", "Peptide-spectrum matches"),
    PaneSpec("peptides", "Peptides", f"{_BROWSE}.peptides:PeptidesPane", "Peptides"),
    PaneSpec("proteins", "Proteins", f"{_BROWSE}.proteins:ProteinsPane", "Database proteins"),
    PaneSpec("spectra", "Spectra", "mzidtui.widgets.spectra.pane:SpectraPane", "Annotated spectra"),
    PaneSpec("stats", "Stats", "mzidtui.widgets.stats:StatsPane", "Counts, quality and charts"),
    PaneSpec(
        "protocols",
        "Protocols",
        "mzidtui.widgets.protocols:ProtocolsPane",
        "Software, samples and search settings",
        needs_index=False,
    ),
)

# Panes without a tab, which are reached from a row of another.
INNER_PANES = {"hypotheses": f"{_BROWSE}.groups:HypothesesPane"}
_ANY_TABLE = "mzidtui.widgets.table_pane:TablePane"


def pane_target(name: str) -> str:
    """The class that shows `name`. A table without a pane of its own gets a plain one."""
    return ({spec.name: spec.target for spec in PANES} | INNER_PANES).get(name, _ANY_TABLE)
