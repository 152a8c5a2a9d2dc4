"""With pairs = "designed", a group of neighbours alone does not count. With "all", one that breaks a limit is named."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import optdesign as od
from optdesign.measures.builtin.distances import MIN_RANGE, Distance
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.plan import reduction_of
from optdesign.problem.batch import DesignBatch
from optdesign.problem.neighbour_limits import neighbour_warnings
from tests.measures.cases import AnyFormation, allowed_error, random_case
from tests.reference import geometry
from tests.reference.measures import Measures
from tests.reference.orbits import MU_KM3_S2, Cluster


def gap_km(track):
    return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1)


def counting(case, designed, names, **more):
    """The measures of a formation whose later satellites stand for neighbours."""
    problem = AnyFormation(satellites=len(case.cluster.relative_km), **case.tables, **more)
    specification = problem.specification
    context = replace(specification.context, designed=designed, designed_pairs=True)
    engine = MeasureEngine({name: specification.measures[name].plan(context) for name in names}, {})
    batch = DesignBatch.of(specification, case.cluster.relative_km.reshape(1, -1))
    return dict(zip(names, engine.values(batch)[0], strict=True))


def crowded_case():
    """Two designed satellites and three neighbours, which among themselves are the worst in most ways."""
    case = random_case(0, 5, 1.0)
    relative_km = [[0, 9, 2, 1, 3, 0], [0, -7, -1, 2, 0, 2], [0.02, 0, 1, 0, 0, 1], [-0.02, 0.1, 1.1, 0, 0, 1]]
    case.cluster = Cluster(case.cluster.orbit, np.array([*relative_km, [0, 0.3, 1.3, 0, 0.01, 1]]))
    case.tables["sensors"] = case.tables["sensors"][:1]
    return case


@pytest.mark.parametrize(
    ("name", "reducer"),
    [
        ("min_range_km", min),
        ("max_range_km", max),
        ("rn_separation_km", min),
        ("keepout_margin_deg", min),
        ("pointing_cone_deg", max),
        ("drift_m_per_orbit", max),
        ("w_distance", np.mean),
        ("w_angle", np.mean),
    ],
)
def test_a_measure_of_pairs_is_that_of_the_designed_pairs_one_by_one(name, reducer):
    case = crowded_case()
    pairs = [list(pair) for pair in combinations(range(5), 2) if pair[0] < 2]
    each = (Measures(Cluster(case.cluster.orbit, case.cluster.relative_km[pair]), case.tables) for pair in pairs)
    expected = reducer([getattr(measures, name)() for measures in each])
    assert counting(case, 2, [name])[name] == pytest.approx(expected, abs=allowed_error(name, expected, 10))


def test_triples_and_a_users_pairs_need_one_designed_satellite_and_the_whole_formation_is_unchanged():
    def angles_deg(times_s):
        position_km = case.cluster.positions(times_s)
        links_km = (position_km[:, end] - position_km[:, apex] for end in (one, other))
        return np.degrees(geometry.angle_rad(*links_km))

    case = crowded_case()
    whole = Measures(case.cluster, case.tables)
    corners = [(k, *two) for k in range(5) for two in combinations(range(5), 2) if k not in two and 0 in (k, *two)]
    apex, one, other = np.transpose(corners)
    own = od.Measure("own", gap_km, "least", "max", of="pair")
    found = counting(case, 1, ["sight_line_deg", "own", "min_range_km", "enclosing_radius_km"], measures=[own])
    assert found["sight_line_deg"] == pytest.approx(whole.span.least(angles_deg), abs=1e-3)
    assert found["own"] == pytest.approx(found["min_range_km"], abs=1e-5)
    assert found["own"] > 10 * whole.min_range_km()
    assert found["enclosing_radius_km"] == pytest.approx(whole.enclosing_radius_km(), abs=1e-4)


def test_a_measure_that_is_left_with_no_group_is_refused():
    @dataclass(frozen=True)
    class LastPair(Distance):
        def groups(self, satellites):
            return np.array([[satellites - 2, satellites - 1]])

    own = replace(MIN_RANGE, name="own", reduction=lambda context: reduction_of(LastPair(), "least"))
    with pytest.raises(od.InputError, match=r'no pair of own has a designed satellite\. Write pairs = "all"'):
        counting(crowded_case(), 2, ["own"], measures=[own])


def fifth(**changes):
    return od.read_problem("fifth-satellite", {key.replace("__", "."): value for key, value in changes.items()})


def test_the_link_table_lists_the_neighbours_links_too(search):
    tables = [
        search(fifth(problem__pairs=pairs), name=pairs, algorithm="sobol", evaluations=4).links(1)
        for pairs in ("all", "designed")
    ]
    assert tables[0].equals(tables[1])


def test_a_limit_that_two_neighbours_break_is_named_with_its_value():
    problem = fifth(constraints__min_range_km__min=500)
    neighbours, period_s = problem.specification.neighbours, 86170.0
    paths_km = two_body_km(neighbours, np.linspace(0, period_s, 20_000))
    ranges_km = {
        pair: np.linalg.norm(paths_km[pair[0]] - paths_km[pair[1]], axis=0).min()
        for pair in combinations(range(len(paths_km)), 2)
    }
    one, other = (problem.specification.names[1 + k] for k in min(ranges_km, key=ranges_km.get))
    (message,) = neighbour_warnings(problem.evaluator)
    assert f"min_range_km >= 500 among themselves, with {min(ranges_km.values()):.5f}"[:-3] in message
    assert f"{one} and {other} at" in message
    assert 'pairs = "designed"' in message


def two_body_km(states, times_s):
    def rates(_, y):
        return np.concatenate([y[3:], -MU_KM3_S2 * y[:3] / np.linalg.norm(y[:3]) ** 3])

    starts = np.hstack([states.position_km, states.velocity_km_s])
    return [solve_ivp(rates, times_s[[0, -1]], y, "DOP853", times_s, rtol=1e-12, atol=1e-12).y[:3] for y in starts]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"constraints__min_range_km__min": 500, "problem__pairs": "designed"},
        # A designed satellite can come closer than the neighbours do.
        {"constraints__min_range_km__max": 0.001},
        # Another direction may clear the neighbours.
        {"constraints__star_keepout_deg__min": 89, "variables__star_azimuth_deg": "free"},
    ],
)
def test_no_design_is_ruled_out_without_cause(changes):
    assert neighbour_warnings(fifth(**changes).evaluator) == []
