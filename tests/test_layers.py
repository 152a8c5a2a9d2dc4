"""The package's architecture, read from its source. Late imports and those under TYPE_CHECKING count as any other."""

import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
ROOT = TESTS.parent
PACKAGE = ROOT / "optdesign"
# Each may import only from those before it.
LAYERS = (
    "core",
    "_jit",
    "dynamics",
    "control",
    "formats",
    "formations",
    "measures",
    "problem",
    "store",
    "search",
    "analysis",
    "views",
    "api",
    "cli",
)
ORDER = ("errors", *LAYERS[:-1], "__init__", "cli", "__main__")
MOST_FILES_IN_A_FOLDER = 20
# The standard library documents these as public, despite the underscore.
PUBLIC_WITH_UNDERSCORE = {"_asdict", "_field_defaults", "_fields", "_make", "_replace", "_exit", "_getframe"}
# Other libraries' members that have no public spelling. pyproject.toml sets an upper bound on each of these libraries.
LIBRARY_MEMBERS = {
    "optdesign._jit.cache": {"_rebuild", "_reduce"},
    "optdesign._jit.memory": {"_getvalue"},
    "optdesign.formats.tables.workbook": {"_date_formats"},
    "optdesign.search.adapters.samplers": {"_seed"},
}


def parse(folder):
    """The syntax tree of each module, by its path as a tuple, such as ("optdesign", "core", "__init__")."""
    return {
        path.relative_to(folder.parent).with_suffix("").parts: ast.parse(path.read_text("utf-8"))
        for path in sorted(folder.rglob("*.py"))
    }


def imported_names(module, tree):
    """Each dotted name that a module imports, as a tuple. `from a.b import c` gives ("a", "b", "c")."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module[: -node.level] if node.level else ()
            base += tuple(node.module.split(".")) if node.module else ()
            yield from ((*base, alias.name) for alias in node.names)


def home_of(name, modules):
    """The module that an imported name is, or is taken from. None for another package's."""
    candidates = name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__")
    return next((candidate for candidate in candidates if candidate in modules), None)


def imports(modules):
    """The pairs (importer, imported) within a package."""
    pairs = {
        (module, home_of(name, modules)) for module, tree in modules.items() for name in imported_names(module, tree)
    }
    return sorted((importer, imported) for importer, imported in pairs if imported not in (None, importer))


def upward_imports(modules):
    return [
        f"{'.'.join(importer)} imports {'.'.join(imported)}"
        for importer, imported in imports(modules)
        if ORDER.index(imported[1]) > ORDER.index(importer[1])
    ]


def sibling_folder_imports(modules):
    """The pairs (importer, imported) of folders that share a parent."""
    for importer, imported in imports(modules):
        depth = next(k for k, (one, other) in enumerate(zip(importer, imported, strict=False), 1) if one != other)
        if depth < min(len(importer), len(imported)):
            yield importer[:depth], imported[:depth]


def cycle_in(pairs):
    graph = defaultdict(list)
    for importer, imported in pairs:
        graph[".".join(imported)].append(".".join(importer))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in PUBLIC_WITH_UNDERSCORE


def private_imports(modules):
    return [
        f"{'.'.join(module)} imports {'.'.join(name)}"
        for module, tree in modules.items()
        for name in imported_names(module, tree)
        if len(name) > 1 and is_private(name[-1]) and name[-1] not in LAYERS
    ]


def own_members(tree):
    """The names that a module's classes define: in their bodies, or by assigning to an attribute of self or cls."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef | ast.ClassDef):
                    names.add(member.name)
                else:
                    names |= {each.id for each in ast.walk(member) if isinstance(each, ast.Name) and is_stored(each)}
        elif isinstance(node, ast.Attribute) and is_stored(node) and is_on_self(node):
            names.add(node.attr)
    return names


def is_stored(node):
    return isinstance(node.ctx, ast.Store)


def is_on_self(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def foreign_private_attributes(modules):
    """Uses of `thing._name` where no class of the same file defines `_name`.

    A subclass may use what it inherits through self.
    """
    return [
        f"{'.'.join(module)}:{node.lineno} uses {ast.unparse(node)}"
        for module, tree in modules.items()
        for own in [own_members(tree) | LIBRARY_MEMBERS.get(".".join(module), set())]
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in own and not is_on_self(node)
    ]


@pytest.fixture(scope="module")
def modules():
    return parse(PACKAGE)


def contents(folder):
    return [path for path in folder.iterdir() if path.name != "__pycache__" and not path.name.startswith(".")]


def test_the_root_holds_only_layers_and_entry_points():
    allowed = {*LAYERS, "__init__.py", "__main__.py", "errors.py", "py.typed"}
    assert {path.name for path in contents(PACKAGE)} - allowed == set()


def test_layers_import_one_way(modules):
    assert len(imports(modules)) > len(modules)
    assert upward_imports(modules) == []


def test_no_modules_import_each_other_in_a_cycle(modules):
    assert cycle_in(imports(modules)) == []


def test_no_sibling_folders_import_each_other_in_a_cycle(modules):
    assert cycle_in(sibling_folder_imports(modules)) == []


def test_only_jit_imports_the_compiler(modules):
    importers = {
        module
        for module, tree in modules.items()
        if any(name[0] in ("numba", "llvmlite") for name in imported_names(module, tree))
    }
    assert importers
    assert {module for module in importers if module[1] != "_jit"} == set()


def test_no_module_imports_a_private_name(modules):
    assert private_imports(modules) == []


def test_no_module_uses_a_private_attribute_of_another(modules):
    assert foreign_private_attributes(modules) == []


def test_no_folder_holds_too_many_files():
    folders = [path for top in (PACKAGE, TESTS) for path in top.glob("**/") if "__pycache__" not in path.parts]
    counts = {str(folder.relative_to(ROOT)): sum(path.is_file() for path in contents(folder)) for folder in folders}
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES_IN_A_FOLDER} == {}


def test_every_layer_has_a_folder_of_tests():
    built = [layer for layer in LAYERS if (PACKAGE / layer).is_dir()]
    assert [layer for layer in built if not any((TESTS / layer).rglob("test_*.py"))] == []


def test_the_shipped_problems_use_only_the_public_api():
    names = {name for module, tree in parse(ROOT / "problems").items() for name in imported_names(module, tree)}
    assert {name for name in names if name[0] == "optdesign" and name[1:] and name[1] in LAYERS} == set()


def test_the_checks_find_planted_faults():
    sources = {
        "optdesign.core.one.a": "def late():\n    from ..two import b\n    from optdesign.api.c import _hidden",
        "optdesign.core.two.b": "if TYPE_CHECKING:\n    import optdesign.core.one.a",
        "optdesign.api.c": "class C:\n    _own = 1\n    def f(self, other):\n        return other._own, other._foreign",
    }
    planted = {tuple(name.split(".")): ast.parse(source) for name, source in sources.items()}
    assert upward_imports(planted) == ["optdesign.core.one.a imports optdesign.api.c"]
    assert set(cycle_in(imports(planted))) == {"optdesign.core.one.a", "optdesign.core.two.b"}
    assert set(cycle_in(sibling_folder_imports(planted))) == {"optdesign.core.one", "optdesign.core.two"}
    assert private_imports(planted) == ["optdesign.core.one.a imports optdesign.api.c._hidden"]
    assert foreign_private_attributes(planted) == ["optdesign.api.c:4 uses other._foreign"]
