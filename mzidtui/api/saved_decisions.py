"""Restoring the decisions of saved files on opening. In a pool, the strictest limit applies."""

import dataclasses

from mzidtui.api.catalogue import find_command
from mzidtui.api.results import Results
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import AsMzidLibrary, PassFlagsSet
from mzidtui.dataset.verdicts import reviewed
from mzidtui.index.contents import Source
from mzidtui.model.decisions import Decisions, has_our_steps, saved_decisions, saved_record
from mzidtui.model.verdicts import Verdicts
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.notes import warnings_among
from mzidtui.support.options import build, describe
from mzidtui.support.progress import Progress


def with_saved_review(results: Results, progress: Progress) -> Results:
    """With the standing decisions, and on top of them the verdicts that were given by hand."""
    if not any(has_our_steps(source.metadata) for source in results.dataset.sources):
        return _with_saved_decisions(results, progress)
    from mzidtui.routines.review.parameters import saved_verdicts, without_verdicts

    if not (verdicts := saved_verdicts(results.dataset)):
        return _with_saved_decisions(results, progress)
    from mzidtui.routines.review.keeping import settled

    plain = results.with_dataset(without_verdicts(results.dataset))
    dataset = _with_saved_decisions(plain, progress).dataset
    verdicts, notes = settled(dataset, verdicts)
    warnings = (*dataset.metadata.warnings, *warnings_among(notes))
    metadata = dataclasses.replace(dataset.metadata, warnings=warnings)
    dataset = dataclasses.replace(dataset, metadata=metadata)
    return results.with_dataset(reviewed(dataset, Verdicts(tuple(verdicts))))


def _with_saved_decisions(results: Results, progress: Progress) -> Results:
    dataset = results.dataset
    saved = [one for one in map(_decisions_in, dataset.sources) if one]
    if not saved:
        return results
    if len(dataset.sources) > 1:
        return _pooled(results, saved, progress)
    if _flags_follow(dataset, saved[0]):
        return _with(results, saved[0])
    if not saved_record(dataset.sources[0].metadata):
        return results
    warning = "The pass flags contradict the saved thresholds, which are ignored. Run filter again."
    search = Decisions(decoy=saved[0].decoy, decoy_ratio=saved[0].decoy_ratio, where=saved[0].where)
    return _with(results, search, warning)


def without_decisions(results: Results) -> Results:
    facts = (AsMzidLibrary(), Decisions())
    return results.with_dataset(dataclasses.replace(results.dataset, facts=facts))


def _decisions_in(source: Source) -> Decisions | None:
    try:
        return saved_decisions(source.metadata)
    except ValueError as error:
        raise InputError(
            f"{source.path}: its parameter 'mzidtui decisions' is damaged ({error}). Remove that "
            "userParam, or make the file again."
        ) from None


def _flags_follow(dataset: Dataset, decisions: Decisions) -> bool:
    """Another program may have changed the flags or the scores, and kept the record."""
    if not (rule := decisions.psm) or "crosslinks" in decisions.estimates:
        return True
    has_score = rule.score.column in {score.column for score in dataset.scores_of("psms")}
    beyond = f"{rule.test()} IS NOT true" if has_score else "true"
    return not dataset.value(f"SELECT true FROM psms WHERE pass_threshold AND {beyond} LIMIT 1")


def _pooled(results: Results, saved: list[Decisions], progress: Progress) -> Results:
    limits = [d.limit for one in saved for d in (*one.of_psms, one.group) if d and d.is_fdr]
    patterns = sorted({one.decoy for one in saved if one.decoy})
    ratios = {one.decoy_ratio for one in saved if one.decoy_ratio}
    # Saved files flag the decoys that their patterns found. The lowest ratio gives the highest FDR.
    search = Decisions(
        decoy=patterns[0] if len(patterns) == 1 else None, decoy_ratio=min(ratios, default=None)
    )
    if not limits:
        return _with(results, search)
    try:
        return _filtered_together(_with(results, search), saved, min(limits), progress)
    except UsageError as error:
        cause = f"The files were filtered separately, and their FDR does not hold together. {error}"
        strictest = min(saved, key=lambda one: 1 if one.fdr is None else one.fdr)
        return _with(results, search.changed(psm=strictest.psm, conflict=cause), cause)


def _with(results: Results, decisions: Decisions, *warnings: str) -> Results:
    dataset = results.dataset
    facts = (decisions, PassFlagsSet()) if decisions.of_psms else (decisions,)
    metadata = dataset.metadata
    if warnings:
        metadata = dataclasses.replace(metadata, warnings=(*metadata.warnings, *warnings))
    return results.with_dataset(dataclasses.replace(dataset, facts=facts, metadata=metadata))


def _filtered_together(
    results: Results, saved: list[Decisions], limit: float, progress: Progress
) -> Results:
    """True peptides recur between files and false ones do not, so the pool has a higher FDR."""
    from mzidtui.routines.fdr.competition import has_pairs
    from mzidtui.routines.fdr.pooling import shared_spectra

    dataset = results.dataset
    name, level = ("crosslink-fdr", "crosslinks") if has_pairs(dataset) else ("filter", "psm")
    estimates = [one.estimates[level] for one in saved if level in one.estimates]
    if len({one.get("score") for one in estimates}) > 1:
        raise UsageError("They were filtered by different scores.")
    if len(conditions := {one.where for one in saved}) > 1:
        raise UsageError("They were filtered with different --where conditions.")
    if shared_spectra(dataset):
        raise UsageError("They are searches of the same spectra.")
    if not dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1"):
        raise UsageError("Their decoys were removed.")
    command = find_command(name)
    known = {spec.name for spec in describe(command.options_type)}
    given = {k: v for k, v in (estimates[0] if estimates else {}).items() if k in known}
    if where := conditions.pop():
        given["where"] = where
    options = build(command.options_type, given | {"fdr": limit})
    pooled = results.run_step(command, options, progress).dataset
    note = "The files were filtered separately, so their strictest FDR was applied to the pool."
    metadata = dataclasses.replace(pooled.metadata, warnings=(*pooled.metadata.warnings, note))
    return results.with_dataset(dataclasses.replace(pooled, metadata=metadata))
