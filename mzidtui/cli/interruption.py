"""Ctrl+C, a scheduler's SIGTERM and a dropped connection, which all interrupt the work.

Libraries turn a KeyboardInterrupt into errors of their own, or swallow it. So the signal is
remembered, and it decides the exit status, whatever happened to the exception.
"""

import os
import signal

from mzidtui.support.progress import AllWork

INTERRUPTED = 130
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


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


def _interrupt(*_: object) -> None:
    # DuckDB waits for its threads before it raises, so they must be stopped first.
    AllWork.cancel()
    raise KeyboardInterrupt
