"""The panes, in the order of their tabs. A pane's module is imported when it is first needed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PaneSpec:
    """`target` names the pane's class, and `needs` a test of the dataset, as `module:name`.

    A pane with `needs` has a tab only while that test holds. One that names a command in
    `shown_after` gets its tab, and comes to the front, when that command has run.
    """

    name: str
    title: str
    target: str
    help: str
    needs: str = ""
    shown_after: str = ""
    needs_index: bool = True

    @property
    def optional(self) -> bool:
        return bool(self.needs or self.shown_after)


_BROWSE = "mzidtui.widgets.browse"
_EXPERIMENT = "mzidtui.widgets.experiment"
_PRESENCE = "mzidtui.routines.common.presence"

PANES = (
    PaneSpec("groups", "Groups", f"{_BROWSE}.groups:GroupsPane", "Protein groups"),
    PaneSpec(
        "hypotheses", "PDHs", f"{_BROWSE}.groups:HypothesesPane", "Protein detection hypotheses"
    ),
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
    PaneSpec(
        "crosslinks",
        "Links",
        f"{_EXPERIMENT}.crosslinks:LinksPane",
        "Cross-linked pairs",
        needs=f"{_PRESENCE}:has_links",
    ),
    PaneSpec(
        "quantities",
        "Quantities",
        f"{_EXPERIMENT}.quantities:QuantitiesPane",
        "Abundances and ratios",
        needs=f"{_PRESENCE}:has_abundances",
        shown_after="quantities",
    ),
    PaneSpec(
        "sites",
        "Sites",
        f"{_EXPERIMENT}.sites:SitesPane",
        "Modified sites",
        needs=f"{_PRESENCE}:has_sites",
    ),
    PaneSpec(
        "genome",
        "Genome",
        f"{_EXPERIMENT}.listings:GenomePane",
        "Peptides on the genome",
        needs=f"{_PRESENCE}:has_genome_places",
    ),
    PaneSpec(
        "frames",
        "Frames",
        f"{_EXPERIMENT}.listings:FramesPane",
        "Peptides in reading frames",
        needs=f"{_PRESENCE}:has_nucleic_acids",
    ),
    PaneSpec(
        "hits",
        "Hits",
        f"{_EXPERIMENT}.hits:HitsPane",
        "Proteins by gel spot",
        needs=f"{_EXPERIMENT}.hits:has_spots",
        shown_after="hits",
    ),
    PaneSpec(
        "runs",
        "Runs",
        f"{_EXPERIMENT}.runs:RunsPane",
        "The quality of each run",
        needs="mzidtui.routines.quality.run_list:has_runs_to_compare",
    ),
    PaneSpec(
        "compare",
        "Compare",
        f"{_EXPERIMENT}.comparison:ComparePane",
        "Files, engines or runs side by side",
        needs="mzidtui.routines.comparison.sides:usual_division",
        shown_after="compare",
    ),
    PaneSpec(
        "spectral_counts",
        "Counts",
        f"{_EXPERIMENT}.quantities:SpectralCountsPane",
        "Spectral counts and emPAI",
        needs=f"{_EXPERIMENT}.quantities:has_only_counts",
    ),
    PaneSpec(
        "peptide_groups",
        "Peptide groups",
        f"{_EXPERIMENT}.listings:PeptideGroupsPane",
        "Peptide-level statistics",
        needs=f"{_PRESENCE}:has_own_peptide_groups",
    ),
    PaneSpec(
        "motifs",
        "Motif",
        f"{_EXPERIMENT}.motifs:MotifsPane",
        "Residues around sites, and in peptides of one length",
        shown_after="motif",
    ),
    PaneSpec(
        "rescoring",
        "Rescoring",
        f"{_EXPERIMENT}.rescoring:RescoringPane",
        "What rescoring gained, and its weights",
        needs="mzidtui.routines.rescoring.record:has_record",
    ),
    PaneSpec(
        "query",
        "Query",
        f"{_EXPERIMENT}.query:QueryPane",
        "The answer to :sql",
        shown_after="sql",
    ),
    PaneSpec(
        "findings",
        "Findings",
        "mzidtui.widgets.findings:FindingsPane",
        "What validation found",
        shown_after="validate",
        needs_index=False,
    ),
    PaneSpec(
        "uniprot",
        "UniProt",
        f"{_EXPERIMENT}.listings:UniprotPane",
        "Names, genes and changes from UniProt",
        needs="mzidtui.routines.proteins.uniprot_table:has_uniprot_details",
    ),
)

# Panes without a tab, which are reached from a row of another.
INNER_PANES = {
    "ions": f"{_EXPERIMENT}.listings:IonsPane",
    "inference": f"{_EXPERIMENT}.inference:InferencePane",
    "cluster": f"{_EXPERIMENT}.inference:InferencePane",
    "run_charts": f"{_EXPERIMENT}.runs:RunChartsPane",
    "inference_graph": f"{_EXPERIMENT}.inference_graph:GraphPane",
    "psms_behind": f"{_EXPERIMENT}.base:PsmsBehindPane",
    "residue_pairs": f"{_EXPERIMENT}.crosslinks:ResiduePairsPane",
    "protein_pairs": f"{_EXPERIMENT}.crosslinks:ProteinPairsPane",
    "multiple_spectra": f"{_EXPERIMENT}.crosslinks:MultipleSpectraPane",
    "spots": f"{_EXPERIMENT}.spot_map:SpotMapPane",
    "localisations": f"{_EXPERIMENT}.sites:LocalisationsPane",
    "site_runs": f"{_EXPERIMENT}.sites:SiteRunsPane",
    "evidence": f"{_EXPERIMENT}.sites:EvidencePane",
    "peptide_quantities": f"{_EXPERIMENT}.quantities:QuantitiesPane",
    "compared_proteins": f"{_EXPERIMENT}.comparison:ComparedProteinsPane",
    "combinations": f"{_EXPERIMENT}.comparison:CombinationsPane",
    "disagreements": f"{_EXPERIMENT}.comparison:DisagreementsPane",
}
_ANY_TABLE = "mzidtui.widgets.table_pane:TablePane"


def pane_target(name: str) -> str:
    """The class that shows `name`. A table without a pane of its own gets a plain one."""
    return ({spec.name: spec.target for spec in PANES} | INNER_PANES).get(name, _ANY_TABLE)
