"""A plan is exported by the command, and flown from those files alone by scipy and by brahe. `-s` prints the gaps."""

import brahe
import erfa
import numpy as np
from scipy.integrate import solve_ivp

from optdesign.formats.reading import read_satellites
from tests.analysis.kept import DAMICO_PERIOD_S, J2, MU, RADIUS_KM, RANGES, csv_rows, damico, fly, rtn, slot


def exported(command, search, problem):
    study = search(problem, name="kept")
    for format in ("csv", "burns", "oem"):
        result = command("export", "kept", "--db", "studies.db", "--format", format, "-o", format)
        assert result.status == 0, result.err
    return study, csv_rows("csv"), csv_rows("burns")


def coast_by_scipy(state, start_s, times_s):
    def rates(_, state):
        position = state[:3]
        radius = np.sqrt(position @ position)
        bulge = 1.5 * J2 * (RADIUS_KM / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (position[2] / radius) ** 2)
        return np.concatenate([state[3:], -MU * position / radius**3 * (1 + bulge)])

    return solve_ivp(rates, (start_s, times_s[-1]), state, "DOP853", times_s, rtol=1e-13, atol=1e-13).y.T


def test_damicos_plan_flown_by_dop853_has_the_stated_ranges(command, search):
    study, rows, burns = exported(command, search, damico(orbits=60))
    times_s = np.linspace(0, 60 * DAMICO_PERIOD_S, 120_001)
    leader, follower = (fly(row, burns, times_s, coast_by_scipy) for row in rows)
    offset_km = np.matvec(rtn(np.array([leader, follower])), (follower - leader)[:, :3])
    range_km = np.linalg.norm(offset_km, axis=-1)
    flown_km = range_km.min(), range_km.max(), np.hypot(offset_km[..., 0], offset_km[..., 2]).min()
    gaps_m = 1e3 * np.abs(np.subtract(flown_km, [study.best.measures[name] for name in RANGES]))
    (ours,) = read_satellites(["oem/S2.oem"])
    position_m = 1e3 * np.linalg.norm(ours.states(ours.epoch, times_s[::50]).position_km - follower[::50, :3], axis=1)
    print(dict(zip(RANGES, gaps_m.tolist(), strict=True)), f"m; position {position_m.max():.2g} m")
    assert gaps_m.max() < 0.02
    assert position_m.max() < 0.1


def brahe_coast(epoch):
    """Brahe's own integrator, Earth rotation and forces. ERFA places the Sun and Moon, as brahe's series are coarse."""
    area_to_mass, reflectivity = 0.01, 1.3
    forces = brahe.ForceModelConfig(gravity=brahe.GravityConfiguration(degree=4, order=4))

    def coast(state, start_s, times_s):
        start = epoch + start_s

        def more_m_s2(time_s, state, _):
            date = 2400000.5, start.mjd_as_time_system(brahe.TimeSystem.TT) + time_s / 86400
            r, sun, moon = state[:3], -erfa.DAU * erfa.epv00(*date)[0]["p"], erfa.DAU * erfa.moon98(*date)["p"]
            push = brahe.accel_solar_radiation_pressure(r, sun, 1.0, reflectivity, area_to_mass, 4.56e-6)
            total = brahe.eclipse_conical(r, sun) * push
            total += brahe.accel_point_mass_gravity(r, sun, brahe.GM_SUN)
            total += brahe.accel_point_mass_gravity(r, moon, brahe.GM_MOON)
            return np.append(np.zeros(3), total)

        steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RK4).with_initial_step(100.0)
        propagator = brahe.NumericalOrbitPropagator(start, 1e3 * state, steps, forces, None, control_input=more_m_s2)
        states = []
        for time_s in times_s:
            propagator.propagate_to(epoch + time_s)
            states.append(propagator.current_state() / 1e3)
        return np.array(states)

    return coast


def test_a_cycle_of_a_slot_flown_by_brahe_stays_where_the_plan_says(command, search):
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    study, (row,), burns = exported(command, search, slot((0, 0, 0, 0, 0)))
    assert max(abs(float(burn["dv_n_m_s"])) for burn in burns) > 1
    epoch, times_s = brahe.Epoch(row["epoch"] + "Z"), np.arange(0, 14 * 86400 + 1, 900.0)
    theirs_km = fly(row, burns, times_s, brahe_coast(epoch))[:, :3]
    (satellite,) = read_satellites(["oem/S1.oem"])
    ours_km = satellite.states(satellite.epoch, times_s).position_km
    to_earth = np.array([brahe.rotation_eci_to_ecef(epoch + time_s) for time_s in times_s])
    ours_deg, theirs_deg = (np.degrees(erfa.c2s(np.matvec(to_earth, each))) for each in (ours_km, theirs_km))
    position_m = 1e3 * np.linalg.norm(ours_km - theirs_km, axis=1).max()
    angles_deg = np.abs(ours_deg - theirs_deg).max(axis=1)
    stated_deg = [study.best.measures[name] for name in ("slot_longitude_deg", "slot_latitude_deg")]
    box_deg = np.abs(np.abs(theirs_deg - [[30], [0]]).max(axis=1) - stated_deg)
    print(f"position {position_m:.3g} m; longitude and latitude {angles_deg} deg; their extremes {box_deg} deg")
    assert position_m < 20
    assert angles_deg.max() < 3e-5
    assert box_deg.max() < 1e-4
