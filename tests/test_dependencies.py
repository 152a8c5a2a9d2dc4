"""pyproject.toml declares what the product imports. `make lowest` checks that the lower bounds are true."""

import runpy
import sys
import tomllib
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.test_layers import PACKAGE, ROOT, imported_names, parse

# Their private parts are used, so any release may break us.
UPPER_BOUNDED = {"llvmlite", "numba", "openpyxl", "optuna", "pymoo"}


def test_the_declared_packages_are_those_imported_and_each_has_a_lower_bound():
    declared = set(runpy.run_path(str(ROOT / ".ci" / "lowest_versions.py"))["lowest_versions"]())
    modules = parse(PACKAGE) | parse(ROOT / "problems")
    imported = {name[0] for module, tree in modules.items() for name in imported_names(module, tree)}
    imported -= {*sys.stdlib_module_names, "optdesign", "problems"}
    distributions = metadata.packages_distributions()
    assert {canonicalize_name(distributions[name][0]) for name in imported} == declared


def test_a_library_whose_private_parts_are_used_has_an_upper_bound_that_admits_the_tested_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    requirements = [Requirement(each) for each in project["dependencies"]]
    assert {each.name for each in requirements if "<" in str(each.specifier)} == UPPER_BOUNDED
    assert [each.name for each in requirements if metadata.version(each.name) not in each.specifier] == []
