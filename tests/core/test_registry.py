import sys
from importlib import import_module

import pytest


@pytest.fixture
def registry(tmp_path, monkeypatch):
    """The registry of a package whose two modules, one of them in a subpackage, register a member each."""
    package = tmp_path / "registry_sample"
    (package / "inner").mkdir(parents=True)
    (package / "inner" / "__init__.py").touch()
    (package / "__init__.py").write_text("from optdesign.core.registry import Registry\nMEMBERS = Registry(__name__)")
    for file, arguments in {"first.py": "'late', 1, rank=20", "inner/second.py": "'early', 2, rank=10"}.items():
        (package / file).write_text(f"from registry_sample import MEMBERS\nMEMBERS.register({arguments})")
    monkeypatch.syspath_prepend(tmp_path)
    yield import_module("registry_sample").MEMBERS
    for name in [name for name in sys.modules if name.startswith("registry_sample")]:
        del sys.modules[name]


def test_members_are_imported_at_the_first_lookup(registry):
    assert "registry_sample.first" not in sys.modules
    assert registry["early"] == 2
    assert len(registry) == 2
    assert "missing" not in registry


def test_members_are_listed_by_rank_and_then_in_the_order_of_registering(registry):
    registry.register("tied", 3, rank=20)
    assert list(registry.items()) == [("early", 2), ("tied", 3), ("late", 1)]


def test_a_name_cannot_be_registered_twice(registry):
    registry.register("own", 3, rank=0)
    with pytest.raises(ValueError, match="own is registered twice"):
        registry.register("own", 4, rank=0)
