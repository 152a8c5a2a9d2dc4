"""Worst values under [errors], against every corner of the box and random points inside it."""

from itertools import product

import numpy as np
import pytest

from optdesign.dynamics.relative import RELATIVE_NAMES
from optdesign.measures.catalogue import BUILT_IN
from optdesign.problem.batch import DesignBatch
from optdesign.problem.worst_case import worst_cases
from tests.measures.cases import AnyFormation, allowed_error, random_case

NAMES = ("keepout_margin_deg", "min_range_km", "rn_separation_km", "w_distance", "max_range_km", "fixed_radius_km")
NAMES += ("pointing_cone_deg", "enclosing_radius_km", "sight_line_deg")


def evaluators(case, kinds):
    """With errors of a twentieth of the formation's size, and without."""
    tables = case.tables | {"orbit": {"a_km": 42164}, "satellites": len(case.cluster.relative_km)}
    errors = {RELATIVE_NAMES[kind]: case.size_km / 20 for kind in kinds}
    return AnyFormation(errors=errors, **tables).evaluator, AnyFormation(**tables).evaluator


@pytest.mark.parametrize(
    ("seed", "satellites", "kinds"),
    [
        (0, 2, [1]),
        (1, 2, [1, 2, 3, 4, 5]),
        (8, 3, [0, 1]),
        (4, 3, [2, 3, 5]),
        (9, 4, [1, 4]),
        (12, 5, [2, 3]),
        (17, 6, [1]),
    ],
)
def test_no_corner_and_no_random_error_is_worse(seed, satellites, kinds):
    case, dimensions = random_case(seed, satellites, 1), satellites * len(kinds)
    erring, exact = evaluators(case, kinds)
    names = NAMES if satellites > 2 else NAMES[:-1]
    fractions = np.vstack(
        [list(product([-1, 1], repeat=dimensions)), np.random.default_rng(seed).uniform(-1, 1, (1000, dimensions))]
    )
    tried_km = np.tile(case.cluster.relative_km, (len(fractions), 1, 1))
    tried_km[:, :, kinds] += fractions.reshape(-1, satellites, len(kinds)) * case.size_km / 20
    tried = exact.score(tried_km.reshape(len(fractions), -1), names)
    worst = erring.score(case.cluster.relative_km.reshape(1, -1), names)[0]
    for name, value, others in zip(names, worst, tried.T, strict=True):
        sign = 1 if BUILT_IN[name].better == "max" else -1
        assert sign * value <= (sign * others).min() + allowed_error(name, value, case.size_km), name


@pytest.mark.parametrize("name", NAMES)
def test_the_worst_value_is_met_at_errors_inside_the_box(name):
    case = random_case(9, 4, 1)
    erring, exact = evaluators(case, [1, 2, 5])
    worst, scenarios = erring.worst(
        DesignBatch.of(erring.specification, case.cluster.relative_km.reshape(1, -1)), (name,)
    )
    assert np.abs(scenarios).max() <= 1
    met = exact.score((case.cluster.relative_km + erring.errors_km(scenarios[:, 0])).reshape(1, -1), [name])
    assert met.item() == pytest.approx(worst.item(), abs=allowed_error(name, worst.item(), case.size_km))


def test_a_worst_value_does_not_depend_on_the_batch():
    erring, _ = evaluators(random_case(1, 3, 1), [1, 2, 4])
    values = np.array([random_case(seed, 3).cluster.relative_km.ravel() for seed in range(4)])
    values[2, 2] = 41000
    together = erring.score(values, NAMES)
    assert np.isnan(together[2]).all()
    np.testing.assert_array_equal(np.vstack([erring.score(row[None], NAMES) for row in values]), together)


def test_a_narrow_valley_is_followed_to_its_end():
    def distance(designs, errors):
        return np.linalg.norm((errors - floor) @ axes, axis=1, keepdims=True)

    floor = np.array([0.3, -0.6, 0.7, 0.1])
    axes = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0] * [30, 10, 1, 0.3]
    assert worst_cases(distance, 1, 4)[0] < 0.01
