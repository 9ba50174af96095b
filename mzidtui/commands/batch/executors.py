"""Where tasks run: on this machine's cores, or on a Dask cluster. Both yield them as they end."""

import dataclasses
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress

from mzidtui.commands.batch.task import Outcome, Task, attempt
from mzidtui.support.errors import UsageError
from mzidtui.support.progress import Progress
from mzidtui.support.resources import Resources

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
                        "Each worker that took this file died. Give them more memory."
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
