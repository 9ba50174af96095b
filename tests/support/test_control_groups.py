import pytest

from mzidtui.commands.batch.executors import worker_share
from mzidtui.support import resources
from mzidtui.support.resources import Resources

GIB = 2**30
VERSION_2 = {
    "self": "0::/user.slice/job\n",
    "user.slice/memory.max": 4 * GIB,
    "user.slice/job/memory.max": "max",
    "user.slice/job/memory.high": 2 * GIB,
    "user.slice/cpu.max": "250000 100000",
    "user.slice/job/cpu.max": "max 100000",
    "other.slice/memory.max": GIB,
}
VERSION_1 = {
    "self": "5:memory:/pbs/7\n3:cpu,cpuacct:/pbs/7\n1:name=systemd:/other\n",
    "memory/pbs/memory.limit_in_bytes": 2 * GIB,
    "memory/pbs/7/memory.limit_in_bytes": 2**63 - 4096,
    "memory/other/memory.limit_in_bytes": GIB,
    "cpu,cpuacct/pbs/cpu.cfs_quota_us": -1,
    "cpu,cpuacct/pbs/cpu.cfs_period_us": 100000,
    "cpu,cpuacct/pbs/7/cpu.cfs_quota_us": 300000,
    "cpu,cpuacct/pbs/7/cpu.cfs_period_us": 100000,
}
CONTAINER = {"self": "0::/\n", "memory.max": 2 * GIB, "cpu.max": "300000 100000"}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_MOUNT", tmp_path)
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(resources, "_slurm", lambda _: 0)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("os.sysconf", lambda _: 2**20)
    return tmp_path


@pytest.mark.parametrize("files", [VERSION_2, VERSION_1, CONTAINER])
def test_the_least_limit_of_any_ancestor_binds(machine, files):
    for name, content in files.items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(f"{content}\n".replace("\n\n", "\n"))
    assert Resources.choose() == Resources(3, GIB)


def test_a_dask_task_gets_its_share_of_half_its_worker(machine):
    assert worker_share(4 * GIB, 2) == "1024MB"
    assert worker_share(None, 4) == "2048MB"
