"""Checks that a user's measure gives each value from its own design, group and instant alone.

The engine calls a measure on chunks of the span, and on odd instants between samples. A function that averages or
differences along the time axis would therefore give a wrong value, with nothing to show for it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.errors import InputError
from optdesign.measures.engine.series import Signals

# A difference counts beyond these shares of the series' swing and of its size. An iteration may end on a common test.
_OF_SWING, _OF_SIZE = 1e-4, 1e-9
# The share of the samples that come before the chosen one: no point of symmetry of an orbit.
_INSTANT = 0.382


def check_locality(
    name: str, work: Callable[[Signals, Integers], Floats], signals: Signals, groups: Integers, values: Floats
) -> None:
    """Raise InputError if one of the `values` [design, item, time] changes when all else is replaced by its own input.

    The arrays keep their shapes, so that a sound function does the same arithmetic and rounds in the same way.
    """
    designs, items, times = values.shape
    instant = int(_INSTANT * times)
    last_group = slice(items - items // len(groups), None)
    series = values[-1, last_group]
    if not np.isfinite(series).all():
        return
    alike = Signals(
        tuple(_filled(each, each[-1:, ..., instant : instant + 1]) for each in signals.vectors),
        lambda: np.full((designs, times), signals.times_s()[-1, instant]),
        Rows(signals.variables, np.full(designs, designs - 1)),
    )

    def again() -> Floats:
        try:
            return work(alike, _filled(groups, groups[-1]))[-1, last_group, instant]
        except (ArithmeticError, LookupError, ValueError):  # As from a spline through the times.
            return np.full(len(series), np.inf)

    # Draws made here must not shift those of the study.
    state = np.random.get_state()  # noqa: NPY002
    try:
        found = again()
        tolerance = _OF_SWING * np.ptp(series) + _OF_SIZE * np.abs(series).max()
        is_same = found.shape == series.shape[:1] and (np.abs(found - series[:, instant]) <= tolerance).all()
        if is_same or _has_drawn_since(state) or not np.array_equal(found, again(), equal_nan=True):
            return
    finally:
        np.random.set_state(state)  # noqa: NPY002
    raise InputError(
        f"Measure {name}: its value at one instant depends on other instants or designs, as after a mean, a sum or a "
        'difference along the first two axes. Return the value at each instant, and leave the rest to reduce="mean", '
        '"least" or "greatest". For a rate, use track.velocity_km_s.'
    )


def _filled(array: NDArray[Any], part: NDArray[Any]) -> NDArray[Any]:
    filled = np.empty_like(array)
    filled[...] = part
    return filled


def _has_drawn_since(state: object) -> bool:
    return repr(np.random.get_state()) != repr(state)  # noqa: NPY002
