"""The few numbers that say whether a search worked. Stats and `qc` explain the same ones."""

from dataclasses import asdict, dataclass, replace
from typing import Literal

from mzidtui.dataset.dataset import Dataset, once_per_dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.verdicts import by_hand
from mzidtui.model import dia
from mzidtui.model.decisions import Decision
from mzidtui.routines.common.context import Context
from mzidtui.routines.common.presence import has_only_quantities
from mzidtui.routines.fdr import precursors
from mzidtui.routines.fdr.competition import has_pairs
from mzidtui.routines.fdr.options import percent
from mzidtui.routines.quality.identified import identifications
from mzidtui.routines.quality.peak_files import fragment_counts
from mzidtui.routines.quality.run_list import part_of

# Beyond this, reading every peak file is left until the user asks for Stats.
_MOST_PEAK_BYTES = 500 * 2**20

# A filter is applied, or one is only estimated; or else there is no FDR, and PSMs count because
# they are within a score threshold, are marked as passing, are top-ranked, or pass in their file.
Grounds = Literal["applied", "estimated", "threshold", "flags", "ranks", "each file"]


@dataclass(frozen=True)
class Headline:
    spectra: int
    # Whether peak files that have not been read may hold more spectra.
    may_be_more: bool
    counts: dict[str, int]  # of targets, by level
    grounds: Grounds
    fdr: str  # such as "1% FDR", or empty
    # For the levels that `fdr` does not describe: "no FDR", or their own.
    exceptions: dict[str, str]
    is_stated: bool  # the q-values are the file's, and no decoys confirm them
    by_hand: int
    next_command: str
    has_psms: bool
    has_decoys: bool
    is_too_small: bool  # even without a decoy, so few targets cannot reach the FDR
    dia_runs: int = 0  # DIA results have these to count, in place of spectra
    quantified: str = ""  # what a table of quantities has instead of PSMs


def headline(context: Context) -> Headline:
    """Reads no peak file."""
    dataset = context.dataset
    may_be_more = not dia.is_dia(dataset.metadata) and context.spectra.size_of_candidates() > 0
    return replace(_kept(dataset), may_be_more=may_be_more, quantified=_quantified(context))


def prepare_headline(dataset: Dataset) -> None:
    """Do the part of the work that holds whatever verdicts are given."""
    _kept(dataset.unreviewed)
    if dataset.verdicts:
        identifications(dataset.unreviewed)


def _kept(dataset: Dataset) -> Headline:
    return Headline(**dataset.kept("headline", lambda: asdict(_of_results(dataset))))


def _of_results(dataset: Dataset) -> Headline:
    found, decisions = identifications(dataset), decisions_of(dataset)
    accepted, decided = found.accepted, by_hand(dataset)
    is_decided = bool(decisions.of_psms and not decisions.conflict)
    has_decoys = bool(dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1"))
    fdr, exceptions = "" if accepted.fdr is None else f"{percent(accepted.fdr)} FDR", {}
    command = "crosslink-fdr" if has_pairs(dataset) else "filter"
    grounds: Grounds
    is_dia = dia.is_dia(dataset.metadata)
    if fdr:
        grounds = "applied" if is_decided else "estimated"
        # A DIA engine's FDR is that of precursors, and the line says so by naming no peptides.
        if is_decided and "peptides" in found.counts and not is_dia:
            exceptions["peptides"] = _fdr_of(decisions.peptide)
        if is_decided or decisions.group:
            exceptions["groups"] = _fdr_of(decisions.group)
        elif "groups with no FDR" in accepted.basis:
            exceptions["groups"] = _fdr_of(None)
    elif is_decided:
        grounds, fdr = "threshold", ""
        if decisions.peptide and decisions.peptide.is_fdr:
            grounds, fdr = "applied", f"{percent(decisions.peptide.limit)} peptide FDR"
            if (of_groups := _fdr_of(decisions.group)) != _fdr_of(decisions.peptide):
                exceptions["groups"] = of_groups
    elif "would accept" in accepted.basis:
        grounds, command = "each file", "" if is_dia else "combine"
    else:
        grounds = "flags" if accepted.is_thresholded else "ranks"
    exceptions = {k: said for k, said in exceptions.items() if said != fdr and k in found.counts}
    is_finished = grounds == "applied" and not (exceptions and has_decoys)
    can_go_on = grounds in ("estimated", "each file") or (has_decoys and is_decided)
    return Headline(
        spectra=0 if is_dia else sum(listed_spectra(dataset.unreviewed).values()),
        may_be_more=False,
        dia_runs=len(dataset.metadata.runs) if is_dia else 0,
        counts={k: n for k, n in found.counts.items() if not (is_dia and k == "peptides")},
        grounds=grounds,
        fdr=fdr,
        exceptions=exceptions,
        is_stated=bool(fdr) and "as stated in the file" in accepted.basis.partition(";")[0],
        by_hand=decided.accepted + decided.rejected,
        next_command=command if can_go_on and not is_finished else "",
        has_psms=bool(dataset.value("SELECT true FROM psms LIMIT 1")),
        has_decoys=has_decoys,
        is_too_small=any(
            f"An FDR of {fdr.split()[0]} needs" in w for w in accepted.warnings if fdr
        ),
    )


def _quantified(context: Context) -> str:
    if not has_only_quantities(context.dataset):
        return ""
    from mzidtui.routines.quantities.summary import quantity_summary

    return dict(quantity_summary(context, "")[0]).get("Quantified", "")


def _fdr_of(decision: Decision | None) -> str:
    return f"{percent(decision.limit)} FDR" if decision and decision.is_fdr else "no FDR"


def with_peak_files(context: Context, known: Headline) -> Headline:
    """With the spectra that the engine left out, unless their files are too large to read now."""
    if known.dia_runs or context.spectra.size_of_candidates() > _MOST_PEAK_BYTES:
        return known
    spectra = dict(listed_spectra(context.dataset.unreviewed))
    for run, (owner, count) in fragment_counts(context).items():
        spectra[run] = max(count, spectra.get(run, 0)) if run == owner else 0
    return replace(known, spectra=sum(spectra.values()), may_be_more=False)


@once_per_dataset
def listed_spectra(dataset: Dataset) -> dict[int, int]:
    """How many spectra the results have for each `part` of a run."""

    def count() -> list[tuple[int, int]]:
        return dataset.rows(f"""
            SELECT {part_of(dataset)}, count(*) FROM results WHERE key NOT IN (
                SELECT result_key FROM {precursors.spectra(dataset, False)}
                WHERE result_key != spectrum)
            GROUP BY 1""")

    return dict(dataset.kept("listed spectra", count))
