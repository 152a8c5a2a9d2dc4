"""Problem classes by name: installed plug-ins, and a user's own file."""

import importlib
import importlib.util
import sys
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from optdesign.errors import InputError, suggest


@cache
def installed_kinds() -> dict[str, EntryPoint]:
    return {each.name: each for each in entry_points(group="optdesign.problems")}


def kind_name(kind: type) -> str:
    """The name under which a class is installed, else module:Class."""
    for name, entry in installed_kinds().items():
        if entry.attr == kind.__qualname__ and kind.__module__.startswith(entry.module) and entry.load() is kind:
            return name
    return f"{kind.__module__}:{kind.__qualname__}"


def find_kind(name: str, folder: Path) -> tuple[Any, Path | None]:
    """What a study file's `kind` names, and its file if that lies in `folder`."""
    name, place = name.strip(), f'[problem] kind = "{name}"'
    if ":" not in name:
        if name.lower() not in installed_kinds():
            raise InputError(f"{place}: there is no such kind. {suggest(name.lower(), installed_kinds())}")
        return installed_kinds()[name.lower()].load(), None
    module_name, class_name = (part.strip() for part in name.rsplit(":", 1))
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in module_name.split(".")):
        raise InputError(f'{place}: write the module without a path, as in "my_module:MyProblem".')
    path = (folder / f"{module_name}.py").resolve()
    _import_from(folder.resolve())
    try:
        module = _import_file(module_name, path) if path.is_file() else importlib.import_module(module_name)
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and module_name.startswith(error.name or "?"):
            raise InputError(
                f"{place}: {module_name} is not installed. Put {module_name}.py beside the study."
            ) from None
        raise InputError(
            f"{place}: importing {module_name} raised {type(error).__name__}: {error}. Mend it."
        ) from error
    if not hasattr(module, class_name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{place}: {module_name} has no {class_name}. {suggest(class_name, classes)}")
    return getattr(module, class_name), path if path.is_file() else None


# The folders of the studies that have named code, and whether we have put each on sys.path.
_folders: dict[Path, bool] = {}


def _import_from(folder: Path) -> None:
    """Let `import` find what lies in `folder`, also while a design is scored, in place of an earlier study's files."""
    importlib.invalidate_caches()
    earlier = set(_folders) - {folder}
    for each in earlier:
        if _folders[each] and str(each) in sys.path:
            sys.path.remove(str(each))
    hidden = {
        name
        for name, module in list(sys.modules.items())
        if "." not in name and earlier & _homes(module) and PathFinder.find_spec(name, [str(folder)])
    }
    for name in [name for name in list(sys.modules) if name.partition(".")[0] in hidden]:
        del sys.modules[name]
    # Last, so that no file there hides a library.
    _folders[folder] = _folders.get(folder, False) or str(folder) not in sys.path
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _homes(module: ModuleType) -> set[Path]:
    """The folders that hold a module's file, or a package's folder."""
    spec = getattr(module, "__spec__", None)
    places = (spec.submodule_search_locations or [spec.origin]) if spec else []
    return {Path(place).parent for place in places if place}


# The users' files as they were last run.
_sources: dict[Path, bytes] = {}


def _import_file(name: str, path: Path) -> ModuleType:
    loaded, source = sys.modules.get(name), path.read_bytes()
    if loaded and getattr(loaded, "__file__", None) == str(path) and _sources.setdefault(path, source) == source:
        return loaded
    if name in sys.stdlib_module_names:
        raise InputError(f"{path.name}: Python has a module of this name. Rename the file.")
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    vars(module).pop("__cached__", None)  # No bytecode file belongs to it.
    # The file may import others that lie beside it.
    sys.path.insert(0, str(path.parent))
    try:
        # Not the loader, whose cached bytecode misses an edit of the same size within a second.
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    finally:
        sys.path.remove(str(path.parent))
    _sources[path] = source
    return module
