"""What the motion itself says of an ephemeris: its frame, its units, its holes and its velocities."""

import numpy as np
import pytest

from optdesign.dynamics.elements import States
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.samples import NEW_YEAR, circle, gap_km, j2_trajectory, oem, oem_segment, read, saved
from tests.formats.tables.pair import PAIR_RANGE_KM, range_km, rows_of, table

# The elements, and a step and a span in seconds.
ORBITS = {
    "polar": ((6900, 0.001, 97.4, 40, 90, 0), 60, 6000),
    "polar, every second": ((6900, 0.001, 90, 40, 0, 0), 1, 600),
    "equatorial": ((7000, 0, 0, 0, 0, 0), 120, 3000),
    "retrograde": ((7200, 0.01, 150, 10, 20, 30), 300, 12000),
    "navigation": ((26560, 0.01, 55, 10, 20, 30), 900, 43200),
    "geostationary": ((42164, 0.0002, 0.05, 0, 0, 0), 1800, 43200),
    "Molniya": ((26600, 0.74, 63.4, 0, 270, 350), 60, 9000),
}


@pytest.fixture(scope="module", params=ORBITS)
def orbit(request):
    elements, step_s, span_s = ORBITS[request.param]
    return np.arange(0.0, span_s + 1, step_s), j2_trajectory(elements, span_s)


@pytest.fixture(scope="module")
def low_orbit():
    return j2_trajectory(ORBITS["polar"][0], 24000)


def error_km(satellite, trajectory, times_s):
    return gap_km(satellite.states(NEW_YEAR, times_s), trajectory(times_s)).max()


@pytest.mark.parametrize("width", [6, 3])
def test_inertial_and_earth_fixed_rows_are_told_apart_by_their_motion(tmp_path, orbit, width):
    times_s, trajectory = orbit
    header = ",".join(["time", "x", "y", "z", "vx", "vy", "vz"][: width + 1])
    inertial, fixed = (
        table(times_s, rows_of(times_s, trajectory(times_s), each)[:, :width], header) for each in (0, 1)
    )
    assert error_km(read(tmp_path, inertial)[0], trajectory, times_s) < 1e-9
    with pytest.warns(OptdesignWarning, match="line 2: no frame is named .* read as ITRF. Give --frame ITRF"):
        assert error_km(read(tmp_path, fixed)[0], trajectory, times_s) < 1e-5
    assert error_km(read_satellites(saved(tmp_path, fixed), frame="ecef")[0], trajectory, times_s) < 1e-5


def test_positions_alone_give_the_path_to_a_millimetre_and_the_velocity(tmp_path, low_orbit):
    times_s = np.arange(0.0, 6000, 60)
    (satellite,) = read(tmp_path, table(times_s, low_orbit(times_s).position_km, "time,x,y,z"))
    between_s = times_s[:-1] + 27
    assert error_km(satellite, low_orbit, between_s) < 1e-6
    assert satellite.states(NEW_YEAR, between_s).velocity_km_s == pytest.approx(
        low_orbit(between_s).velocity_km_s, abs=1e-7
    )


def test_coarse_positions_are_reported_with_about_their_true_error(tmp_path, low_orbit):
    times_s = np.arange(0.0, 12000, 400)
    (satellite,) = read(tmp_path, table(times_s, low_orbit(times_s).position_km, "time,x,y,z"))
    reported_m = float(satellite.step_warning().split("about ")[1].split(" m")[0])
    assert 0.3 < reported_m / (1000 * error_km(satellite, low_orbit, np.arange(0, times_s[-1], 20))) < 5


def test_too_few_positions_are_refused(tmp_path):
    with pytest.raises(InputError, match="Without velocities, a segment needs 4 positions"):
        read(tmp_path, table([0, 60, 120], circle([0, 60, 120]).position_km, "epoch,x_km,y_km,z_km"))


def test_an_arc_too_short_to_tell_says_what_was_assumed(tmp_path):
    with pytest.warns(OptdesignWarning, match="too few to tell. It is read as GCRF.*--frame ITRF"):
        read(tmp_path, table([0, 1], rows_of([0, 1], circle([0, 1], 1.0)).round(2)))


