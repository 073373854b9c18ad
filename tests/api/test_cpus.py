import os

import pytest

from variantry import cpus


def first_version(group, quota):
    return {f"{group}/cpu.cfs_quota_us": f"{quota}\n", f"{group}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        (None, {}, 16),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 16),
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "6400000 100000\n"}, 16),
        ("0::/\n", {"cpu.max": "nonsense"}, 16),
        ("0::/a/b:c\n", {"a/b:c/cpu.max": "300000 100000", "a/cpu.max": "max 100000"}, 3),
        ("0::/a/b\n", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "400000 100000"}, 4),
        ("0::/a\n", {"other/cpu.max": "100000 100000"}, 16),
        ("3:cpuset:/x\n2:cpu,cpuacct:/a\n", first_version("cpu,cpuacct/a", 500000), 5),
        ("2:cpu,cpuacct:/docker/1f\n", first_version("cpu,cpuacct", 200000), 2),
        ("2:cpu:/\n", first_version("cpu", -1), 16),
    ],
)
def test_a_quota_limits_the_cpus(tmp_path, monkeypatch, memberships, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(cpus, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(cpus, "_CONTROL_GROUPS", tmp_path)
    if memberships:
        (tmp_path / "memberships").write_text(memberships)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpus.usable_cpus() == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no affinity")
def test_affinity_limits_the_cpus():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert cpus.usable_cpus() == 1
    finally:
        os.sched_setaffinity(0, allowed)
