import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from optdesign.core.goal import Goal, Limit
from optdesign.core.space import Range, Space

SPACE = Space({"gaps": [Range(150, 210), Range(0, 30), Range(300, 300)], "steps": [Range(0.1, 0.75, 0.1)]})


@given(st.floats(0, 1), st.floats(0, 1))
def test_any_point_of_the_box_is_an_allowed_value_and_encodes_back(first, second):
    values = SPACE.from_unit_cube(np.array([[first, second]]))
    gaps, steps = values[0]
    assert 0 <= gaps <= 30 or 150 <= gaps <= 210 or gaps == 300
    assert steps in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    assert np.allclose(SPACE.decode(SPACE.encode(values)), values, atol=1e-12, rtol=0)


def test_the_end_of_a_range_does_not_slip_into_the_next():
    values = np.array([[30, 0.1], [150, 0.7], [210, 0.3]])
    assert np.allclose(SPACE.decode(SPACE.encode(values)), values, atol=1e-12, rtol=0)


def test_the_best_of_a_front_is_its_knee_and_of_nothing_feasible_the_least_violation():
    goal = Goal({"a": "min", "b": "max"}, {"c": Limit(max=2)})
    assert goal.best(np.array([[0, 0, 1], [1, 9, 1], [10, 10, 1], [0, 99, 3], [np.nan, 99, 1]])) == 1
    assert goal.best(np.array([[0, 0, 5], [1, 9, 3], [np.nan, 99, 1]])) == 1
