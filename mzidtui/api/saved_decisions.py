"""Restoring the decisions of saved files on opening. In a pool, the strictest limit applies."""

import dataclasses
from typing import Any

from mzidtui.api.catalogue import find_command
from mzidtui.api.results import Results
from mzidtui.dataset.facts import PassFlagsSet
from mzidtui.index.contents import Source
from mzidtui.model.decisions import Decisions, saved_decisions
from mzidtui.support.errors import InputError, UsageError
from mzidtui.support.options import build, describe
from mzidtui.support.progress import Progress


def with_saved_decisions(results: Results, progress: Progress) -> Results:
    saved = [one for one in map(_decisions_in, results.dataset.sources) if one]
    if not saved:
        return results
    if len(results.dataset.sources) == 1:
        return _with(results, saved[0])
    limits = [d.limit for one in saved for d in (*one.of_psms, one.group) if d and d.is_fdr]
    patterns, ratios = ({getattr(one, name) for one in saved} for name in ("decoy", "decoy_ratio"))
    search = Decisions(decoy=_only(patterns), decoy_ratio=_only(ratios))
    if not limits:
        return _with(results, search)
    try:
        return _filtered_together(_with(results, search), saved, min(limits), progress)
    except UsageError as error:
        cause = f"The files were filtered separately, and their FDR does not hold together. {error}"
        strictest = min(saved, key=lambda one: one.fdr or 1)
        return _with(results, search.changed(psm=strictest.psm, conflict=cause), cause)


def _decisions_in(source: Source) -> Decisions | None:
    try:
        return saved_decisions(source.metadata)
    except ValueError as error:
        raise InputError(
            f"{source.path}: its parameter 'mzidtui decisions' is damaged ({error}). Remove that "
            "userParam, or save the file again."
        ) from None


def _only(values: set[Any]) -> Any:
    return values.pop() if len(values) == 1 else None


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
    if shared_spectra(dataset):
        raise UsageError("They are searches of the same spectra.")
    if not dataset.value("SELECT true FROM psms WHERE is_decoy LIMIT 1"):
        raise UsageError("Their decoys were removed.")
    command = find_command(name)
    known = {spec.name for spec in describe(command.options_type)}
    given = {k: v for k, v in (estimates[0] if estimates else {}).items() if k in known}
    options = build(command.options_type, given | {"fdr": limit})
    pooled = results.run_step(command, options, progress).dataset
    note = "The files were filtered separately, so their strictest FDR was applied to the pool."
    metadata = dataclasses.replace(pooled.metadata, warnings=(*pooled.metadata.warnings, note))
    return results.with_dataset(dataclasses.replace(pooled, metadata=metadata))
