"""The `lib` command, with which a pipeline built on mzidLibrary changes only the program's name."""

import dataclasses
import difflib
import shutil
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzidtui.api.catalogue import find_command
from mzidtui.api.command import Command, Report
from mzidtui.api.open_options import OpenOptions
from mzidtui.commands.mzidlibrary.flags import Flags
from mzidtui.commands.mzidlibrary.routines import NOT_PROVIDED, ROUTINES, Plan
from mzidtui.commands.mzidlibrary.scores import check_protein_level, with_current_terms
from mzidtui.dataset.losses import DropOptions
from mzidtui.support.cache import scratch_folder
from mzidtui.support.errors import UsageError
from mzidtui.support.files import content_suffix, open_output
from mzidtui.support.notes import WarningNote
from mzidtui.support.options import argument, build, named_paths, option
from mzidtui.support.output_guard import OutputGuard, current_guard, guarded_by
from mzidtui.support.progress import Progress
from mzidtui.support.text import json_text

if TYPE_CHECKING:
    from mzidtui.api.results import Results

_SHARED_FLAGS = "compress mzidVer verboseOutput drop"
_EXTRA_OUTPUTS = ("debugFile", "outputGff")
_READER_FLAGS = {"idsStartAtZero": "X!Tandem", "omssaModsFile": "OMSSA", "userModsFile": "OMSSA"}
_IMPORT_FLAGS = "decoyRegex proteinCodeRegex paramsFile cvAccessionForPSMOrdering applyFixedMods"
_HELP = ("-h", "--help", "-help")


@dataclass(frozen=True)
class LibOptions:
    words: tuple[str, ...] = argument((), "The routine's name, its files and its flags.")


@dataclass(frozen=True)
class _Output:
    output: Path = option(kind="output")
    force: bool = option()


def lib(options: LibOptions, progress: Progress) -> Report:
    """Run a routine by mzidLibrary's name and flags, counting as mzidLibrary does."""
    if not options.words:
        raise UsageError(f"Name a routine: {', '.join(ROUTINES)}.")
    if options.words[0] in _HELP:
        return Report("\n".join(map(_usage, ROUTINES)) + _FOOTNOTE)
    name, words = _routine_name(options.words[0]), options.words[1:]
    if set(words) & set(_HELP):
        return Report(_usage(name) + _FOOTNOTE)
    routine = ROUTINES[name]
    flags = Flags(name, words, routine.needed, f"{routine.optional} {_SHARED_FLAGS}")
    if len(flags.paths) != len(routine.paths.split()):
        raise UsageError(f"Wrong number of files. Usage:\n{_usage(name)}")
    return _run_plan(routine.plan(flags), flags, progress)


_FOOTNOTE = (
    "\n\nEach also takes -compress true|false, -verboseOutput true|false, --force to\n"
    "replace an existing output, --drop KIND,... to accept a loss, and --json to print\n"
    "the counts. Those that write mzIdentML take -mzidVer 1.1|1.2."
)


def _usage(name: str) -> str:
    routine = ROUTINES[name]
    flags = [f"-{flag}" for flag in routine.needed.split()]
    flags += [f"[-{flag}]" for flag in routine.optional.split()]
    line = " ".join(["mzidtui lib", name, *routine.paths.split(), *flags])
    return textwrap.fill(line, 80, subsequent_indent="    ", break_on_hyphens=False)


def _routine_name(word: str) -> str:
    names = {name.lower(): name for name in ROUTINES}
    if word.lower() in names:
        return names[word.lower()]
    for name, advice in NOT_PROVIDED.items():
        if name.lower() == word.lower():
            raise UsageError(f"lib does not provide {name}. {advice}")
    close = difflib.get_close_matches(word.lower(), names, 1)
    hint = f"Did you mean {names[close[0]]}?" if close else f"Routines: {', '.join(ROUTINES)}."
    raise UsageError(f"lib has no routine {word!r}. {hint}")


