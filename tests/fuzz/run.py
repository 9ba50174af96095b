"""Feeds a parser its numbered inputs under caps: `python -m tests.fuzz.run TARGET START STOP`.

A number always gives the same input, so a failure is repeated by its number alone.
"""

import faulthandler
import logging
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path
from random import Random

from tests.fuzz.mutation import mutated
from tests.fuzz.targets import TARGETS, Bench, RefusedError

CPU_SECONDS_PER_INPUT = 10
PEAK_BYTES = 2**30
# Native code heeds no signal and allocates at once, so the system enforces looser caps too.
_HARD_SECONDS = 300
_HARD_BYTES = 4 * 2**30


class OverCapError(BaseException):
    """No `except Exception` in the product may swallow it."""


def input_of(name: str, number: int) -> bytes:
    seeds = TARGETS[name].seeds
    return mutated(seeds[number % len(seeds)], Random(f"{name} {number}"))


def outcome(name: str, number: int, bench: Bench) -> str:
    """`read` or `refused`. Anything else is raised, with the input."""
    content = input_of(name, number)
    usual_handler = signal.signal(signal.SIGPROF, _out_of_time)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_PER_INPUT)
    try:
        TARGETS[name].attempt(bench, content)
    except RefusedError:
        return "refused"
    except BaseException as error:
        error.add_note(f"Input {number} of {name}: {content[:2000]!r}")
        raise
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, usual_handler)
    return "read"


def capped_run(name: str, numbers: range, bench: Bench) -> Counter[str]:
    """Prints the first failure at each line of code, and goes on."""
    resource.setrlimit(resource.RLIMIT_DATA, (_HARD_BYTES, _HARD_BYTES))
    faulthandler.enable()
    counts: Counter[str] = Counter()
    places = set()
    for number in numbers:
        if (number - numbers.start) % 50 == 0:
            faulthandler.dump_traceback_later(_HARD_SECONDS, exit=True)
        try:
            counts[outcome(name, number, bench)] += 1
        except (Exception, OverCapError) as error:
            counts["failed"] += 1
            place = tuple(one.lineno for one in traceback.extract_tb(error.__traceback__))
            if place not in places:
                places.add(place)
                traceback.print_exception(error, limit=-4, chain=False, file=sys.stdout)
        if _peak_bytes() > PEAK_BYTES:
            print(f"Input {number} of {name} took the process past {PEAK_BYTES:,} bytes.")
            return counts + Counter(failed=1)
    return counts


def _out_of_time(*_: object) -> None:
    raise OverCapError(f"more than {CPU_SECONDS_PER_INPUT} s of CPU")


def _peak_bytes() -> int:
    """Of this program alone: on Linux, getrusage() also counts the parent that started it."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 <= PEAK_BYTES:
        return 0
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024


def main(name: str, start: str, stop: str) -> int:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder, Bench(Path(folder)) as bench:
        counts = capped_run(name, range(int(start), int(stop)), bench)
    tally = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("read", "refused", "failed"))
    print(f"{name}: {tally}, in {time.process_time():.1f} s of CPU")
    return bool(counts["failed"])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
