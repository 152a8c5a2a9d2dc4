"""One file for each satellite, with a name that is safe on any disk."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from optdesign.errors import InputError

_WINDOWS_DEVICE = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d", re.IGNORECASE)
# Four bytes a character then stay well within the 255 of a file name.
_LONGEST_NAME = 40


def satellite_paths(path: str | Path, names: Sequence[str], suffix: str) -> list[Path]:
    """NAME + `suffix` in the folder `path`; or, if `path` has a suffix of its own, STEM_NAME.SUFFIX beside it."""
    path = Path(path)
    try:
        is_folder = path.is_dir() or not re.fullmatch(r"\.[A-Za-z]\w*", path.suffix)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
    stems: dict[str, str] = {}
    for name in names:
        stem = base = _safe(name)
        count = 1
        while stem.upper().casefold() in stems:
            count += 1
            stem = f"{base}_{count}"
        stems[stem.upper().casefold()] = stem
    if is_folder:
        return [path / f"{stem}{suffix}" for stem in stems.values()]
    return [path.with_name(f"{path.stem}_{stem}{path.suffix}") for stem in stems.values()]


def _safe(name: str) -> str:
    stem = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", name))[:_LONGEST_NAME].strip("_-") or "satellite"
    return f"{stem}_" if _WINDOWS_DEVICE.fullmatch(stem) else stem