def _run_plan(plan: Plan, flags: Flags, progress: Progress) -> Report:
    from mzidtui.api.opening import open_results

    *inputs, output = plan.files or flags.paths
    if flags.truth("compress") and output.suffix.lower() != ".gz":
        output = output.with_name(output.name + ".gz")
    extras = {name: Path(text) for name in _EXTRA_OUTPUTS if (text := flags.text(name))}
    saving = plan.saving | {"mzid_version": _version(plan, flags), "drop": flags.texts("drop")}
    is_verbose, with_ions = flags.truth("verboseOutput"), flags.truth("outputFragmentation")
    opening, steps = build(OpenOptions, plan.opening), _steps(plan, flags)
    read = [*inputs, *opening.input_paths()]
    read += [path for _, options in steps for _, path in named_paths(options)]
    guard = OutputGuard("--force" in flags.switches, set(read), is_expendable=_is_placeholder)
    guard.check(output)
    for name, path in extras.items():
        guard.check(path)
        if path.resolve() == output.resolve():
            raise UsageError(f"-{name} and the output are both {output}. Name another file.")

    with guarded_by(guard), open_results(inputs, opening, progress, as_mzidlibrary=True) as results:
        if plan.opening:
            _check_reader_flags(results, flags)
        check_protein_level(flags, results.dataset)
        for step, options in steps:
            results = results.run_step(step, with_current_terms(options, results.dataset), progress)
        notes: list[str] = [*map(WarningNote, results.warnings)]
        notes += [line for done in results.steps for line in (*done.notes, done.summary)]
        counts = dict(results.steps[0].counts) if steps else {}
        counts |= {done.command: dict(done.counts) for done in results.steps[1:]}
        notes += _details(results) if is_verbose else ()
        results = _as_imported(results, flags)
        if with_ions is not None:
            results = _with_fragments(results, with_ions, notes, progress)
        if plan.csv_view:
            values: dict[str, Any] = {"view": plan.csv_view, "decoy_rule": "any"}
            notes += _write(results, "mzid2csv", output, plan.extension, values, progress)
        else:
            notes += _write(results, "save", output, plan.extension, saving, progress)
        if debug := extras.get("debugFile"):
            notes += _write(results, "export", debug, ".csv", {"table": "psms"}, progress)
        if gff := extras.get("outputGff"):
            notes += _write_gff(results, gff, progress)
    return Report(
        json_text(counts, indent=2) if "--json" in flags.switches else "", notes=(*notes,)
    )


def _steps(plan: Plan, flags: Flags) -> list[tuple[Command, Any]]:
    steps = []
    for name, values in (
        {plan.step: plan.options, **plan.later_steps} if plan.step else {}
    ).items():
        step = find_command(name)
        drop = {"drop": flags.texts("drop")} if issubclass(step.options_type, DropOptions) else {}
        steps.append((step, build(step.options_type, values | drop)))
    return steps


def _version(plan: Plan, flags: Flags) -> str | None:
    version = flags.choice("mzidVer", {"1.1": "1.1", "1.2": "1.2"})
    if version and plan.extension != ".mzid":
        raise UsageError("-mzidVer does not apply, because this routine writes no mzIdentML.")
    implied = flags.choice("version1_1", {"true": "1.1", "false": "1.2"})
    if version and implied and version != implied:
        raise UsageError(f"-version1_1 asks for {implied}, and -mzidVer for {version}. Give one.")
    return version or implied


def _check_reader_flags(results: "Results", flags: Flags) -> None:
    """Any format may be the input, but some flags mean something to one reader only."""
    format = results.dataset.metadata.format
    for name in _IMPORT_FLAGS.split() if format in ("mzIdentML", "mzTab") else ():
        if flags.text(name):
            raise UsageError(
                f"-{name} applies only to an engine's own files, and {results.dataset.name} is "
                f"already {format}. Leave out the flag."
            )
    for name, engine in _READER_FLAGS.items():
        if flags.text(name) and engine not in format:
            raise UsageError(
                f"-{name} applies only to {engine}'s own files, and {results.dataset.name} is "
                f"{format}. Leave out the flag."
            )


