"""Ctrl+C, a scheduler's SIGTERM and a dropped connection, which all interrupt the work.

Libraries turn a KeyboardInterrupt into errors of their own, or swallow it. So the signal is
remembered, and it decides the exit status, whatever became of the exception.
"""

import os
import signal
import weakref

from mzidtui.support.progress import Progress

INTERRUPTED = 130
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_received: list[int] = []
_work: weakref.WeakSet[Progress] = weakref.WeakSet()


def catch_signals() -> None:
    """Those that are ignored, as under nohup, stay so."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)


def end_on_signals() -> None:
    """For when only tidying up is left, in which an exception would print a traceback."""
    for number in _SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: os._exit(INTERRUPTED))


def cancel_on_signal(progress: Progress) -> Progress:
    """So that queries on other threads stop too."""
    _work.add(progress)
    if _received:
        progress.cancel()
    return progress


def was_interrupted() -> bool:
    return bool(_received)


def _interrupt(number: int, _frame: object) -> None:
    _received.append(number)
    for progress in list(_work):
        progress.cancel()
    raise KeyboardInterrupt
