import numpy as np
import pytest
from scipy.optimize import linprog

from optdesign.control.simplex import least_absolute_sum


@pytest.mark.parametrize("seed", range(5))
def test_least_sum_is_that_of_highs(seed):
    random = np.random.default_rng(seed)
    columns = random.normal(size=(2, 200, 5)) * [1e5, 1, 1, 1e3, 1e-2]
    changes = random.normal(size=(2, 3, 5)) * [1e5, 1, 0, 1e3, 1e-2]
    chosen, amounts = least_absolute_sum(columns, changes)
    for problem, change in np.ndindex(2, 3):
        own, wanted = columns[problem], changes[problem, change]
        best = linprog(np.ones(400), A_eq=np.vstack([own, -own]).T, b_eq=wanted).fun
        assert np.abs(amounts[problem, change]).sum() == pytest.approx(best, rel=1e-6)
        assert amounts[problem, change] @ own[chosen[problem, change]] == pytest.approx(wanted, abs=1e-8)


def test_no_change_costs_nothing_and_an_impossible_one_is_nan():
    columns = np.array([[[1.0, 1.0], [2.0, 2.0]]])
    amounts = least_absolute_sum(columns, np.array([[[0.0, 0.0], [1.0, -1.0]]]))[1][0]
    assert not amounts[0].any()
    assert np.isnan(amounts[1]).any()
