import re

import numpy as np
import pytest

from optdesign.errors import InputError, OptdesignWarning
from tests.formats.samples import NEW_YEAR, TLE, circle, gap_km, j2_trajectory, oem, oem_segment, read

MINUTES_S = np.arange(0, 601.0, 60)
PLAIN = oem(oem_segment(MINUTES_S, circle(MINUTES_S)))


@pytest.fixture(scope="module")
def low_orbit():
    return j2_trajectory((6778, 0.001, 51.6, 10, 20, 30), 18000)


def worst_error_km(satellite, trajectory, span_s):
    times_s = np.random.default_rng(1).permutation(np.linspace(0, span_s, 9001))
    return gap_km(satellite.states(NEW_YEAR, times_s), trajectory(times_s)).max()


def test_a_low_orbit_at_one_minute_is_good_to_a_hundredth_of_a_millimetre(tmp_path, low_orbit):
    times_s = np.arange(0, 6001.0, 60)
    (satellite,) = read(tmp_path, oem(oem_segment(times_s, low_orbit(times_s))))
    assert worst_error_km(satellite, low_orbit, 6000) < 1e-8
    between = satellite.states(NEW_YEAR, times_s[:-1] + 17)
    assert between.velocity_km_s == pytest.approx(low_orbit(times_s[:-1] + 17).velocity_km_s, abs=1e-9)
    assert satellite.step_warning() is None


def test_a_perigee_at_e_085_is_good_to_a_tenth_of_a_millimetre(tmp_path):
    trajectory, times_s = j2_trajectory((46000, 0.85, 28, 10, 20, 350), 6000), np.arange(0, 6001.0, 60)
    (satellite,) = read(tmp_path, oem(oem_segment(times_s, trajectory(times_s))))
    assert worst_error_km(satellite, trajectory, 6000) < 1e-7


@pytest.mark.parametrize("count", [2, 3, 7])
def test_two_body_motion_is_exact_at_any_step(tmp_path, count):
    times_s = np.linspace(0, 9000, count)
    (satellite,) = read(tmp_path, oem(oem_segment(times_s, circle(times_s))))
    assert worst_error_km(satellite, circle, 9000) < 1e-8


def test_rows_very_close_together_do_not_magnify_rounding(tmp_path, low_orbit):
    times_s = np.sort([*np.arange(0, 3001.0, 60), 1200.001, *np.arange(1802, 1830, 2), 3000.01])
    (satellite,) = read(tmp_path, oem(oem_segment(times_s, low_orbit(times_s), digits=10)))
    assert worst_error_km(satellite, low_orbit, 3000) < 2e-5


def test_velocities_that_are_not_the_derivative_do_not_spoil_positions(tmp_path):
    geostationary = read(tmp_path, TLE)[1]

    def trajectory(times_s):
        return geostationary.states(NEW_YEAR, times_s)

    times_s = np.arange(0, 9001.0, 300)
    (satellite,) = read(tmp_path, oem(oem_segment(times_s, trajectory(times_s))))
    assert worst_error_km(satellite, trajectory, 9000) < 1e-6
    assert satellite.states(NEW_YEAR, times_s).velocity_km_s == pytest.approx(
        trajectory(times_s).velocity_km_s, abs=1e-12
    )


@pytest.mark.parametrize("step_s", [900, 1800])
def test_a_coarse_step_is_reported_with_about_its_true_error(tmp_path, low_orbit, step_s):
    times_s = np.arange(0, 18001.0, step_s)
    (satellite,) = read(tmp_path, oem(oem_segment(times_s, low_orbit(times_s))))
    size, unit = re.search(
        rf"PROBE is too coarse.* {step_s} s.* about ([\d.]+) (k?m)", satellite.step_warning()
    ).groups()
    assert 1 / 3 < float(size) / (1 if unit == "km" else 1000) / worst_error_km(satellite, low_orbit, 18000) < 3


def test_segments_are_interpolated_apart_and_gaps_are_refused(tmp_path):
    covariance = "COVARIANCE_START\nEPOCH = 2026-01-01T00:00:00\n1.0\n2.0 3.0\nCOVARIANCE_STOP\n"
    parts = [oem_segment(MINUTES_S + at, circle(MINUTES_S + at, at * 1e-6)) for at in (0, 600, 2000)]
    (satellite,) = read(tmp_path, oem(parts[0], covariance, *parts[1:]))
    assert satellite.spans == ((NEW_YEAR, NEW_YEAR + 1200), (NEW_YEAR + 2000, NEW_YEAR + 2600))
    times_s = np.array([2600.0000005, 599, 601, -5e-7])
    assert gap_km(satellite.states(NEW_YEAR, times_s), circle(times_s, np.array([2e-3, 0, 6e-4, 0]))).max() < 1e-8
    for outside_s in (-2e-6, 1500, 2600.000002):
        with pytest.raises(InputError, match="ephemeris of PROBE has no state at"):
            satellite.states(NEW_YEAR, np.array([0, outside_s]))


