"""What evaluate and verify say of settings that do nothing, and of limits that are missed."""

import re
from pathlib import Path

import pytest
from pytest import approx

RUN = "--set", "lat_km=17.32", "--workers", 1
RING = "--set", "lon_km=3", "--set", "lat_km=3"


@pytest.mark.parametrize(
    "change", ["search.seed=2", "name=other", "dynamics.solar_activity=high", "planet.j2=0", "errors.burn_share=0.1"]
)
def test_evaluate_names_a_key_that_does_nothing(command, change):
    result = command("evaluate", "hughes-ring", *RING, "--set", change)
    assert (result.status, f"{change.partition('=')[0]} has no effect here" in result.err) == (0, True)
    assert "no effect" not in command("evaluate", "hughes-ring", *RING).err


@pytest.fixture
def ring(command):
    """Walker's ring, stored at the size that just meets its limit of 10 km."""
    result = command("run", "walker-ring", "--set", "lon_km=19.99999", *RUN, "--json")
    assert result.json["best"]["measures"]["enclosing_radius_km"] == approx(10, abs=1e-4)
    return command


def test_verify_says_that_a_limit_is_missed_marginally_and_how_to_make_room(ring):
    result = ring("verify", "walker-ring", "--model", "j2", "--orbits", 2)
    assert (result.status, "only just missed" in result.err) == (3, True)
    assert "% of the limit. That is marginal" in result.out
    found = ring("verify", "walker-ring", "--model", "j2", "--orbits", 2, "--json").json
    by_km = found["measures"]["enclosing_radius_km"] - 10
    assert found["excesses"] == {
        "enclosing_radius_km <= 10": approx({"by": by_km, "share": by_km / 10, "marginal": True})
    }
    assert f"Over by {by_km:.3g} km" in result.out
    tighter, own = re.findall(r"--set (\S+\d)", result.out)
    size = f"lon_km={2 * float(tighter.partition('=')[2]) - 1e-5}"
    assert ring("run", "walker-ring", "--name", "roomy", *RUN, "--set", size, "--set", tighter).status == 0
    assert ring("verify", "roomy", "--model", "j2", "--orbits", 2, "--set", own).status == 0


def test_verify_tells_a_real_break_from_that(ring):
    result = ring("verify", "walker-ring", "--model", "kepler", "--orbits", 1, "--set", "lon_km=22")
    assert (result.status, "The constraints are not met" in result.err) == (3, True)
    assert "Over by 1 km, or 10% of the limit. That is a real break" in result.out


@pytest.mark.parametrize("call", [("verify", "--model", "kepler", "--orbits", 1), ("evaluate", "--design", 1)])
def test_a_study_file_that_only_lends_its_code_is_said_to_differ(command, call):
    Path("lent_ring.py").write_text("from optdesign_problems import Hughes\n\nclass Ring(Hughes):\n    pass\n")
    text = '[problem]\nkind = "lent_ring:Ring"\n[variables]\nlon_km = 3\nlat_km = 3\n'
    Path("ring.toml").write_text(text)
    command("run", "ring.toml", "--workers", 1)
    assert "--study" not in command(call[0], "ring", *call[1:], "--study", "ring.toml").err
    Path("ring.toml").write_text(text + "[orbit]\ni_deg = 30\n")
    result = command(call[0], "ring", *call[1:], "--study", "ring.toml")
    assert "--study lends only its code" in result.err
    assert "orbit.i_deg" in result.err
