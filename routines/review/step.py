"""The `review` step: verdicts and notes by hand."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mzidtui.dataset.layer import Layer, Step
from mzidtui.model.verdicts import (
    ACCEPTED,
    LONGEST_NOTE,
    NOUNS,
    REJECTED,
    UNDECIDED,
    Level,
    Verdict,
    Verdicts,
)
from mzidtui.routines.common.context import Context
from mzidtui.routines.review.matching import verdicts_for
from mzidtui.routines.review.verdict_table import Request, read_requests
from mzidtui.support.errors import MissingOptionError, UsageError
from mzidtui.support.options import option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted

COMMAND = "review"


@dataclass(frozen=True)
class ReviewOptions:
    verdicts: Path | None = option(None, "A table with the columns id, verdict and note.")
    id: str | None = option(
        None, "Or one row: a PSM's id, a peptide's ProForma, or a group's id or accession."
    )
    verdict: Literal["accepted", "rejected", "undecided"] | None = option(
        None, "That row's verdict."
    )
    note: str | None = option(None, "That row's note. An empty one removes it.")
    level: Level | None = option(None, "What the ids name, if it could be several.", advanced=True)
    peptide: str | None = option(
        None, "The PSM's ProForma, to make sure that the id is of this file.", advanced=True
    )
    position: int | None = option(
        None, "The PSM's place in the files, from 0, if several have its id.", advanced=True
    )

    def __post_init__(self) -> None:
        about_one = self.verdict or self.note is not None
        if self.verdicts and (self.id or about_one):
            raise UsageError("Give either --verdicts, or --id with --verdict or --note.")
        if not (self.verdicts or self.id):
            raise MissingOptionError("Give a table as --verdicts, or one row as --id.", "verdicts")
        if self.id and not about_one:
            raise MissingOptionError("Give --verdict or --note for that row.", "verdict")
        if len(self.note or "") > LONGEST_NOTE:
            raise UsageError(f"A note may have up to {LONGEST_NOTE:,} characters.")


def review(context: Context, options: ReviewOptions, progress: Progress) -> Layer:
    """Accept, reject or annotate PSMs, peptides and groups by hand. No FDR estimate changes.

    A verdict is accepted, rejected, or undecided to remove one. Empty cells change nothing.
    """
    if options.verdicts:
        requests, origin = read_requests(options.verdicts), f"{options.verdicts}: "
    else:
        verdict = "" if options.verdict == UNDECIDED else options.verdict
        only = Request("", options.id or "", verdict, options.note, peptide=options.peptide)
        requests, origin = [only._replace(key=options.position)], ""
    requests = [one._replace(level=one.level or options.level) for one in requests]
    return review_layer(verdicts_for(context.dataset, requests, origin), options)


def review_layer(given: Sequence[Verdict], options: ReviewOptions) -> Layer:
    counts = {
        ACCEPTED: sum(one.verdict == ACCEPTED for one in given),
        REJECTED: sum(one.verdict == REJECTED for one in given),
        UNDECIDED: sum(one.verdict == "" for one in given),
        "notes": sum(bool(one.note) for one in given),
    }
    summary = _listed(counts)
    if options.id:
        what = "note removed" if options.note == "" else "noted"
        peptide = f" ({options.peptide})" if options.peptide else ""
        summary = f"{NOUNS[given[0].level]} {options.id}{peptide} {options.verdict or what}"
        summary = summary[0].upper() + summary[1:]
    return Layer(summary, counts=counts, facts=(Verdicts(tuple(given)),))


def _listed(counts: dict[str, int]) -> str:
    said = [f"{counts[word]:,} {word}" for word in (ACCEPTED, REJECTED, UNDECIDED) if counts[word]]
    said += [counted(counts["notes"], "note")] if counts["notes"] or not said else []
    return f"By hand: {', '.join(said)}"


def as_few_steps(steps: Iterable[Step]) -> list[Step]:
    """For a record that people read: each run of single verdicts as one step without options."""
    found: list[Step] = []
    for by_key, run in itertools.groupby(
        steps, lambda s: s.command == COMMAND and "id" in s.options
    ):
        same = list(run)
        if by_key:
            counts = Counter(dict.fromkeys((ACCEPTED, REJECTED, UNDECIDED, "notes"), 0))
            for step in same:
                counts.update({name: step.counts[name] for name in counts})
            one = dataclasses.replace(same[0], options={}, counts=dict(counts), notes=())
            same = [dataclasses.replace(one, summary=_listed(counts))]
        found += same
    return found
