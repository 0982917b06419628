import pytest

from hv_numba._engine.machine import usable_cores, usable_memory

pytestmark = pytest.mark.small


def machine(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


def test_limits_of_control_groups_version_2(tmp_path):
    files = {
        "proc/self/cgroup": "0::/job/step",
        "sys/fs/cgroup/job/step/cpu.max": "max 100000",
        "sys/fs/cgroup/job/step/memory.max": "max",
        "sys/fs/cgroup/job/cpu.max": "50000 100000",
        "sys/fs/cgroup/job/memory.max": "1000000",
    }
    assert usable_cores(machine(tmp_path, files)) == 1
    assert usable_memory(tmp_path) == 1_000_000


@pytest.mark.parametrize("quota", [100_000, -1])
def test_limits_of_control_groups_version_1(tmp_path, quota):
    unlimited = usable_cores(tmp_path)
    files = {
        "proc/self/cgroup": "4:cpu,cpuacct:/outside\n3:memory:/outside",
        "proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 2000 kB",
        "sys/fs/cgroup/cpu/cpu.cfs_quota_us": str(quota),
        "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": "5000000",
    }
    assert usable_cores(machine(tmp_path, files)) == (1 if quota > 0 else unlimited)
    assert usable_memory(tmp_path) == 2000 * 1024
