"""Spreading chunks of work over processes or threads, with results in order and memory bounded."""

import errno
import itertools
import os
import pickle
import signal
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from mzidtui.support.errors import SCRATCH_IS_FULL, MzidtuiError, OutputError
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
    running: deque[Future[str]] = deque()
    try:
        while True:
            room = jobs * _TASKS_QUEUED_PER_WORKER - len(running)
            for task in itertools.islice(tasks, room):
                running.append(pool.submit(_work, _packed((function, task))))
            if not running:
                return
            yield _unpacked(running.popleft().result())
    except BrokenProcessPool:
        raise MzidtuiError(
            "A worker process was killed, perhaps because memory ran out. Try again with --jobs 1."
        ) from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def made_ahead(items: Iterator[Outcome], count: int) -> Iterator[Iterator[Outcome]]:
    """`items`, of which a thread makes up to `count` before they are asked for.

    The thread has ended when the block has. With a count of 0 there is none.
    """
    if not count:
        yield items
        return

    from concurrent.futures import ThreadPoolExecutor

    thread = ThreadPoolExecutor(1)

    def next_or_none() -> list[Outcome]:
        return list(itertools.islice(items, 1))

    def in_order() -> Iterator[Outcome]:
        waiting = deque(thread.submit(next_or_none) for _ in range(count))
        while made := waiting.popleft().result():
            waiting.append(thread.submit(next_or_none))
            yield made[0]

    try:
        yield in_order()
    finally:
        thread.shutdown(cancel_futures=True)


def _work(parcel: str) -> str:
    function, task = _unpacked(parcel)
    return _packed(function(task))


def _packed(value: object) -> str:
    """The name of a file that holds it. A pipe would copy it five times, and in small steps.

    The supervisor removes the files that are left.
    """
    try:
        descriptor, path = tempfile.mkstemp()
        with open(descriptor, "wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise OutputError(SCRATCH_IS_FULL) from None
        raise
    return path


def _unpacked(parcel: str) -> Any:
    with open(parcel, "rb") as file:
        value = pickle.load(file)
    os.unlink(parcel)
    return value


def _start_worker() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(1)