@pytest.mark.parametrize(
    ("factors", "advice"),
    [
        ((1e3, 1e3), "positions seem to be in metres.*--columns"),
        ((1, 1e3), "velocities seem to be in m/s"),
        ((1, 1e4), "velocities seem to be in dm/s"),
        ((1, -1), "add a column of names.*--frame"),
    ],
)
def test_rows_that_follow_gravity_in_no_frame_are_refused_with_the_likely_cause(tmp_path, low_orbit, factors, advice):
    times_s = np.arange(0.0, 1000, 60)
    with pytest.raises(InputError, match=f"line 2: .*neither as inertial nor as Earth-fixed.*{advice}"):
        read(tmp_path, table(times_s, rows_of(times_s, low_orbit(times_s)) * np.repeat(factors, 3)))


@pytest.mark.parametrize(
    ("fixed", "frame", "moves_as"), [(True, "EME2000", "Earth-fixed"), (False, "ITRF", "inertial")]
)
def test_a_named_frame_stands_but_is_doubted_if_the_motion_is_of_another(tmp_path, low_orbit, fixed, frame, moves_as):
    times_s = np.arange(0.0, 3000, 60)
    values = rows_of(times_s, low_orbit(times_s), fixed)
    with pytest.warns(OptdesignWarning, match=f"do not follow gravity in {frame}.*They move as {moves_as}"):
        read(tmp_path, oem(oem_segment(times_s, States(values[:, :3], values[:, 3:]), frame=frame)))


def test_a_lone_state_that_would_be_rounder_as_earth_fixed_is_doubted(tmp_path, low_orbit):
    values = rows_of([1000.0], low_orbit(np.array([1000.0])), fixed=True)
    with pytest.warns(OptdesignWarning, match="far rounder.*--frame ITRF"):
        read(tmp_path, table([1000.0], values))


def test_a_file_without_a_frame_is_doubted_only_beside_one_with_a_frame(cases):
    with pytest.warns(OptdesignWarning, match="control_trail.csv names no frame, and is read as GCRF beside"):
        pair = read_satellites([cases / "tables/fixed_lead.csv", cases / "tables/control_trail.csv"])
    assert range_km(*pair) == PAIR_RANGE_KM


@pytest.mark.parametrize("hole_s", [720, 18000])
@pytest.mark.parametrize("width", [6, 3])
def test_a_hole_is_a_gap_between_segments(tmp_path, low_orbit, hole_s, width):
    times_s = np.concatenate([np.arange(0.0, 1201, 60), np.arange(1200.0 + hole_s, 24000, 60)])
    values = rows_of(times_s, low_orbit(times_s))[:, :width]
    # A burn or a new orbit determination hides in the hole.
    values[times_s > 1200, 0] += 0.1
    with pytest.warns(OptdesignWarning, match="no rows from 2026-01-01T00:20:00 to"):
        (satellite,) = read(tmp_path, table(times_s, values, "time,x,y,z,vx,vy,vz"[: 10 if width == 3 else None]))
    assert satellite.spans == ((NEW_YEAR, NEW_YEAR + 1200), (NEW_YEAR + 1200 + hole_s, NEW_YEAR + times_s[-1]))
    assert satellite.step_warning() is None
    assert error_km(satellite, low_orbit, np.arange(0.0, 1200, 7)) < 1e-6


@pytest.mark.parametrize(
    "times_s",
    [np.delete(np.arange(0.0, 1000, 10), range(40, 50)), np.concatenate([np.arange(10.0), np.arange(60.0, 3000, 60)])],
    ids=["a short dropout", "a change of step"],
)
def test_uneven_rows_that_interpolate_well_leave_no_gap(tmp_path, low_orbit, times_s):
    (satellite,) = read(tmp_path, table(times_s, rows_of(times_s, low_orbit(times_s))))
    assert error_km(satellite, low_orbit, np.arange(0, times_s[-1], 3)) < 1e-6


def test_the_five_hours_missing_from_one_of_a_pair_are_left_open(cases):
    with pytest.warns(OptdesignWarning, match="lead has no rows from 2026-03-14T00:28:00 to 2026-03-14T05:33:20"):
        lead, trail = read_satellites([cases / "tables/gap.csv"])
    assert (len(lead.spans), len(trail.spans)) == (2, 1)
