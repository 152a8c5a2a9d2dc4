"""Linear programmes in a trust region, on minimax problems whose optima are known."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from optdesign.search.local.trust_region import descend_roughly


def minimax(terms, owners, start):
    """`terms(x, y)` on the unit square. An owner is -1 for the objective, or else the number of a limit."""
    asked = []

    def at(point):
        asked.append(point)
        return np.array(terms(*point), dtype=float)

    def jacobian(point):
        return np.array([np.subtract(terms(*point + h), terms(*point - h)) / 2e-6 for h in 1e-6 * np.eye(2)]).T

    return SimpleNamespace(start=np.array(start), owners=np.array(owners), terms=at, jacobian=jacobian, asked=asked)


def cb3(x, y):
    """Charalambous and Bandler's CB3 on [0, 3]^2, whose least value is 2, at (1, 1)."""
    x, y = 3 * x, 3 * y
    return x**4 + y**2, (2 - x) ** 2 + (2 - y) ** 2, 2 * math.exp(y - x)


@pytest.mark.parametrize("start", [(0.7, 0.7), (0.0, 0.9), (0.9, 0.1)])
def test_it_finds_the_corner_of_cb3(start):
    point = descend_roughly(minimax(cb3, [-1] * 3, start), math.inf)
    assert 3 * point == approx([1, 1], abs=2e-3)


@pytest.mark.parametrize("start", [(0.1, 0.0), (0.8, 0.0), (1.0, 0.9)])
def test_it_follows_a_curved_limit_from_inside_or_outside(start):
    problem = minimax(lambda x, y: (-x - 2 * y, (x * x + y * y) / 0.64 - 1), [-1, 0], start)
    x, y = descend_roughly(problem, math.inf)
    assert x + 2 * y == approx(0.8 * math.sqrt(5), rel=2e-3)
    assert math.hypot(x, y) < 0.8 * 1.001


def test_it_raises_a_penalty_that_is_too_low_to_hold_a_limit():
    problem = minimax(lambda x, y: (-x, 0.05 * (x - 0.5)), [-1, 0], (0.3, 0.5))
    assert descend_roughly(problem, math.inf)[0] == approx(0.5, abs=1e-3)


def test_it_stops_at_the_edge_and_leaves_an_idle_variable_alone():
    problem = minimax(lambda x, y: (1 + x,), [-1], (0.6, 0.37))
    assert descend_roughly(problem, math.inf) == approx([0, 0.37])
    assert np.min(problem.asked) >= 0


def test_it_gives_up_at_once_on_an_incumbent_that_is_out_of_reach():
    problem = minimax(lambda x, y: (1 + x,), [-1], (0.6, 0.37))
    assert descend_roughly(problem, -100.0).tolist() == [0.6, 0.37]
    assert len(problem.asked) == 1


def test_limits_that_conflict_end_it_between_them():
    problem = minimax(lambda x, y: (1 + y, 0.6 - x, x - 0.4), [-1, 0, 0], (0.9, 0.5))
    assert descend_roughly(problem, math.inf)[0] == approx(0.5, abs=1e-6)
