"""The `save` and `convert` commands."""

import dataclasses
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Report
from mzidtui.api.stated_search import StatedSearch
from mzidtui.dataset.dataset import Dataset
from mzidtui.dataset.facts import decisions_of
from mzidtui.dataset.losses import DropOptions
from mzidtui.formats.writing import MZID, PROBED, WRITERS, MzidVersion, Writing, extension_of
from mzidtui.model.decisions import CONFLICT_REMEDY, Decisions, saved_record
from mzidtui.model.metadata import Param
from mzidtui.support.errors import UsageError
from mzidtui.support.imports import load
from mzidtui.support.locations import recorded_options
from mzidtui.support.options import build, command_words, option
from mzidtui.support.progress import Progress
from mzidtui.support.text import counted, printable

if TYPE_CHECKING:
    from mzidtui.api.results import Results
    from mzidtui.dataset.layer import Step


@dataclass(frozen=True)
class _Output:
    output: Path = option(
        help="The file to write: .mzid, .mztab, .pro.bed or .gff3, with .gz to compress.",
        flag="--output",
        short="-o",
        kind="output",
        suffix=".mzid",
    )
    force: bool = option(False, "Replace the output if it exists.")
    mzid_version: MzidVersion | None = option(
        None, "The mzIdentML version. Default: the source's, or else 1.2."
    )
    one_list: bool = option(
        False, "Put the results of several searches in one list.", advanced=True
    )

    def __post_init__(self) -> None:
        if extension_of(self.output) != MZID and self.mzid_version:
            raise UsageError(f"--mzid-version applies to .mzid, not to {self.output.name}.")


@dataclass(frozen=True)
class SaveOptions(DropOptions, _Output):
    enzyme: str | None = option(None, "The enzyme, such as Trypsin, if the results name none.")


@dataclass(frozen=True)
class _Choice(SaveOptions):
    where: str | None = option(None, "Write only the PSMs that match this filter.", kind="filter")
    all: bool = option(False, "Write PSMs that fail their threshold to mzTab and proBed too.")


@dataclass(frozen=True)
class ConvertOptions(StatedSearch, _Choice):
    pass


def save(results: "Results", options: SaveOptions, progress: Progress) -> Report:
    """Write the current results. mzIdentML records each step in its protocol."""
    return convert(results, ConvertOptions(**vars(options)), progress)


def convert(results: "Results", options: ConvertOptions, progress: Progress) -> Report:
    """Write any results as mzIdentML, mzTab or proBed; several files are merged into one.

    mzTab and proBed have no pass flag, so they get only passing PSMs unless --all is given.
    Search settings that the source lacks are written only if flags or --metadata-file give them.
    """
    from mzidtui.api.peak_details import with_peak_details
    from mzidtui.formats.conversion_losses import check_conversion
    from mzidtui.formats.mass_conflicts import refuse_mass_conflicts
    from mzidtui.routines.review.parameters import for_writing

    extension, estimated = extension_of(options.output), list[str]()
    if conflict := decisions_of(results.dataset).conflict:
        raise UsageError(f"{conflict} {CONFLICT_REMEDY}")
    if extension == PROBED:
        results, estimated = _with_q_values(results, progress)
    dataset, notes = with_peak_details(results, progress)
    dataset = for_writing(dataset, results.dataset.unreviewed, with_parameters=extension == MZID)
    # What a step was allowed to drop need not be named again.
    dropped = (kind for step in results.steps for kind in step.options.get("drop", ()))
    metadata, ignored = options.applied_to(dataset.metadata)
    job = Writing(
        dataclasses.replace(dataset, metadata=metadata),
        options.output,
        progress,
        history=tuple(_history(results.steps, options.where)),
        declared=_decisions_param(dataset),
        mzid_version=options.mzid_version,
        one_list=options.one_list,
        drop=(*options.drop, *dropped),
    )
    total = dataset.count("psms")
    if options.where:
        job = _matching(job, results, options.where, extension == MZID)
        if left_out := total - job.dataset.count(f"({job.psm_keys})"):
            notes.append(f"Left out {counted(left_out, 'PSM')} that the filter does not match.")
    if extension != MZID and not options.all:
        job = _passing(job, notes)
    job, lost = check_conversion(job, WRITERS[extension])
    if extension != MZID:
        # mzIdentML's writer asks this itself, since a copy of the source claims nothing new.
        refuse_mass_conflicts(job.dataset, job.psm_keys)
    written = load(WRITERS[extension].target)(job)
    kind = f" as {written.format}" if written.format else ""
    return Report(
        printable(f"Wrote {counted(written.psms, 'PSM')} to {options.output}{kind}."),
        {"output": str(options.output), "psms": written.psms, "left_out": total - written.psms},
        (*estimated, *notes, *ignored, *lost, *written.notes),
    )


