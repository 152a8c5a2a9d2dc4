"""The default search of a kept formation, which explores an averaged model and stores only what was flown."""

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign_problems import SarHelix
from tests.control.flown import kept

FUEL = "delta_v_m_s_per_year"


def searched(folder, seed):
    return od.optimize(SarHelix(days=3), evaluations=1000, seed=seed, db=folder / "studies.db", workers=1)


@pytest.fixture(scope="module")
def helix(tmp_path_factory):
    return searched(tmp_path_factory.mktemp("helix"), seed=1)


def test_the_radar_pair_is_feasible_and_near_the_floor_of_its_fuel(helix):
    measures = helix.best.measures
    # Holding an e vector of 150 m, which turns 3.48 deg a day, takes 1.83 m/s a year.
    assert 1.82 < measures[FUEL] < 2.15
    assert 0.15 <= measures["min_baseline_km"] <= measures["max_baseline_km"] <= 0.4
    assert measures["rn_separation_km"] >= 0.15
    assert measures["max_range_km"] <= 2


def test_every_stored_score_is_the_flight_s(helix):
    history, problem = helix.history(), SarHelix(days=3)
    flown = problem.score(history[list(problem.space.names)].to_numpy())
    assert len(history) > 1
    assert history[list(problem.goal.measure_names)].to_numpy() == approx(flown, rel=1e-9)


def test_a_seed_gives_the_same_designs_again(helix, tmp_path_factory):
    again, other = (searched(tmp_path_factory.mktemp("again"), seed).history() for seed in (1, 2))
    assert again.equals(helix.history())
    assert not other.equals(again)


def test_a_front_trades_fuel_for_separation_at_the_price_of_the_e_vector(tmp_path):
    problem = kept(
        (0, 0, 0, 0, 0.6),
        orbit={"altitude_km": 514, "sun_synchronous": True},
        keeping={"cycle_days": 1, "leader": 1},
        variables={"s2_dex_km": od.Range(-0.1, 0.1), "s2_dey_km": od.Range(0.15, 0.45)},
        objectives={FUEL: "min", "rn_separation_km": "max"},
        days=2,
    )
    front = od.optimize(problem, evaluations=5000, seed=1, db=tmp_path / "studies.db", workers=1).front()
    assert len(front) >= 4
    assert np.ptp(front.rn_separation_km) > 0.15
    # The separation is the e vector's length, each 150 m of which takes 1.83 m/s a year.
    assert front[FUEL].to_numpy() == approx(front.rn_separation_km.to_numpy() * 1.83 / 0.15, rel=0.03)


@pytest.mark.filterwarnings("error::optdesign.OptdesignWarning")
def test_an_algorithm_that_would_fly_every_design_says_so_before_it_starts(tmp_path):
    with pytest.raises(od.OptdesignWarning, match=r'de flies each of its 20,000 designs .* Use algorithm = "auto"'):
        od.optimize("leo-cluster", algorithm="de", db=tmp_path / "studies.db")
    assert not list(tmp_path.iterdir())
    with pytest.warns(od.OptdesignWarning, match="has not settled"):
        study = od.optimize(SarHelix(days=3), algorithm="sobol", evaluations=2, db=tmp_path / "studies.db")
    assert study.evaluations == 2
