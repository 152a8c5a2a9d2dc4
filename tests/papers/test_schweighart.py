"""Schweighart, Development and Analysis of a High Fidelity Linearized J2 Model (2001), chapter 4."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.rtn import rtn_axes
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.schweighart_orbit import SchweighartOrbit
from optdesign.errors import InputError
from tests.dynamics.perturbed import integrate, slope_an_orbit

# The constants that give every digit printed in the thesis.
PLANET = Planet(398600.0, 6378.137, 1.08269e-3)
THESIS = SchweighartOrbit(7000, 35, PLANET)
N, W, G, Q = (
    THESIS.mean_motion_rad_s,
    THESIS.frame_rate_rad_s,
    THESIS.in_plane_rate_rad_s,
    THESIS.cross_track_rate_rad_s,
)
ORBITS = np.linspace(0, 10, 1001)
TIMES_S = ORBITS * 2 * np.pi / W


def offset_m(x=0, y=0, z=0, vx=0, vy=0, vz=0):
    columns = np.stack(np.broadcast_arrays(x, y, z, vx, vy, vz), axis=-1) / 1e3
    return States(columns[..., :3], columns[..., 3:])


def drift_free(orbit, start, latitude_deg=0):
    velocity_km_s = start.velocity_km_s.copy()
    velocity_km_s[..., 1] = orbit.no_drift_speed_km_s(start, latitude_deg)
    return States(start.position_km, velocity_km_s)


def arcs_m(axes, radius_km, position_km):
    radial, along, normal = np.moveaxis(np.vecdot(axes, position_km[..., None, :]), -1, 0)
    height_km = np.linalg.norm(position_km, axis=-1) - radius_km
    angles = np.arctan2(along, radial), np.arctan2(normal, np.hypot(radial, along))
    return 1e3 * np.stack([height_km, radius_km * angles[0], radius_km * angles[1]], axis=-1)


def with_origin(orbit, starts, latitude_deg=0):
    """Inertial states of the origin and then the members."""
    time_s = np.radians(latitude_deg) / orbit.latitude_rate_rad_s
    origin = orbit.origin(time_s)
    position_km = origin.position_km + np.vstack([np.zeros(3), starts.position_km])
    velocity_km_s = origin.velocity_km_s + np.vstack([np.zeros(3), starts.velocity_km_s])
    return orbit.to_inertial(States(position_km, velocity_km_s), time_s)


def from_origin_m(flown):
    return arcs_m(rtn_axes(flown[0]), np.linalg.norm(flown.position_km[0], axis=-1), flown.position_km[1:])


def true_offsets_m(start):
    return from_origin_m(integrate(with_origin(THESIS, start), TIMES_S, PLANET, rtol=1e-12))[0]


def drift_m(values):
    return slope_an_orbit(values, TIMES_S * THESIS.latitude_rate_rad_s / (2 * np.pi))


def hill_m(start):
    """The thesis's comparison: Hill's solution is its own on a round planet."""
    return 1e3 * SchweighartOrbit(7000, 35, Planet(398600.0, 6378.137, 0)).absolute_motion(start, TIMES_S).position_km


def test_the_printed_rates_and_starting_velocities():
    assert (round(N, 8), round(W, 11)) == (0.00107801, 0.00107837506)
    assert 1e3 * THESIS.origin(solution=1).velocity_km_s[1] == pytest.approx(1.67306, abs=5e-6)
    assert 1e3 * THESIS.origin(solution=2).velocity_km_s[1] == pytest.approx(1.67155, abs=5e-6)
    hill_m_s, linear_m_s = (-200 * N, 50 * N, 100 * N), (-200 * W, 50 * G**2 / W, 100 * Q)
    assert hill_m_s == pytest.approx((-0.215601403, 0.0539004, 0.107801), rel=3e-6)
    assert linear_m_s == pytest.approx((-0.215675, 0.0538452, 0.107911), rel=1e-6)


def test_the_printed_no_drift_velocities():
    radial_m_s = 1e3 * THESIS.no_drift_speed_km_s(offset_m(x=100))
    assert radial_m_s == pytest.approx(-0.215722, abs=5e-7)
    assert -200 * W - radial_m_s == pytest.approx(47e-6, abs=5e-7)
    assert abs(1e3 * THESIS.no_drift_speed_km_s(offset_m(y=100, vx=50 * G**2 / W))) < 5e-7


def test_100_m_across_the_track_is_0_000819_deg_of_inclination():
    normals = rtn_axes(with_origin(THESIS, offset_m(vz=100 * Q)))[:, 2]
    assert np.degrees(np.linalg.norm(normals[1] - normals[0])) == pytest.approx(0.000819, abs=5e-7)


def test_a_radial_offset_drifts_2_m_an_orbit_from_hills_start_and_about_1_m_from_the_linear_one():
    assert abs(drift_m(true_offsets_m(offset_m(x=100, vy=-200 * N))[:, 1])) == pytest.approx(2, abs=0.15)
    start = offset_m(x=100, vy=-200 * W)
    truth_m = true_offsets_m(start)
    assert abs(drift_m(truth_m[:, 1])) == pytest.approx(0.82, abs=0.02)
    assert np.abs(truth_m[:, 0] - 100 * np.cos(G * TIMES_S)).max() == pytest.approx(0.17, abs=0.01)
    assert np.abs(truth_m[:, 2]).max() == pytest.approx(0.06, abs=0.005)
    assert drift_m(1e3 * THESIS.relative_motion(start, TIMES_S).position_km[:, 1]) == pytest.approx(
        drift_m(truth_m[:, 1]), rel=0.01
    )


@pytest.mark.parametrize(
    ("start", "printed_cm"),
    [
        (offset_m(x=100), (3, 2.5, 6)),
        (offset_m(y=100, vx=50 * G**2 / W), (2, 11, 9)),
        (offset_m(z=100), (6, 20, 2)),
        (offset_m(vz=100 * Q), (16, None, None)),
    ],
    ids=["radial", "along-track", "normal", "normal velocity"],
)
def test_the_printed_errors_of_the_relative_solution(start, printed_cm):
    start = drift_free(THESIS, start)
    error_cm = 100 * np.abs(true_offsets_m(start) - 1e3 * THESIS.relative_motion(start, TIMES_S).position_km).max(
        axis=0
    )
    for found, printed in zip(error_cm, printed_cm, strict=True):
        # They are read from plots, to about a centimetre.
        assert printed is None or found == pytest.approx(printed, abs=1.3)


def test_the_printed_errors_of_hills_solution_for_a_normal_offset():
    start = offset_m(z=100)
    error_m = true_offsets_m(start) - hill_m(start)
    assert np.abs(error_m[:, :2]).max(axis=0) == pytest.approx([0.05, 0.20], abs=0.01)
    assert np.ptp(error_m[ORBITS >= 9, 2]) / 9.5 == pytest.approx(1.5, abs=0.1)


def absolute_error_m(solution):
    point = THESIS.to_inertial(offset_m(), TIMES_S, solution)
    flown = integrate(THESIS.to_inertial(THESIS.origin(0, solution), 0, solution), TIMES_S, PLANET, rtol=1e-12)
    return arcs_m(rtn_axes(point), 7000, flown.position_km) - 1e3 * THESIS.origin(TIMES_S, solution).position_km


def test_solution_1_errs_radially_by_6_m_an_orbit_and_solution_2_by_14_m_in_all():
    worst_m = np.abs(absolute_error_m(1)[:300, 0]).reshape(3, 100).max(axis=1)
    assert np.diff(worst_m) == pytest.approx([6, 6], abs=1)
    error_m = absolute_error_m(2)
    assert np.abs(error_m[:, 0]).max() == pytest.approx(14, abs=0.5)
    assert abs(drift_m(error_m[:, 1])) == pytest.approx(100, abs=20)


@pytest.mark.parametrize("solution", [1, 2])
@pytest.mark.parametrize("i_deg", [0, 35, np.degrees(np.arccos(3**-0.5)), 63.4349, 90, 180])
def test_the_absolute_solutions_solve_their_differential_equations_from_any_state(i_deg, solution):
    orbit = SchweighartOrbit(7000, i_deg, PLANET)
    w, q, i_rad = orbit.frame_rate_rad_s, orbit.cross_track_rate_rad_s, np.radians(i_deg)
    f, push = w if solution == 1 else orbit.latitude_rate_rad_s, orbit.precession_rad_s * N * 7000

    def slope(t, state):
        x, _, z, vx, vy, vz = state
        radial = 2 * w * vy + (5 * w**2 - 2 * N**2) * x - 1.5 * push * np.sin(i_rad) ** 2 * np.cos(2 * f * t)
        along = -2 * w * vx - push * np.sin(i_rad) ** 2 * np.sin(2 * f * t)
        return vx, vy, vz, radial, along, -(q**2) * z - (solution == 1) * push * np.sin(2 * i_rad) * np.sin(f * t)

    start, times_s = offset_m(50, -60, 70, 0.03, 0.2, -0.05), TIMES_S[:301:20]
    first = np.append(start.position_km, start.velocity_km_s)
    expected = solve_ivp(slope, (0, times_s[-1]), first, "DOP853", times_s, rtol=1e-11, atol=1e-13).y.T
    found = orbit.absolute_motion(start, times_s, solution)
    np.testing.assert_allclose(found.position_km, expected[:, :3], rtol=0, atol=1e-7)
    np.testing.assert_allclose(found.velocity_km_s, expected[:, 3:], rtol=0, atol=1e-10)


# Inclination: the worst error in metres over 10 and over 100 orbits, with the correction and then without it.
CROSS_TRACK_ERRORS_M = {
    0: (0.011, 0.11, 0, 0),
    10: (0.010, 0.08, 0.13, 1.3),
    35: (0.040, 0.41, 1.4, 15),
    54.7356: (0.052, 0.39, 2.8, 32),
    63.4349: (0.049, 0.25, 3.4, 39),
    90: (0.065, 0.24, 4.3, 51),
    98: (0.062, 0.20, 4.2, 50),
    145: (0.040, 0.41, 1.4, 15),
    180: (0.011, 0.11, 0, 0),
}
LONG_TIMES_S = np.linspace(0, 100, 4001) * 2 * np.pi / W


def cross_track_cases():
    """One integration serves every inclination."""
    orbits, phase = (
        [SchweighartOrbit(7000, i_deg, PLANET) for i_deg in CROSS_TRACK_ERRORS_M],
        np.radians([0, 45, 90, 135]),
    )
    starts = [
        drift_free(o, offset_m(z=100 * np.cos(phase), vz=100 * o.cross_track_rate_rad_s * np.sin(phase)))
        for o in orbits
    ]
    clusters = [with_origin(*each) for each in zip(orbits, starts, strict=True)]
    together = States(np.array([c.position_km for c in clusters]), np.array([c.velocity_km_s for c in clusters]))
    flown = integrate(together, LONG_TIMES_S, PLANET, rtol=1e-10)
    return {o.i_deg: (o, starts[k][:, None], from_origin_m(flown[k])[..., 2]) for k, o in enumerate(orbits)}


def test_the_table_of_cross_track_errors():
    for i_deg, (orbit, starts, truth_m) in cross_track_cases().items():
        found_m = [
            np.abs(1e3 * solve(starts, LONG_TIMES_S).position_km[..., 2] - truth_m)[:, :end].max()
            for solve in (orbit.relative_motion, orbit.absolute_motion)
            for end in (401, 4001)
        ]
        assert found_m == pytest.approx(CROSS_TRACK_ERRORS_M[i_deg], rel=0.05, abs=0.005), i_deg


@pytest.mark.parametrize("i_deg", [0, 35, 90, 145])
def test_the_no_drift_velocity_holds_from_any_argument_of_latitude(i_deg):
    orbit = SchweighartOrbit(7000, i_deg, PLANET)
    for latitude_deg in (45, 90, 200):
        start = drift_free(orbit, offset_m(50, 60, 70, 0.02, 0, 0.07), latitude_deg)
        truth_m = from_origin_m(integrate(with_origin(orbit, start, latitude_deg), TIMES_S, PLANET, rtol=1e-11))[0]
        assert abs(slope_an_orbit(truth_m[:, 1], TIMES_S * orbit.latitude_rate_rad_s / (2 * np.pi))) < 0.005
        assert np.abs(1e3 * orbit.relative_motion(start, TIMES_S, latitude_deg).position_km - truth_m).max() < 0.7


def test_the_cluster_tumbles_at_the_rate_of_the_apsides():
    apsides_rad_s = THESIS.precession_rad_s * (2 - 2.5 * np.sin(np.radians(35)) ** 2)
    assert THESIS.latitude_rate_rad_s - G == pytest.approx(apsides_rad_s, rel=1e-5)
    assert np.degrees(apsides_rad_s) * 86400 == pytest.approx(8.473, abs=5e-4)


def test_an_altitude_or_an_unknown_solution_is_refused():
    with pytest.raises(InputError, match="radius"):
        SchweighartOrbit(552, 35)
    with pytest.raises(InputError, match="Solutions 1 and 2"):
        THESIS.origin(solution=3)
