"""A problem's keywords, as a type checker sees them."""

import subprocess
import sys
from pathlib import Path

PROGRAM = """\
import optdesign as od
from problems import Chichka, DeBruijn, Hughes

Hughes(satellites=5, rings=[2, 3], orbit=od.Orbit(i_deg=35), constraints={"min_range_km": od.Limit(min=1)})
DeBruijn(layout="square", model="j2", orbits=2, errors={"dlambda_km": 1})
Chichka(apparent_radius_km=5, variables={"centre_m": "free"})
Hughes(satelites=4)
Chichka(satellites="six")
"""


def test_mypy_catches_a_misspelt_or_mistyped_keyword_and_nothing_else(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM, "utf-8")
    command = [sys.executable, "-m", "mypy", "--no-error-summary", str(tmp_path / "program.py")]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["7", "8"], done.stdout + done.stderr
    assert 'did you mean "satellites"' in errors[0]
