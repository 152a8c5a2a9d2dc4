"""Prints pip constraints that hold each dependency of the product at the lower bound that pyproject.toml declares."""

import re
import tomllib
from pathlib import Path

PRODUCT_EXTRAS = ("postgres", "dask")


def lowest_versions() -> dict[str, str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [each for extra in PRODUCT_EXTRAS for each in project["optional-dependencies"][extra]]
    versions = {}
    for requirement in project["dependencies"] + extras:
        found = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)(?:,<[\d.]+)?", requirement)
        if not found:
            raise ValueError(f"{requirement}: write NAME>=VERSION, and after it any upper bound as ,<VERSION")
        versions[found[1]] = found[2]
    return versions


if __name__ == "__main__":
    for name, version in lowest_versions().items():
        print(f"{name}=={version}")
