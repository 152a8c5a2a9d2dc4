"""A user's code that lies beside a study file."""

import sys

import optdesign as od

PROBLEM = """
from optdesign_problems import Hughes

class Mine(Hughes):
    def factor(self):
        import beside_helper

        return beside_helper.FACTOR
"""


def write_study(folder, kind, files):
    for name, text in {"study.toml": f'[problem]\nkind = "{kind}"', **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "study.toml"


def test_each_study_gets_its_own_package_and_its_own_late_import(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for factor in (1, 2):
        files = {
            "beside_package/__init__.py": "",
            "beside_package/problem.py": f"{PROBLEM}    number = {factor}",
            "beside_helper.py": f"FACTOR = {factor}",
        }
        problem = od.read_problem(write_study(tmp_path / str(factor), "beside_package.problem:Mine", files))
        assert (problem.number, problem.factor()) == (factor, factor)


def test_each_study_gets_the_helper_that_lies_beside_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for factor in (3, 4, 3):
        files = {"beside_problem.py": f"import beside_helper\n{PROBLEM}", "beside_helper.py": f"FACTOR = {factor}"}
        assert od.read_problem(write_study(tmp_path / str(factor), "beside_problem:Mine", files)).factor() == factor
