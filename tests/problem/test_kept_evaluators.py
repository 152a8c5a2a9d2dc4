"""The averaged model's scores against the flight's, and the worst case of a flight against every corner of errors."""

import re
from itertools import product

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.problem.kept_evaluator import AveragedEvaluator
from tests.analysis.kept import RANGES, damico, slot
from tests.control.flown import FUEL, NO_VALUES, batch_of, kept, scores

COAST = "coast_separation_km"
EXCURSIONS = ("slot_longitude_deg", "slot_latitude_deg")
BOX = dict.fromkeys(EXCURSIONS, od.Limit(max=0.1))
ROWS = (2, 1.5, 2.4, 1.1, 2.2), (-3, -1.8, -2.4, -1.0, -2.6)
SLOT_ROWS = (0, 0, 0, 0, 0), (2, 1, 4, 2, 6), (-3, -4, 1, -6, 2)


def cluster():
    dynamics = {"model": "full", "days": 12, "area_to_mass_m2_kg": {"min": 0.010, "max": 0.011}}
    orbit = {"altitude_km": 550, "sun_synchronous": True}
    return kept(*ROWS, orbit=orbit, keeping={"cycle_days": 3, "coast_days": 6}, dynamics=dynamics)


def eccentric():
    rows, orbit = [(8, 2, -1, 1, 3), (-6, -3, 2, 4, -2)], {"a_km": 45000, "e": 0.83, "i_deg": 28}
    return kept(*rows, orbit=orbit, keeping={"cycle_orbits": 4}, orbits=16)


def averaged(problem, *names, **options):
    return AveragedEvaluator(problem.specification, **options).score(NO_VALUES, names)[0]


@pytest.mark.parametrize(
    ("make", "distances"),
    [
        (lambda: damico(orbits=30, keeping={"cycle_orbits": 2, "leader": 1, "coast_days": 2}), (*RANGES, COAST)),
        (cluster, (*RANGES, COAST)),
        (eccentric, RANGES[:2]),
    ],
    ids=["pair", "cluster", "eccentric"],
)
def test_the_averaged_model_is_near_the_flight(make, distances):
    problem = make()
    assert averaged(problem, *FUEL) == approx(scores(problem, *FUEL), rel=0.02)
    assert averaged(problem, *distances) == approx(scores(problem, *distances), rel=0.05)


def test_the_averaged_model_of_a_slot_misses_only_the_moon_s_shaking():
    problem = slot(*SLOT_ROWS, days=365, constraints=BOX)
    assert averaged(problem, *FUEL, *RANGES) == approx(scores(problem, *FUEL, *RANGES), rel=0.03)
    # The box keeps a margin of 9 km, which is 0.012 deg, for the short terms that the model leaves out.
    missed_deg = scores(problem, *EXCURSIONS) - averaged(problem, *EXCURSIONS)
    assert ((missed_deg > 0) & (missed_deg < 0.012)).all()


def test_an_offset_moves_only_its_own_measure_with_or_without_errors():
    for problem in (damico(), damico(errors={"dex_km": 0.01})):
        moved = averaged(problem, *RANGES, offsets={"max_range_km": 0.25}) - averaged(problem, *RANGES)
        assert moved == approx([0, 0.25, 0])


def erring_pair():
    keeping = {"cycle_orbits": 2, "leader": 1, "coast_days": 0.3}
    return damico(keeping=keeping, errors={"da_km": 0.002, "diy_km": 0.02})


def erring_slot():
    return slot(*SLOT_ROWS[:2], days=28, constraints=BOX, errors={"dlambda_km": 1, "dey_km": 0.4})


@pytest.mark.parametrize(
    ("make", "signs"),
    [
        (erring_pair, {"min_range_km": 1, "max_range_km": -1, "rn_separation_km": 1, COAST: 1}),
        (erring_slot, {"rn_separation_km": 1, "slot_longitude_deg": -1}),
    ],
)
def test_the_worst_case_is_within_a_hundredth_of_that_of_flying_every_corner(make, signs):
    problem = make()
    evaluator, names, sign = problem.evaluator, tuple(signs), np.array([*signs.values()])
    corners = np.array([*product((-1.0, 1.0), repeat=4)])
    erring = batch_of(problem).take(np.zeros(16, dtype=np.int64), evaluator.errors_km(corners))
    worst = sign * (sign * evaluator.nominal(erring, names)).min(axis=0)
    nominal = evaluator.score(NO_VALUES, names, nominal=True)[0]
    assert (sign * (nominal - worst) > 0.03 * worst).all()
    assert scores(problem, *names) == approx(worst, rel=0.01)


def test_a_steady_error_in_the_e_vectors_moves_the_pair_by_as_much():
    keys = {"keeping": {"cycle_orbits": 2, "leader": 1}, "orbit": {"a_km": 7000, "i_deg": 63.43}, "orbits": 6}
    problem = kept((0, 0, 0.3, 0, 0.6), errors={"dey_km": 0.02}, **keys)
    # The perigee stands still at this inclination, and the separation of parallel vectors is the shorter's length.
    assert scores(problem, "rn_separation_km") == approx([0.3 - 2 * 0.02], abs=1e-3)


def turning(days):
    """A flat ellipse, which is cheaper to turn than to hold."""
    orbit = {"altitude_km": 650, "sun_synchronous": True}
    return kept((0, 1, 0, 0.3, 0), orbit=orbit, keeping={"cycle_days": 1, "hold": "shape"}, days=days)


@pytest.mark.parametrize("days", [57, 281])
def test_the_averaged_fuel_of_a_turning_shape_is_the_flights_whatever_phases_the_span_divides_into(days):
    problem = turning(days)
    assert averaged(problem, FUEL[0]) == approx(scores(problem, FUEL[0]), rel=0.03)


def test_a_span_that_shows_only_part_of_a_turn_gets_a_warning():
    (caution,) = turning(3).cautions()
    told_m_s = float(re.search(r"Over 57 days the worst satellite needs about ([\d.]+) m/s", caution)[1])
    assert told_m_s == approx(scores(turning(57), FUEL[0])[0], rel=0.03)
    assert turning(57).cautions() == []
