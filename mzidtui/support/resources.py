"""How many cores and how much memory this process may use."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass

from mzidtui.support import control_groups
from mzidtui.support.errors import UsageError

_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([kmgt])i?b?\s*", re.IGNORECASE)
_LEAST_MEMORY = 200 * 2**20
# More workers than this only wait for the process that feeds them.
_MOST_DEFAULT_JOBS = 8
_MOST_DEFAULT_MEMORY = 8 * 2**30


@dataclass(frozen=True)
class Resources:
    jobs: int
    memory: int

    @classmethod
    def choose(cls, jobs: int | None = None, memory: str | None = None) -> "Resources":
        """The user's limits, else what CPU affinity, Slurm and the control group allow."""
        if jobs is not None and jobs < 1:
            raise UsageError(f"--jobs takes 1 or more, not {jobs}.")
        default_memory = max(min(_allowed_memory() // 2, _MOST_DEFAULT_MEMORY), _LEAST_MEMORY)
        return cls(
            jobs or min(_allowed_cores(), _MOST_DEFAULT_JOBS),
            _parse_memory(memory) if memory else default_memory,
        )


def parse_size(text: str) -> int | None:
    """Bytes from text such as `500MB` or `4G`."""
    found = _SIZE.fullmatch(text)
    return int(float(found[1]) * 1024 ** ("kmgt".index(found[2].lower()) + 1)) if found else None


def _parse_memory(text: str) -> int:
    if (size := parse_size(text) or 0) < _LEAST_MEMORY:
        raise UsageError(f"--memory takes a size of 200MB or more, such as 4GB; not {text!r}.")
    return size


def _slurm(name: str) -> int:
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdigit() else 0


def _allowed_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allotted = _slurm("CPUS_PER_TASK") or _slurm("CPUS_ON_NODE")
    return min(filter(None, (cores or 1, allotted, *control_groups.core_limits())))


def _allowed_memory() -> int:
    limits = [
        _slurm("MEM_PER_NODE") * 2**20,
        _slurm("MEM_PER_CPU") * _allowed_cores() * 2**20,
        2 * _MOST_DEFAULT_MEMORY,
    ]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(filter(None, (*limits, *control_groups.memory_limits())))
