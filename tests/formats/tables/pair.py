"""The pair of satellites that the files in tests/cases hold in many forms, and a J2 orbit to write tables of."""

import erfa
import numpy as np
import pytest

from tests.formats.samples import NEW_YEAR, gap_km

PAIR_RANGE_KM = pytest.approx((9.03212, 10.13431), abs=1e-5)
SPIN_RAD_S = np.array([0, 0, 7.292115146706979e-5])


def range_km(first, second):
    """The least and greatest distance over the first orbit."""
    times_s = np.linspace(0, first.period_s, 5000)
    distance_km = gap_km(first.states(first.epoch, times_s), second.states(first.epoch, times_s))
    return distance_km.min(), distance_km.max()


def rows_of(times_s, states, fixed=False):
    """Values [row, 6], turned to Earth-fixed axes by ERFA if asked."""
    if not fixed:
        return np.hstack([states.position_km, states.velocity_km_s])
    epochs = [NEW_YEAR + float(time_s) for time_s in times_s]
    turn = np.array([erfa.c2t06a(*each.tt_julian_date(), *each.utc_julian_date(), 0, 0) for each in epochs])
    position_km = np.einsum("tij,tj->ti", turn, states.position_km)
    return np.hstack(
        [position_km, np.einsum("tij,tj->ti", turn, states.velocity_km_s) - np.cross(SPIN_RAD_S, position_km)]
    )


def table(times_s, values, header="time,x,y,z,vx,vy,vz"):
    rows = (
        ",".join([(NEW_YEAR + float(at)).iso(), *map(repr, row)])
        for at, row in zip(times_s, values.tolist(), strict=True)
    )
    return "".join(f"{line}\n" for line in (header, *rows) if line)
