"""The limits of Linux control groups, as containers, systemd and job schedulers set them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def memory_limits() -> Iterator[int]:
    for group in _groups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # "max" means none.
                yield int((group / name).read_text())


def core_limits() -> Iterator[int]:
    for group in _groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def _groups(controller: str) -> set[Path]:
    """This process's group and its ancestors, each of which binds it, in versions 2 and 1."""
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
