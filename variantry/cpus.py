"""How many CPUs this process may use: in a container, often far fewer than the machine has."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CONTROL_GROUPS = Path("/sys/fs/cgroup")


def usable_cpus() -> int:
    """The least of the process's affinity and its control groups' quotas, rounded up."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [quota for folder in _group_folders() if (quota := _quota(folder))]
    return min([cpus or 1, *quotas])


def _group_folders() -> Iterator[Path]:
    """Our own control group and those above it, whose quotas bind us too.

    A container may see its group as the root, in which case only the last folder exists.
    """
    try:
        memberships = os.fsdecode(_MEMBERSHIPS.read_bytes()).splitlines()
    except OSError:
        return
    for line in memberships:
        controllers, _, path = line.partition(":")[2].partition(":")
        # Version 2 names no controllers; version 1 mounts each set under its names.
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for each in (group, *group.parents):
                yield _CONTROL_GROUPS / controllers / each


def _quota(folder: Path) -> int | None:
    """In whole CPUs. A group without one has no such file, or says `max` or -1."""
    try:
        if (folder / "cpu.max").exists():
            allowed, period = map(int, (folder / "cpu.max").read_text().split())
        else:
            allowed = int((folder / "cpu.cfs_quota_us").read_text())
            period = int((folder / "cpu.cfs_period_us").read_text())
    except (OSError, ValueError):
        return None
    return math.ceil(allowed / period) if allowed > 0 and period > 0 else None
