"""An export of one file for each satellite: the files' names, and what an earlier export left in their place."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from optdesign.core.names import abridged
from optdesign.core.safe_writing import (
    FORCE,
    Draft,
    FileKind,
    Permission,
    check_output,
    explaining_failure,
    head_of,
    replacing_all,
)
from optdesign.errors import InputError

_WINDOWS_DEVICE = re.compile(r"CON|PRN|AUX|NUL|(COM|LPT)\d", re.IGNORECASE)
# Four bytes a character then stay well within the 255 of a file name.
_LONGEST_NAME = 40


@dataclass(frozen=True)
class FileSet:
    """A format with one file for each satellite.

    Attributes
    ----------
    description : str
        What a message calls one file, with its article.
    suffix : str
        Of the files in a folder.
    own_name : callable
        From the start of a file's text to its satellite's name, or None unless optdesign wrote it in this format.
    """

    description: str
    suffix: str
    own_name: Callable[[str], str | None]

    def check(self, path: Path, names: Sequence[str], permission: Permission) -> list[Path]:
        """Raise InputError if the set may not be written at `path`. Return the earlier export's files that must go."""
        if names_folder(path) and path.exists() and not path.is_dir():
            raise InputError(f"{path}: this is not a folder, and each satellite has a file of its own. Name a folder.")
        paths = satellite_paths(path, names, self.suffix)
        for each in paths:
            check_output(each, self._kind, permission)
        # On some disks a name in another letter case is the same file.
        replaced = {(each.name.casefold(), each.stat().st_ino) for each in paths if each.exists()}
        earlier = self.earlier_files(path)
        leftovers = [each for each in earlier if (each.name.casefold(), each.stat().st_ino) not in replaced]
        if leftovers and not permission.overwrite:
            raise InputError(
                f"{path}: an earlier export left {abridged([each.name for each in leftovers])} here, so two designs "
                f"would be mixed. Choose another place, or clear that export with {FORCE}."
            )
        return leftovers

    @contextmanager
    def replacing(self, path: Path, names: Sequence[str], permission: Permission) -> Iterator[list[Draft]]:
        """A draft for each satellite. Together they replace the earlier export, if the block ends without an error."""
        leftovers = self.check(path, names, permission)
        with replacing_all(satellite_paths(path, names, self.suffix), self._kind, permission, leftovers) as drafts:
            yield drafts

    def earlier_files(self, path: Path) -> dict[Path, str]:
        """The files of an export to `path`, with their satellites. A copy under another name is not among them."""
        (sample,) = satellite_paths(path, ["any"], self.suffix)
        found = {}
        with explaining_failure(path):
            for each in sorted(sample.parent.iterdir()) if sample.parent.is_dir() else ():
                with suppress(OSError):
                    if each.suffix == sample.suffix and each.is_file() and (name := self.own_name(head_of(each))):
                        found[each] = name
        stems = {each: satellite_paths(path, [name], self.suffix)[0].stem for each, name in found.items()}
        own = {each: name for each, name in found.items() if each.stem == stems[each]}
        # A file is numbered only where another satellite has taken its name.
        taken = {each.stem.casefold() for each in own}
        for each, name in found.items():
            is_numbered = re.fullmatch(rf"{re.escape(stems[each])}_\d+", each.stem)
            if is_numbered and stems[each].casefold() in taken and name not in own.values():
                own[each] = name
        return own

    def files_of_others(self, path: Path, names: Sequence[str]) -> list[Path]:
        """The files of an export to `path` whose satellites are not among `names`."""
        stems = set(map(_safe, names))
        return [each for each, name in self.earlier_files(path).items() if _safe(name) not in stems]

    @property
    def _kind(self) -> FileKind:
        return FileKind(f"{self.description} that optdesign wrote", lambda path: bool(self.own_name(head_of(path))))


def names_folder(path: Path) -> bool:
    """Whether `path` is a folder, or has no suffix that would make it a pattern for file names."""
    with explaining_failure(path):
        return path.is_dir() or not re.fullmatch(r"\.[A-Za-z]\w*", path.suffix)


def satellite_paths(path: Path, names: Sequence[str], suffix: str) -> list[Path]:
    """NAME + `suffix` in the folder `path`; or, if `path` has a suffix of its own, STEM_NAME.SUFFIX beside it."""
    stems: dict[str, str] = {}
    for name in names:
        stem = base = _safe(name)
        count = 1
        while stem.upper().casefold() in stems:
            count += 1
            stem = f"{base}_{count}"
        stems[stem.upper().casefold()] = stem
    if names_folder(path):
        return [path / f"{stem}{suffix}" for stem in stems.values()]
    return [path.with_name(f"{path.stem}_{stem}{path.suffix}") for stem in stems.values()]


def _safe(name: str) -> str:
    stem = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", name))[:_LONGEST_NAME].strip("_-") or "satellite"
    return f"{stem}_" if _WINDOWS_DEVICE.fullmatch(stem) else stem
