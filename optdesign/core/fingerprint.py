"""Tells whether a study's scores were made by the same code of ours, and the same numerical libraries, as now."""

import hashlib
from functools import cache
from importlib import metadata, util
from pathlib import Path

_SCORING_LAYERS = ("core", "_jit", "dynamics", "control", "formats", "formations", "measures", "problem")
_LIBRARIES = ("optdesign-formations", "numpy", "scipy", "numba", "pyerfa")


@cache
def scoring_fingerprint() -> str:
    """A hash of all that a score depends on, but for the machine and a user's own code.

    A version number would not do, since a checkout changes without one.
    """
    folders = [Path(__file__).parents[1] / layer for layer in _SCORING_LAYERS]
    if shipped := util.find_spec("optdesign_problems"):
        folders += map(Path, shipped.submodule_search_locations or ())
    digest = hashlib.sha256(" ".join(map(_version, _LIBRARIES)).encode())
    for folder in folders:
        for path in sorted(folder.rglob("*.py"), key=lambda path: path.parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "none"
