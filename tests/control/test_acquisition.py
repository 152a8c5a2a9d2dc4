"""Acquisitions, against D'Amico's lower bounds (2010, chapter 2) and against SciPy's integration of their burns."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import optdesign as od
from optdesign.measures.engine.where import locate
from optdesign.problem.batch import DesignBatch
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign_problems import Hughes
from tests.reference.orbits import J2, MU_KM3_S2, RADIUS_KM, rtn_axes

NAME = "acquisition_m_s"
NO_VALUES = np.zeros((1, 0))
DAMICO = {"a_km": 7078.135, "e": 0.001, "i_deg": 98.19}
# His three shapes: dlambda, de and di, in metres.
SHAPES_M = (0, 86.8241, 492.4039, 192.8363, 229.8133), (100, 0, 400, 0, 200), (200, -52.0944, 295.4423, 0, 600)
BOUNDS_MM_S = (67.2, 206.9), (61.9, 424.1)
LOW = {"a_km": 7000, "i_deg": 50}
LOW_RATE_RAD_S = np.sqrt(MU_KM3_S2 / 7000**3)
SLOT = {"longitude_deg": 30, "epoch": "2026-09-20"}
TRIO_KM = (1, 0, 0.8, 0, 0.8), (-2, 0.5, 1.6, 1, 0)
UNLIKE = {"model": "full", "area_to_mass_m2_kg": [0.01, 0.012, 0.02]}


def problem(rows_km, orbit, dynamics, days, start="reference", **keys):
    names = "dlambda", "dex", "dey", "dix", "diy"
    variables = {f"s{k + 2}_{name}_km": row[j] for k, row in enumerate(rows_km) for j, name in enumerate(names)}
    return Hughes(
        formation="free",
        satellites=len(rows_km) + 1,
        orbit=orbit,
        dynamics={"days": 15} | (dynamics if isinstance(dynamics, dict) else {"model": dynamics}),
        acquisition={"days": days, "start": start},
        objectives={NAME: "min"},
        variables=variables,
        **keys,
    )


def batch_of(*arguments, **keys):
    return DesignBatch.of(problem(*arguments, **keys).specification, NO_VALUES)


def change_of_shape(change, model):
    before_km, after_km = np.array(SHAPES_M[change : change + 2]) / 1e3
    start = {"source": "before", "relative_km": [[0] * 6, [0, *before_km.tolist()]]}
    return batch_of([after_km.tolist()], DAMICO, model, 1, start)


def integrated(flight, satellite, j2):
    """One satellite's position and velocity at the epoch, by DOP853."""

    def rates(_, state):
        position, radius = state[:3], np.linalg.norm(state[:3])
        bulge = 1.5 * j2 * (RADIUS_KM / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (position[2] / radius) ** 2)
        return np.concatenate([state[3:], -MU_KM3_S2 / radius**3 * position * (1 + bulge)])

    burns = flight.burns[flight.burns.satellites == satellite]
    state = np.concatenate([flight.start.position_km[satellite], flight.start.velocity_km_s[satellite]])
    now_s = flight.start_s
    for time_s, dv_km_s in zip([*burns.times_s, 0.0], [*burns.dv_km_s, np.zeros(3)], strict=True):
        state = solve_ivp(rates, (now_s, time_s), state, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
        state[3:] += dv_km_s @ rtn_axes(state[:3], state[3:])
        now_s = time_s
    return state[:3], state[3:]


@pytest.mark.parametrize("change", [0, 1])
def test_without_drift_the_bounds_are_damicos_and_the_burns_come_within_half_a_percent(change):
    flight = change_of_shape(change, "kepler").acquisition()
    bounds_mm_s = np.array([sum(BOUNDS_MM_S[change]), *BOUNDS_MM_S[change]])
    # His formulas leave out the orbit's eccentricity, which is worth up to 0.1%.
    assert 1e6 * flight.lower_bound_km_s[1] == pytest.approx(bounds_mm_s, rel=1.5e-3)
    assert 1e6 * flight.burns.totals_km_s(2)[1] == pytest.approx(bounds_mm_s, rel=5e-3)
    assert 0 not in flight.burns.satellites


@pytest.mark.parametrize("change", [0, 1])
def test_under_j2_damicos_changes_cost_within_a_tenth_of_his_bounds(change):
    flight = change_of_shape(change, "j2").acquisition()
    totals_km_s = flight.burns.totals_km_s(2)[1]
    assert 1e6 * totals_km_s[0] == pytest.approx(sum(BOUNDS_MM_S[change]), rel=0.1)
    assert (flight.lower_bound_km_s[1] <= totals_km_s).all()
    assert totals_km_s == pytest.approx(flight.lower_bound_km_s[1], rel=0.01)
    # In the plane, it is his formula for what is left once the e vector has turned for the day, at his rate.
    rate_rad_s = np.sqrt(MU_KM3_S2 / DAMICO["a_km"] ** 3)
    g = J2 / 2 * (RADIUS_KM / DAMICO["a_km"]) ** 2
    turn_rad = 1.5 * g * rate_rad_s * (5 * np.cos(np.radians(DAMICO["i_deg"])) ** 2 - 1) * 86400
    before_m, after_m = (complex(*shape[1:3]) for shape in SHAPES_M[change : change + 2])
    left_m = abs(after_m - before_m * np.exp(1j * turn_rad))
    assert 1e3 * totals_km_s[1] == pytest.approx(rate_rad_s / 2 * left_m, rel=0.01)


@pytest.mark.parametrize(
    "make",
    [
        lambda: change_of_shape(0, "kepler"),
        lambda: change_of_shape(0, "j2"),
        lambda: change_of_shape(1, "j2"),
        lambda: batch_of([(400, 0, 1, 0, 1)], LOW, "j2", 1),
        lambda: batch_of([(10, 5, -3, 2, 8)], {"a_km": 42095, "e": 0.82, "i_deg": 28, "argp_deg": 40}, "j2", 4),
    ],
)
def test_dop853_flies_the_burns_to_the_design(make):
    batch = make()
    flight, end = batch.acquisition(), batch.initial_states()[0]
    assert flight.start_s < flight.burns.times_s.min() and flight.burns.times_s.max() < 0
    for satellite in range(2):
        position_km, velocity_km_s = integrated(flight, satellite, batch.model.effective_planet().j2)
        assert np.linalg.norm(position_km - end.position_km[satellite]) < 2e-4
        assert np.linalg.norm(velocity_km_s - end.velocity_km_s[satellite]) < 2e-7


@pytest.mark.parametrize(
    ("rows_km", "orbit", "dynamics", "days", "keys"),
    [
        (TRIO_KM, LOW, "hill", 2, {}),
        (TRIO_KM, LOW, "schweighart", 2, {"keeping": {"cycle_days": 1}}),
        (TRIO_KM, {"a_km": 7000, "i_deg": 0}, "j2", 2, {}),
        (TRIO_KM, {"a_km": 6800, "i_deg": 97}, UNLIKE, 3, {}),
        (TRIO_KM, LOW, UNLIKE, 3, {"keeping": {"cycle_days": 1, "leader": 3}}),
        (((700, 15, 0, 15, 0), (5, 0, 15, 0, 15)), SLOT, UNLIKE, 10, {}),
        (((0, 15, 0, 15, 0), (5, 0, 15, 0, 15)), SLOT, "full", 30, {"keeping": {"leader": 1}}),
    ],
)
def test_the_flight_ends_within_a_metre_of_where_the_studys_begins(rows_km, orbit, dynamics, days, keys):
    batch = batch_of(rows_km, orbit, dynamics, days, **keys)
    flight = batch.acquisition()
    assert np.ptp(flight.start.position_km, axis=0).max() < 1e-9
    arrival = flight.propagator().states_at(np.zeros(1))
    assert np.linalg.norm(arrival.position_km - batch.initial_states().position_km, axis=-1).max() < 1e-3
    assert (flight.lower_bound_km_s <= flight.burns.totals_km_s(3) * (1 + 1e-12)).all()
    if leader := keys.get("keeping", {}).get("leader"):
        assert set(flight.burns.satellites) == {0, 1, 2} - {leader - 1}


def test_a_move_along_the_track_costs_two_thirds_of_its_length_over_its_time():
    flight = batch_of([(600, 0, 0, 0, 0)], LOW, "kepler", 10).acquisition()
    expected_km_s = 2 * 600 / (3 * 10 * 86400)
    assert flight.burns.totals_km_s(2)[1, 0] == pytest.approx(expected_km_s, rel=0.01)
    assert flight.lower_bound_km_s[1, 0] == pytest.approx(expected_km_s, rel=0.01)


def test_a_long_acquisition_lets_the_nodes_drift_apart():
    flight = batch_of([(0, 0, 0, 0, 1)], {"a_km": 7000, "i_deg": 90}, "j2", 40).acquisition()
    # A difference in inclination is made and later undone, and meanwhile diy grows by 3 g n T for each km of it.
    gain = 1.5 * J2 * (RADIUS_KM / 7000) ** 2 * LOW_RATE_RAD_S * 40 * 86400
    drifting_km_s = 2 * LOW_RATE_RAD_S / gain
    assert 0.9 * drifting_km_s < flight.burns.totals_km_s(2)[1, 0] < 1.01 * drifting_km_s < LOW_RATE_RAD_S / 2
    assert flight.lower_bound_km_s[1, 2] <= flight.burns.totals_km_s(2)[1, 2]


def test_an_eccentric_orbits_plane_is_turned_at_apogee():
    flight = batch_of([(0, 0, 0, 5, 0)], {"a_km": 30000, "e": 0.7, "i_deg": 30}, "kepler", 3).acquisition()
    apogee_km_s = np.sqrt(MU_KM3_S2 / 30000 * 0.3 / 1.7)
    assert flight.burns.totals_km_s(2)[1, 0] == pytest.approx(apogee_km_s * 5 / 30000, rel=1e-3)
    assert flight.lower_bound_km_s[1, 0] == pytest.approx(apogee_km_s * 5 / 30000, rel=1e-3)


def test_the_measure_is_the_worst_satellites_burns_and_names_it():
    case = problem(TRIO_KM, LOW, "j2", 2)
    batch = DesignBatch.of(case.specification, NO_VALUES)
    sums_m_s = 1e3 * batch.acquisition().burns.totals_km_s(3)[:, 0]
    assert case.measure()[NAME] == pytest.approx(sums_m_s[2], rel=1e-12)
    assert locate(case.evaluator.engine([NAME]).plans, {}, batch)[NAME].where.satellites == (2,)


@pytest.mark.parametrize(
    ("orbit", "dynamics", "days", "keeping"),
    [
        (LOW, "j2", 10, None),
        ({"a_km": 7500, "e": 0.05, "i_deg": 40}, "j2", 40, None),
        (LOW, "j2", 10, {"cycle_days": 4}),
        (LOW, "j2", 10, {"cycle_days": 4, "leader": 2}),
    ],
)
def test_a_local_searchs_terms_are_within_a_percent_of_the_flight(orbit, dynamics, days, keeping):
    case = problem(TRIO_KM, orbit, dynamics, days, **({"keeping": keeping} if keeping else {}))
    flown_m_s = 1e3 * DesignBatch.of(case.specification, NO_VALUES).acquisition().burns.totals_km_s(3)[:, 0]
    evaluator = AveragedEvaluator(case.specification) if keeping else case.evaluator
    assert evaluator.terms(NO_VALUES, 4)[0][0, 0] == pytest.approx(flown_m_s, abs=0.01 * flown_m_s.max())


@pytest.mark.parametrize("model", ["kepler", "j2"])
def test_a_designs_cost_does_not_depend_on_its_batch(model):
    variables = {"e": {"min": 0, "max": 0.02}}
    case = Hughes(formation="free", model=model, orbit=LOW, acquisition={"days": 1}, variables=variables)
    values = case.space.from_unit_cube(np.random.default_rng(1).random((6, len(case.space))))
    together = case.evaluator.score(values, [NAME])
    assert np.isfinite(together).all()
    assert together.tolist() == [case.evaluator.score(row[None], [NAME])[0].tolist() for row in values]


def test_a_satellite_that_cannot_arrive_makes_the_design_unscorable():
    case = problem([(0, 900, 0, 0, 0)], LOW, "kepler", 1)
    flight = DesignBatch.of(case.specification, NO_VALUES).acquisition()
    assert not flight.arrives and not len(flight.burns) and np.isnan(flight.lower_bound_km_s).all()
    assert np.isnan(case.score(NO_VALUES)).all()


def test_without_the_table_there_is_no_acquisition():
    assert DesignBatch.of(Hughes(variables={"lon_km": 1, "lat_km": 1}).specification, NO_VALUES).acquisition() is None
    with pytest.raises(od.InputError, match=r"needs an \[acquisition\] table"):
        Hughes(objectives={NAME: "min"})


def test_a_search_spends_its_limit_on_the_widest_pair(search):
    variables = {"s2_dlambda_km": 0, "s2_dix_km": 0, "s2_diy_km": 0}
    limits = {NAME: od.Limit(max=0.5)}
    keys = {"formation": "free", "satellites": 2, "orbit": LOW, "variables": variables, "constraints": limits}
    best = search(Hughes(acquisition={}, objectives={"min_range_km": "max"}, **keys), evaluations=400).best
    # The least range is the length of the e vector, which costs n / 2 for each km.
    assert best.feasible
    assert best.measures["min_range_km"] == pytest.approx(2 * 0.5e-3 / LOW_RATE_RAD_S, rel=5e-3)


@pytest.mark.parametrize("model", ["kepler", "j2"])
def test_a_formation_of_hundreds_of_kilometres_arrives_at_near_the_linear_cost(model):
    batch = batch_of([(115, -90, 65, -170, 83), (3000, 0, 100, 20, 0)], LOW, model, 10)
    flight = batch.acquisition()
    arrival = flight.propagator().states_at(np.zeros(1))
    assert np.linalg.norm(arrival.position_km - batch.initial_states().position_km, axis=-1).max() < 2e-3
    assert flight.totals_km_s[:, 0] == pytest.approx(batch.acquisition_km_s(linear=True)[0], rel=0.05)