def test_an_instant_given_twice_marks_a_burn(tmp_path):
    before, after = circle(MINUTES_S - 600), circle(MINUTES_S)
    tilted = after.rotated(np.array([[1, 0, 0], [0, 0.8, -0.6], [0, 0.6, 0.8]]))
    rows = oem_segment(MINUTES_S + 600, tilted).partition("META_STOP\n")[2]
    (satellite,) = read(tmp_path, oem(oem_segment(MINUTES_S, before) + rows))
    position_km = satellite.states(NEW_YEAR, np.array([590.0, 610.0])).position_km
    y_km = circle([10.0]).position_km[0, 1]
    assert position_km[:, 1:] == pytest.approx(np.array([[-y_km, 0], [0.8 * y_km, 0.6 * y_km]]), abs=1e-8)


def test_usable_times_bound_the_span(tmp_path):
    usable = "USEABLE_START_TIME = 2026-001T00:01:30\nUSEABLE_STOP_TIME = 2026-001T00:08:00\n"
    (satellite,) = read(tmp_path, oem(oem_segment(MINUTES_S, circle(MINUTES_S), usable)))
    assert (satellite.epoch, satellite.spans) == (NEW_YEAR + 90, ((NEW_YEAR + 90, NEW_YEAR + 480),))


def test_ephemerides_of_one_name_are_joined_if_they_follow_and_kept_apart_if_they_start_together(tmp_path):
    with pytest.warns(OptdesignWarning, match="joined"):
        (joined,) = read(tmp_path, oem(oem_segment(MINUTES_S + 600, circle(MINUTES_S + 600))), PLAIN)
    assert joined.spans == ((NEW_YEAR, NEW_YEAR + 1200),)
    with pytest.warns(OptdesignWarning, match="also called PROBE"):
        assert [each.name for each in read(tmp_path, PLAIN, PLAIN)] == ["PROBE", "PROBE (2)"]


def test_overlapping_ephemerides_are_one_satellite_if_they_agree_or_share_a_number(tmp_path):
    def pair(phase_rad, extra=""):
        later = oem_segment(MINUTES_S + 300, circle(MINUTES_S + 300, phase_rad), extra)
        return read(tmp_path, oem(oem_segment(MINUTES_S, circle(MINUTES_S), extra)), oem(later))

    with pytest.warns(OptdesignWarning, match="joined"):
        assert pair(1e-7)[0].spans == ((NEW_YEAR, NEW_YEAR + 900),)
    with pytest.warns(OptdesignWarning, match="also called PROBE"):
        assert len(pair(1e-4)) == 2
    with pytest.warns(OptdesignWarning, match="joined"):
        (joined,) = pair(1e-4, "NORAD_CAT_ID = 7\n")
    assert gap_km(joined.states(NEW_YEAR, np.array([400.0])), circle([400.0], 1e-4)) < 1e-6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN[:-30], "line 20: .*cut off"),
        ("".join(PLAIN.splitlines(keepends=True)[:-1]), "line 19: the states end here, before STOP_TIME"),
        (PLAIN.partition("META_STOP")[0], "line 2: no META_STOP"),
        (PLAIN.partition("META_START")[0], "line 1: no META_START"),
        (PLAIN.replace("T00:03:00", "T00:01:30"), "line 13: this row is earlier"),
        (PLAIN.replace(" 7000 ", " 7000000 "), "line 10: .*open orbit"),
        (PLAIN.replace(" 7000 ", " nan "), "line 10: 'nan' is not a number"),
        (PLAIN.partition("\n")[2], "line 1: the version line is missing"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_in_an_ephemeris_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"file1\.txt, {message}"):
        read(tmp_path, text)


def test_a_file_that_stops_inside_its_last_number_gets_a_warning(tmp_path, low_orbit):
    text = oem(oem_segment(MINUTES_S, low_orbit(MINUTES_S)))
    assert read(tmp_path, text.rstrip())
    with pytest.warns(OptdesignWarning, match="line 20: .*cut off"):
        read(tmp_path, text[:-12])
