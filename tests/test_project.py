"""The project as a whole: its public names, its manual's links, its examples, and its wheel."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import optdesign as od

ROOT = Path(__file__).parents[1]


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in od.__all__:
        assert getattr(od, name).__doc__, name
        assert f"`{name}" in manual, name


def test_links_in_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [(page, target) for page in pages for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))]
    assert len(links) > 10
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("name", "printed"),
    [("first_study", "10.57 deg"), ("own_measure", "never below 0."), ("own_formation", "'gap_km': 2.0")],
)
def test_the_examples_run(name, printed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "docs" / "examples" / f"{name}.py"))
    assert printed in capsys.readouterr().out


def test_the_wheel_holds_every_file_and_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("optdesign", "problems", "studies"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    homes = {"optdesign": "optdesign", "problems": "optdesign_problems", "studies": "optdesign_problems/studies"}
    wanted = [
        Path(home, path.relative_to(source / name))
        for name, home in homes.items()
        for path in (source / name).rglob("*.*")
    ]
    install = (
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        site,
        source,
    )
    subprocess.run([sys.executable, *install], check=True, capture_output=True)
    assert [path for path in wanted if not (site / path).exists()] == []

    code = (
        "import optdesign as od, optdesign_problems as p; print(p.__file__, od.read_problem('fifth-satellite').n_var)"
    )
    result = subprocess.run(
        [sys.executable, "-c", code],
        cwd=site,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert result.stdout == f"{site / 'optdesign_problems' / '__init__.py'} 5\n", result.stderr