def _details(results: "Results") -> Iterator[str]:
    dataset = results.dataset
    yield f"Input: {', '.join(map(str, results.paths))} ({dataset.metadata.format})."
    for step in results.steps:
        yield f"Step {step.command}: {json_text(dict(step.options))}"
        yield f"Counts: {json_text(dict(step.counts))}"
    tables = ("results", "psms", "peptides", "proteins", "groups")
    yield f"To be written: {', '.join(f'{dataset.count(name):,} {name}' for name in tables)}."


def _write_gff(results: "Results", path: Path, progress: Progress) -> tuple[str, ...]:
    from mzidtui.formats.genome.gff_output import write
    from mzidtui.formats.writing import Writing

    passing = "SELECT key FROM psms WHERE pass_threshold"
    return write(Writing(results.dataset, path, progress, passing)).notes


def _is_placeholder(path: Path) -> bool:
    """Workflow systems make an empty file for each output before they run a tool."""
    return path.is_file() and not path.stat().st_size


def _as_imported(results: "Results", flags: Flags) -> "Results":
    """Apply what the importers' flags say about the file that is written."""
    from mzidtui.api.results import Results

    dataset, metadata = results.dataset, results.dataset.metadata
    for name, listed in (("databaseFileFormatID", "databases"), ("massSpecFileFormatID", "runs")):
        if accession := flags.text(name):
            term = _format_term(name, accession)
            items = (
                dataclasses.replace(one, file_format=term) for one in getattr(metadata, listed)
            )
            changes: dict[str, Any] = {listed: tuple(items)}
            metadata = dataclasses.replace(metadata, **changes)
    return Results(dataclasses.replace(dataset, metadata=metadata), results.options)


def _with_fragments(
    results: "Results", wanted: bool, notes: list[str], progress: Progress
) -> "Results":
    from mzidtui.dataset.layer import Layer
    from mzidtui.routines.spectra.fragmentation import matched_fragments

    dataset = results.dataset
    if wanted and dataset.metadata.format == "mzIdentML":
        raise UsageError(
            f"-outputFragmentation true cannot add ions to {dataset.name}, which is already "
            "mzIdentML. Give the engine's own file, or leave out the flag."
        )
    layer = Layer("Left out the fragment ions", {"fragments": "FROM fragments WHERE false"})
    layer = matched_fragments(results, progress) if wanted else layer
    changed = dataclasses.replace(dataset.apply(layer, "lib", {}), steps=dataset.steps)
    if layer.notes and not changed.count("fragments"):
        raise UsageError(
            f"-outputFragmentation true needs spectra or recorded ions, and {dataset.name} has "
            "neither. Put its peak file beside it, or give -outputFragmentation false."
        )
    notes += layer.notes
    return results.with_dataset(changed)


def _format_term(flag: str, accession: str) -> Any:
    from mzidtui.chemistry.vocabulary import term_name
    from mzidtui.routines.common.terms import term

    if not term_name(accession):
        raise UsageError(f"-{flag} takes a PSI-MS accession such as MS:1001348, not {accession!r}.")
    return term(accession)


def _write(
    results: "Results",
    command_name: str,
    output: Path,
    extension: str,
    values: dict[str, Any],
    progress: Progress,
) -> list[str]:
    command = find_command(command_name)
    force = current_guard().force
    with (
        results.writing(_Output(output=output, force=force)),
        _named_for_format(output, extension) as path,
    ):
        options: Any = build(command.options_type, values | {"output": path, "force": force})
        report = results.run_report(command, options, progress)
    lines = filter(None, (*report.notes, report.text))
    return [line.replace(str(path), str(output)) for line in lines]


@contextmanager
def _named_for_format(output: Path, extension: str) -> Iterator[Path]:
    """Our writers go by the extension, and mzidLibrary's outputs may have any."""
    if content_suffix(output) == extension:
        yield output
        return
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
        path = Path(folder, output.stem[:50] + extension)
        yield path
        with open(path, "rb") as written, open_output(output) as file:
            shutil.copyfileobj(written, file)
