"""Spreading chunks of work over processes, with results in order and memory bounded."""

import itertools
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from mzidtui.support.errors import MzidtuiError
from mzidtui.support.supervisor import is_supervised

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_TASKS_QUEUED_PER_WORKER = 3


def ordered_map(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], jobs: int
) -> Iterator[Outcome]:
    """`map`, on `jobs` processes when called under `run_supervised`, else in this one."""
    if jobs < 2 or not is_supervised():
        yield from map(function, tasks)
        return

    import multiprocessing
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool

    # Forked workers inherit the imports, which cost as much as parsing 100 MB.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, initializer=_start_worker)
    tasks = iter(tasks)
    running: deque[Future[Outcome]] = deque()
    try:
        while True:
            room = jobs * _TASKS_QUEUED_PER_WORKER - len(running)
            running.extend(pool.submit(function, task) for task in itertools.islice(tasks, room))
            if not running:
                return
            yield running.popleft().result()
    except BrokenProcessPool:
        raise MzidtuiError(
            "A worker process was killed, perhaps because memory ran out. Try again with --jobs 1."
        ) from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _start_worker() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(1)