def _with_q_values(results: "Results", progress: Progress) -> tuple["Results", list[str]]:
    """Every line of proBed has one."""
    from mzidtui.formats.genome.coordinates import require_coordinates

    dataset = results.dataset
    require_coordinates(dataset)
    if dataset.q_value() or dataset.q_value("peptide"):
        return results, []
    fdr = find_command("fdr")
    try:
        results = results.run_step(fdr, build(fdr.options_type, {}), progress)
    except UsageError as error:
        raise UsageError(
            f"proBed needs q-values. {dataset.name} has none, and `fdr` cannot estimate them "
            f"with its defaults: {error}"
        ) from None
    return results, ["Estimated q-values, which proBed needs.", *results.steps[-1].notes]


def _matching(job: Writing, results: "Results", where: str, delete: bool) -> Writing:
    from mzidtui.dataset.layer import Layer
    from mzidtui.routines.common.deletion import tables_keeping_psms
    from mzidtui.routines.common.step_losses import broken_pairs

    dataset = job.dataset
    chosen = results.view("psms", where, progress=job.progress).arrow(["_key"])
    if not len(chosen):
        raise UsageError(f"No PSM of {dataset.name} matches {where!r}, so nothing was written.")
    keys = f"SELECT _key AS key FROM {dataset.stored(chosen)}"
    if not delete:
        return dataclasses.replace(job, psm_keys=keys)
    kept = dataset.apply(Layer("", tables_keeping_psms(dataset, keys)), "convert", {})
    if job.accept(*broken_pairs(dataset, kept)):
        whole = f"""SELECT key FROM psms QUALIFY key IN ({keys}) AND (pair_id IS NULL
            OR bool_and(key IN ({keys})) OVER (PARTITION BY result_key, pair_id))"""
        kept = dataset.apply(Layer("", tables_keeping_psms(dataset, whole)), "convert", {})
    return dataclasses.replace(job, dataset=kept)


def _passing(job: Writing, notes: list[str]) -> Writing:
    keys = f"SELECT key FROM psms WHERE pass_threshold AND key IN ({job.psm_keys})"
    chosen, passing = (job.dataset.count(f"({rows})") for rows in (job.psm_keys, keys))
    if chosen and not passing:
        raise UsageError(
            f"None of the {counted(chosen, 'PSM')} of {job.dataset.name} passes its threshold, so "
            "nothing was written. Use `convert --all` to write them anyway."
        )
    if passing < chosen:
        failing = counted(chosen - passing, "PSM")
        notes.append(f"Left out {failing} that fail their threshold; `convert --all` keeps them.")
    return dataclasses.replace(job, psm_keys=keys, passing_only=True)


def _decisions_param(dataset: Dataset) -> tuple[Param, ...]:
    """An unchanged single file already has it."""
    decisions = dataset.fact(Decisions)
    if not decisions or not (dataset.steps or len(dataset.sources) > 1):
        return ()
    if decisions == Decisions() and not any(saved_record(s.metadata) for s in dataset.sources):
        return ()
    files = tuple(source.path.name for source in dataset.sources)
    return (decisions.changed(files=decisions.files or files).as_param(),)


def _history(steps: tuple["Step", ...], where: str | None) -> Iterator[Param]:
    from mzidtui.routines.review.step import COMMAND as REVIEW
    from mzidtui.routines.review.step import as_few_steps

    steps = tuple(as_few_steps(steps))
    for number, step in enumerate(steps, 1):
        name = f"mzidtui step {number}"
        if step.command == REVIEW and not step.options:  # each row holds its own verdict
            yield from (Param(name, value=REVIEW), Param(f"{name} outcome", value=step.summary))
            continue
        options = recorded_options(build(find_command(step.command).options_type, step.options))
        values = {name: value for name, value in vars(options).items() if value not in (None, ())}
        yield Param(name, value=shlex.join([step.command, *command_words(options)]))
        if values:
            listed = "; ".join(f"{key}={_plain(value)}" for key, value in values.items())
            yield Param(f"{name} parameters", value=listed)
        yield Param(f"{name} outcome", value=" ".join([*step.notes, step.summary]))
    if where:
        command = shlex.join(["convert", "--where", where])
        yield Param(f"mzidtui step {len(steps) + 1}", value=command)


def _plain(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_plain, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
