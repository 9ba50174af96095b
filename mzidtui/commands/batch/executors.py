"""Running tasks, on this machine's cores or on a Dask cluster. Both yield them as they end."""

import dataclasses
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, cast

from mzidtui.api.catalogue import find_command
from mzidtui.commands.batch.ledger import LedgerEntry
from mzidtui.commands.batch.reports import counts_of, failures_of
from mzidtui.commands.batch.task import REPORTS, Outcome, Task
from mzidtui.support.errors import CancelledError, InputError, MzidtuiError, UsageError
from mzidtui.support.options import build
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources
from mzidtui.support.supervisor import run_supervised
from mzidtui.support.text import counted

Ended = Generator[tuple[Task, Outcome], None, None]

_SECONDS_BETWEEN_CHECKS = 0.2
_SECONDS_TO_CONNECT = 10
_LEAST_MEGABYTES = 256


def run_here(tasks: Sequence[Task], resources: Resources, progress: Progress) -> Ended:
    at_once = min(resources.jobs, len(tasks))
    memory = _megabytes(resources.memory // at_once)
    watchers = [Progress() for _ in tasks]
    pool = ThreadPoolExecutor(at_once)
    try:
        running = {
            pool.submit(attempt, _limited(task, resources.jobs // at_once, memory), one): task
            for task, one in zip(tasks, watchers, strict=True)
        }
        while running:
            progress.check()
            for future in wait(running, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for watcher in watchers:
            watcher.cancel()
        pool.shutdown(cancel_futures=True)


def run_on_cluster(tasks: Sequence[Task], scheduler: str, progress: Progress) -> Ended:
    """Dask gives the task of a worker that dies to another, a few times at most."""
    try:
        import distributed
    except ImportError:
        raise UsageError("--scheduler needs Dask: pip install 'mzidtui[cluster]'.") from None
    try:
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check the address."
        ) from None
    with client:
        running = {client.submit(_attempt_on_worker, task, pure=False): task for task in tasks}
        while running:
            progress.check()
            with (
                suppress(TimeoutError, distributed.client.FuturesCancelledError),
                client.as_current(),
            ):
                distributed.wait(list(running), _SECONDS_BETWEEN_CHECKS, "FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                try:
                    outcome = future.result()
                except distributed.KilledWorker:
                    outcome = Outcome(
                        "Every worker that took this file died. Give them more memory."
                    )
                except (Exception, distributed.CancelledError) as error:
                    outcome = Outcome(f"The cluster failed: {error or type(error).__name__}")
                yield running.pop(future), outcome


def _attempt_on_worker(task: Task) -> Outcome:
    import distributed

    worker = distributed.get_worker()
    share = worker_share(worker.memory_manager.memory_limit, worker.state.nthreads)
    return attempt(_limited(task, task.opening.jobs or 1, task.opening.memory or share))


def worker_share(limit: int | None, threads: int) -> str:
    """A task's memory for queries. Dask does not watch the child process in which it runs."""
    usual = Resources.choose().memory
    return _megabytes(min(limit // 2 // threads, usual) if limit else usual // threads)


def _megabytes(size: int) -> str:
    return f"{max(size // 2**20, _LEAST_MEGABYTES)}MB"


def _limited(task: Task, jobs: int, memory: str | None) -> Task:
    opening = dataclasses.replace(task.opening, jobs=jobs, memory=memory)
    return dataclasses.replace(task, opening=opening)


def attempt(task: Task, progress: Progress | None = None) -> Outcome:
    """Do the task in a process of its own, so that no file can crash the batch."""
    try:
        outcome = run_supervised(f"{__name__}:perform", task, progress=progress or Progress())
        return cast(Outcome, outcome)
    except CancelledError:
        raise
    except (MzidtuiError, OSError) as error:
        return Outcome(str(error))
    except RuntimeError as error:
        return Outcome(f"Unexpected failure: {str(error).strip().splitlines()[-1]}")


def perform(task: Task, progress: Progress) -> Outcome:
    from mzidtui.api.opening import open_results
    from mzidtui.api.results import warnings_of

    entry = LedgerEntry(task)
    try:
        results = open_results([task.source], task.opening, progress)
    except InputError:
        _report_unread(task, entry, progress)
        raise
    with results:
        if task.quality_reports and not results.dataset.count("psms"):
            _report_unread(task, entry, progress)
            raise InputError(f"{task.source} has no PSMs.")
        done = [(step.command, step.counts) for step in results.steps]
        failed_limits, notes = [], list[str]()
        for name, options in task.steps:
            if name in REPORTS:
                with entry.saving(options.output):
                    report = results.run_report(find_command(name), options, progress)
                done.append((name, counts_of(name, report)))
                failed_limits += failures_of(report)
                notes += [note for note in report.notes if not note.startswith("Wrote ")]
            else:
                results = results.run_step(find_command(name), options, progress)
                done.append((name, results.steps[-1].counts))
        psms, passing, groups = results.dataset.rows("""
            SELECT count(*), count(*) FILTER (pass_threshold AND is_decoy IS NOT true),
                (SELECT count(*) FROM groups)
            FROM psms""")[0]
        save = find_command("save")
        saving: Any = build(
            save.options_type, {"output": task.output, "force": task.force, "drop": task.drop}
        )
        with entry.saving(task.output):
            saved = results.run_report(save, saving, progress)
    counts = {"psms": psms, "target_psms_passing": passing, "groups": groups}
    for number, (name, of_step) in enumerate(done, 1):
        counts |= dict(_flattened(f"{number}.{name}", of_step))
    warnings = [*results.warnings, *warnings_of(results.steps), *notes, *saved.notes]
    summary = results.steps[-1].summary if results.steps else counted(psms, "PSM")
    return Outcome(None, summary, counts, warnings, failed_limits)


def _report_unread(task: Task, entry: LedgerEntry, progress: Progress) -> None:
    """A file that is empty or cannot be read still gets its quality reports, for MultiQC."""
    from mzidtui.api.unread_files import open_readable

    if task.quality_reports:
        with open_readable([task.source], task.opening, progress) as results:
            for options in task.quality_reports:
                with entry.saving(options.output, of_failure=True):
                    results.run_report(find_command("qc"), options, progress)


def _flattened(prefix: str, counts: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in counts.items():
        if isinstance(value, Mapping):
            yield from _flattened(f"{prefix}.{name}", value)
        elif not isinstance(value, list):  # which fits in no cell
            yield f"{prefix}.{name}", value
