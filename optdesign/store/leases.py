"""Who is running a study. A claim lapses when its heartbeat stops, or at once if its process is known to be dead."""

import json
import os
import socket
import uuid
from contextlib import suppress
from pathlib import Path

HEARTBEAT_S = 5.0
LAPSE_S = 60.0
_UNKNOWN = "unknown"

# A run that lost its database could not give its claim back, yet its process (a notebook, say) lives on.
_held_here: set[str] = set()


def new_lease() -> str:
    pid = os.getpid()
    runner = {"host": socket.gethostname(), "pid": pid, "machine": _machine(), "started": _started(pid)}
    claim = json.dumps(runner | {"token": uuid.uuid4().hex})
    _held_here.add(claim)
    return claim


def drop_lease(claim: str) -> None:
    _held_here.discard(claim)


def holder(claim: str | None, heartbeat_s: float | None, now_s: float) -> str | None:
    """The runner in words, or None if the claim has lapsed."""
    if claim is None or heartbeat_s is None or now_s - heartbeat_s > LAPSE_S:
        return None
    runner = json.loads(claim)
    if runner["machine"] == _machine():
        if runner["pid"] == os.getpid() and claim not in _held_here:
            return None
        if _started(runner["pid"]) not in (runner["started"], _UNKNOWN):
            return None
    return f"process {runner['pid']} on {runner['host']}"


def _machine() -> str:
    """Equal for two processes only if a process id means the same to both, which in two containers it does not."""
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
