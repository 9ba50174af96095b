"""How many cores and how much memory this process may use."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mzidtui.support.errors import UsageError

_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([kmgt])i?b?\s*", re.IGNORECASE)
_LEAST_MEMORY = 200 * 2**20
# More workers than this only wait for the process that feeds them.
_MOST_DEFAULT_JOBS = 8
_MOST_DEFAULT_MEMORY = 8 * 2**30
# Linux control groups, whose limits containers, systemd and job schedulers set.
_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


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
    return min(filter(None, (cores or 1, allotted, *_core_limits())))


def _allowed_memory() -> int:
    limits = [
        _slurm("MEM_PER_NODE") * 2**20,
        _slurm("MEM_PER_CPU") * _allowed_cores() * 2**20,
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
    ]
    return min(filter(None, (*limits, *_memory_limits())))


def _memory_limits() -> Iterator[int]:
    for group in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # "max" means none.
                yield int((group / name).read_text())


def _core_limits() -> Iterator[int]:
    for group in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def _groups(controller: str) -> set[Path]:
    """This process's group and its ancestors, whose limits all apply, in versions 2 and 1."""
    groups = {_MOUNT, _MOUNT / controller}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            parts = Path(path).parts[1:]
            if ".." in parts or (controllers and controller not in controllers.split(",")):
                continue
            for root in {_MOUNT / controllers, _MOUNT / controller} if controllers else {_MOUNT}:
                groups |= {root.joinpath(*parts[:depth]) for depth in range(len(parts) + 1)}
    return groups
