"""Who is running a study. A lease lapses when its heartbeat stops, or at once if its process is known to be dead."""

import json
import os
import socket
import uuid
from contextlib import suppress
from pathlib import Path

HEARTBEAT_S = 5.0
LAPSE_S = 60.0
_UNKNOWN = "unknown"

# A run that lost its database could not give its lease back, yet its process (a notebook, say) lives on.
_held_here: set[str] = set()


def new_lease() -> str:
    pid = os.getpid()
    runner = {"host": socket.gethostname(), "pid": pid, "machine": _machine(), "started": _started(pid)}
    lease = json.dumps(runner | {"token": uuid.uuid4().hex})
    _held_here.add(lease)
    return lease


def drop_lease(lease: str) -> None:
    _held_here.discard(lease)


def holder(lease: str | None, heartbeat_s: float | None, now_s: float) -> str | None:
    """Describe the process that holds the lease, or return None if the lease has lapsed."""
    if lease is None or heartbeat_s is None or now_s - heartbeat_s > LAPSE_S:
        return None
    runner = json.loads(lease)
    if runner["machine"] == _machine():
        if runner["pid"] == os.getpid() and lease not in _held_here:
            return None
        if _started(runner["pid"]) not in (runner["started"], _UNKNOWN):
            return None
    return f"process {runner['pid']} on {runner['host']}"


def _machine() -> str:
    """Identify the scope in which process ids are unique. Two containers on one host have different scopes."""
    with suppress(OSError):
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _started(pid: int) -> str | None:
    """A mark that tells a process from a later one with the same id; None if it has ended."""
    if os.name == "posix":
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            return None
        except PermissionError:
            pass
    try:
        status = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
    except OSError:
        return _UNKNOWN
    state, start_ticks = status[0], status[19]
    return None if state in "ZX" else start_ticks
