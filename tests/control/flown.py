"""Kept problems with every variable fixed, and what their satellites really do."""

import numpy as np

from optdesign.problem.batch import DesignBatch
from optdesign_problems import Hughes
from tests.analysis.kept import fixed

NO_VALUES = np.zeros((1, 0))
FUEL = ("delta_v_m_s_per_year", "delta_v_in_plane_m_s_per_year", "delta_v_cross_track_m_s_per_year")
DAY_S, YEAR_S = 86400.0, 365.25 * 86400


def kept(*rows, orbit=None, keeping=None, variables=None, **changes):
    """A satellite on the reference, and one for each of the `rows` of relative elements."""
    keywords = {"objectives": {FUEL[0]: "min"}} | ({} if "dynamics" in changes else {"model": "j2"})
    return Hughes(
        formation="free",
        satellites=1 + len(rows),
        orbit=orbit or {"a_km": 7000, "i_deg": 50},
        keeping={"cycle_days": 1} if keeping is None else keeping,
        variables=fixed(1, (0,) * 5, *rows) | (variables or {}),
        **keywords | changes,
    )


def scores(problem, *names):
    return problem.evaluator.score(NO_VALUES, names)[0]


def batch_of(problem):
    return DesignBatch.of(problem.specification, NO_VALUES)


def states_at(flight, times_s):
    """The states [time, satellite] of the real satellites."""
    propagator = flight.propagator()
    propagator.add(flight.events(times_s[-1]))
    return propagator.states_at(times_s)[:, : flight.fleet.satellites]


def relative_km(problem, samples=2000):
    """Times over the span, and the mean elements [time, satellite, 6] of the others relative to the first."""
    batch = batch_of(problem)
    times_s = np.linspace(0, batch.span_s[0], samples)
    states = states_at(batch.flight(), times_s)
    return times_s, batch.model.relative_elements(states[:, np.roll(np.arange(batch.satellites), -1)])[1]
