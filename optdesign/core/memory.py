"""How much more memory this process may take."""

import os
from contextlib import suppress
from pathlib import Path

_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_bytes() -> int:
    """The least of the machine's free memory, and what a container's limit and `ulimit -v` leave."""
    import psutil  # type: ignore[import-untyped]

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):  # No such file, or "max".
            room.append(int(Path(path).read_text()) - used.rss)
    if os.name == "posix":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            room.append(limit - used.vms)
    return max(int(min(room)), 0)
