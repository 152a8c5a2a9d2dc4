"""Where the machine code of kernels is kept between runs."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any


def user_cache_folder() -> str:
    """The folder for this package in the user's cache."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return str(Path(home) / "optdesign")


def helpers_digest(function: Callable[..., Any]) -> str:
    """A hash of the source files of the compiled helpers that a kernel can reach.

    Numba notices a change to a kernel's own file only, so this hash names the cache folder.
    """
    seen = {function.__code__.co_filename}
    pending = [function]
    digests = []
    while pending:
        for value in list(pending.pop().__globals__.values()):
            compiled = type(value).__module__.startswith(("numba.", "optdesign._jit."))
            if compiled and "__wrapped__" in getattr(value, "__dict__", ()):
                path = value.__wrapped__.__code__.co_filename
                if path not in seen:
                    seen.add(path)
                    digests.append(_file_digest(path))
                    pending.append(value.__wrapped__)
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:12]


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()
