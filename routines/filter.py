"""The `filter` step: from a raw search to PSMs, peptides and groups within one FDR."""

from dataclasses import dataclass, replace

from mzidtui.chemistry import terms
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import Sequel
from mzidtui.dataset.layer import Layer
from mzidtui.dataset.losses import DropOptions
from mzidtui.model.decisions import Decision
from mzidtui.routines.acceptance.dia import dia_protocols, filter_report
from mzidtui.routines.acceptance.filtering import Filtering
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.enzymes import ENZYME_HELP, layer_with_enzyme, with_enzyme
from mzidtui.routines.common.layer_builder import LayerBuilder
from mzidtui.routines.fdr.flags import mark_accepted_peptides, set_psm_flags
from mzidtui.routines.fdr.narrowing import left_out_by, mark_left_out
from mzidtui.routines.fdr.options import USUAL_FDR, EstimateOptions, check_fdr
from mzidtui.routines.fdr.step import declare_pooling, mark_ambiguous, write_rates
from mzidtui.routines.grouping.step import score_terms
from mzidtui.routines.grouping.tables import clear_groups, write_groups
from mzidtui.support.errors import UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress

_MARKS_PEPTIDES = f"SELECT true FROM params WHERE accession = '{terms.PEPTIDE_PASSES}' LIMIT 1"


@dataclass(frozen=True)
class _Limit:
    fdr: float = option(USUAL_FDR, "The FDR allowed at each level, as a fraction: 0.01 is 1%.")


@dataclass(frozen=True)
class FilterOptions(DropOptions, EstimateOptions, _Limit):
    where: str | None = option(
        None, "Only these PSMs, targets and decoys alike, as in: length between 8 and 11."
    )
    rescore: bool = option(False, "First learn a better score from the decoys, as rescore does.")
    picked: bool = option(
        True, "Of a protein and its own decoy, count only the better.", advanced=True
    )
    enzyme: str | None = option(None, ENZYME_HELP, advanced=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_fdr(self.fdr)


def filter_results(context: Context, options: FilterOptions, progress: Progress) -> Layer:
    """PSM, peptide and protein FDR with grouping, in one step. Several files are pooled.

    It replaces all earlier thresholds. Without decoys, it uses the q-values that the file states.
    Decoys stay in the results, flagged, and are not counted as identifications.
    A DIA report is held to all its own q-values, and keeps its protein groups.
    """
    if options.rescore:
        return _rescored_first(context, options, progress)
    for protocol in dia_protocols(context.dataset):
        if (options.where or "").strip():
            raise UsageError(
                f"--where cannot be used: the q-values that {context.dataset.name} states are for "
                "all its precursors. Filter first, and then use export --where."
            )
        progress.start("Applying the report's q-values")
        layer = filter_report(context.dataset, protocol, options.fdr, options)
        return layer_with_enzyme(layer, context.dataset, options.enzyme)
    progress.start("Estimating the FDR of PSMs and peptides")
    where, left_out = (options.where or "").strip() or None, ""
    if where:
        psms = context.view("psms", where).over(with_enzyme(context.dataset, options.enzyme))
        left_out = left_out_by(psms)
    found = Filtering(
        context.dataset, options, options.fdr, picked=options.picked, left_out=left_out
    )
    progress.start("Grouping proteins")
    counts, verdicts = found.counts(), found.group_verdicts
    progress.start("Marking what passes")
    builder = LayerBuilder(context.dataset)
    builder.notes += found.notes
    mark_left_out(builder, left_out)
    if found.field:
        builder.update_all(found.decoys.updates)
        write_rates(builder, "psm", found.psms)
        write_rates(builder, "peptide", [found.peptides])
        mark_ambiguous(builder, found.field)
        declare_pooling(builder, found.options)
    if found.field or context.dataset.value(_MARKS_PEPTIDES):
        mark_accepted_peptides(builder, options.peptide_key, found.psm_keys)
    no_groups = Decision.at_fdr("group", options.fdr) if found.field else None
    direction = "higher" if found.score.higher_is_better else "lower"
    decisions = found.decisions.changed(
        where=where,
        group=verdicts.decision if verdicts else no_groups,
        grouping={"score": found.score.name, "better": direction, "picked": options.picked},
    )
    set_psm_flags(builder, decisions, found.psm_keys)
    clear_groups(builder, decisions.group)
    if found.groups and verdicts:
        builder.notes += verdicts.notes
        protein_score, summed_score = score_terms("proteogrouper", "additive")
        scores = {summed_score: found.groups.scores} | verdicts.scores
        write_groups(builder, found.groups, found.psm_keys, protein_score, scores, verdicts.passes)
    layer = builder.layer(found.summary(counts) + f", where {where}" * bool(where), counts)
    return layer_with_enzyme(layer, context.dataset, options.enzyme)


def _rescored_first(context: Context, options: FilterOptions, progress: Progress) -> Layer:
    from mzidtui.routines.rescoring.step import before_filtering

    first, options = before_filtering(context, options, options.fdr, progress)

    def filtered(dataset: Dataset) -> Layer:
        layer = filter_results(
            context.with_dataset(dataset), replace(options, rescore=False), progress
        )
        notes = dict.fromkeys((*first.notes, f"{first.summary}.", *layer.notes))
        return replace(
            layer, notes=tuple(notes), counts={**layer.counts, "rescoring": first.counts}
        )

    return replace(first, facts=(Sequel(filtered),))
