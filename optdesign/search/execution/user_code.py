"""Finds the user's own modules that a problem needs, and lets a worker import them although it may lack the files."""

import ast
import dis
import hashlib
import importlib.util
import io
import struct
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import psutil  # type: ignore[import-untyped]

from optdesign.errors import InputError

_INSTALLED = {"optdesign", "optdesign_problems", "__main__", *sys.stdlib_module_names}
_PACKAGE_FILE = "__init__.py"


@dataclass(frozen=True)
class Source:
    """A module's file. A package with no __init__.py is given an empty one."""

    path: Path
    text: bytes


def dump_with_sources(value: object, code_files: Sequence[Path]) -> tuple[bytes, dict[str, Source]]:
    """The value pickled, and by name the user's modules that it or `code_files` refer to, with all that those import.

    A module is the user's own if it lies outside Python's library and every site-packages.
    """
    file = io.BytesIO()
    pickler = _NotingPickler(file)
    pickler.dump(value)
    files = [Path(path).resolve() for path in code_files]
    folders = [path.parent for path in files]
    pending = [*pickler.names, *(path.stem for path in files), *_loaded_from(folders)]
    seen, sources = set(), {}
    while pending:
        name = pending.pop()
        if name and name not in seen:
            seen.add(name)
            if path := _own_file(name, folders):
                if _was_edited_after_import(name, path):
                    raise InputError(
                        f"{path} was edited after it was imported, so workers would run other code than this process. "
                        "Restart Python to use the new code"
                    )
                sources[name] = Source(path, path.read_bytes() if path.is_file() else b"")
                pending += [name.rpartition(".")[0], *_imports(name, sources[name])]
    return file.getvalue(), sources


class _NotingPickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    """Notes each name that may be that of a module which the pickle needs."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.names: set[str] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            self.names.add(value.__name__)
        elif isinstance(value, CodeType):
            self.names.update(_imports_in_code(value))
        elif callable(value) and isinstance(home := getattr(value, "__module__", None), str):
            self.names.add(home)
        return super().reducer_override(value)


def _imports_in_code(code: CodeType) -> Iterator[str]:
    """A script's function is pickled by value, and may import as it runs."""
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield (module := instruction.argval)
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"


def _was_edited_after_import(name: str, path: Path) -> bool:
    """Judged by the time and size of the source that Python notes in the bytecode file as it imports (PEP 552)."""
    try:
        status, header = path.stat(), Path(sys.modules[name].__cached__).read_bytes()[:16]
    except (KeyError, AttributeError, TypeError, OSError):
        return False
    is_timed = not sys.dont_write_bytecode and header[4:8] == bytes(4)
    differs = header[8:] != struct.pack("<II", int(status.st_mtime) % 2**32, status.st_size % 2**32)
    return is_timed and differs and status.st_mtime > psutil.Process().create_time()


def _loaded_from(folders: Sequence[Path]) -> list[str]:
    """The modules that have been imported from these folders, perhaps by a name that no import statement shows."""
    tops = {path.name.removesuffix(".py") for folder in folders for path in folder.iterdir()}
    return [name for name in list(sys.modules) if name.partition(".")[0] in tops]


def _own_file(name: str, folders: Sequence[Path]) -> Path | None:
    """Where `import name` leads, if that is the user's own source. Nothing is imported to find out."""
    top, *parts = name.split(".")
    spec = None if top in _INSTALLED else _top_spec(top, folders)
    if spec is None:
        return None
    places = [Path(each) for each in spec.submodule_search_locations or ()]
    if parts:
        stems = [place.joinpath(*parts) for place in places]
        files = [file for stem in stems for file in (stem / _PACKAGE_FILE, stem.with_suffix(".py")) if file.is_file()]
        files += [stem / _PACKAGE_FILE for stem in stems if stem.is_dir()]
    else:
        files = [Path(spec.origin)] if spec.origin else [place / _PACKAGE_FILE for place in places]
    path = files[0].resolve() if files else None
    return path if path and path.suffix == ".py" and not _is_installed(files[0]) else None


def _top_spec(name: str, folders: Sequence[Path]) -> ModuleSpec | None:
    with suppress(ImportError, ValueError):
        if name.isidentifier() and (spec := importlib.util.find_spec(name)):
            return spec
    return PathFinder.find_spec(name, [str(folder) for folder in folders])


def _is_installed(path: Path) -> bool:
    in_site = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_site or path.is_relative_to(sysconfig.get_path("stdlib"))


def _imports(name: str, source: Source) -> Iterator[str]:
    """Each name that an import statement anywhere in the file may load as a module."""
    package = name if source.path.name == _PACKAGE_FILE else name.rpartition(".")[0]
    nodes: Iterable[ast.AST] = ()
    # A fault in a file matters only if the file is imported, and then Python reports it.
    with suppress(SyntaxError, ValueError):
        nodes = ast.walk(ast.parse(source.text))
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


class SentModules:
    """In a worker: lets `import` find the modules that were sent, ahead of any other of the same name."""

    def __init__(self) -> None:
        self._sources: dict[str, Source] = {}

    def offer(self, sources: Mapping[str, Source]) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if any(self._sources.get(name) != source for name, source in sources.items()):
            self._sources |= sources
            # A cluster's workers outlive a run, and the user may have edited a file since the last. Files import each
            # other, so all are forgotten.
            for name in [name for name in list(sys.modules) if name.partition(".")[0] in self._sources]:
                sys.modules.pop(name, None)

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        source = self._sources.get(name)
        if source is None:
            return None
        # A true copy on this machine is best, since data files and compiled code are found by its path.
        usual = (finder.find_spec(name, path) for finder in sys.meta_path if finder is not self)
        places = [source.path, *(Path(spec.origin) for spec in usual if spec and spec.origin)]
        file = next((each for each in places if _holds(each, source.text)), None)
        folders = [str(each.parent) for each in places] if source.path.name == _PACKAGE_FILE else None
        if folders and not file and not source.text:
            # A bare folder needs no scratch copy, which a worker that is killed would leave behind.
            spec = ModuleSpec(name, None)
            spec.submodule_search_locations = folders
            return spec
        file = file or _scratch_copy(name, source)
        loader = _UncachedLoader(name, str(file))
        return importlib.util.spec_from_file_location(name, file, loader=loader, submodule_search_locations=folders)


class _UncachedLoader(SourceFileLoader):
    """Python's cached bytecode would miss an edit that was made within a second and kept the file's size."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


def _holds(path: Path, text: bytes) -> bool:
    try:
        return path.read_bytes() == text
    except OSError:
        return False


def _scratch_copy(name: str, source: Source) -> Path:
    path = Path(_scratch().name) / f"{name}-{hashlib.sha256(source.text).hexdigest()[:16]}" / source.path.name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(source.text)
    return path


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="optdesign-")
