import erfa
import numpy as np
import pytest

from optdesign.dynamics.elements import States, states_to_elements
from optdesign.dynamics.frames.earth import FRAMES, frame_to_gcrf
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from tests.formats.samples import NEW_YEAR, at_epoch, gap_km, opm, read

POSITION_KM, VELOCITY_KM_S = np.array([30000.0, -20000.0, 21000.0]), np.array([1.0, 2.0, -0.5])


def converted(frame, start, offsets_s):
    rows = np.ones((len(offsets_s), 1))
    return frame_to_gcrf(
        frame, start, np.asarray(offsets_s, dtype=float), States(rows * POSITION_KM, rows * VELOCITY_KM_S)
    )


@pytest.mark.parametrize("frame", ["MOD", "TOD", "TEME"])
def test_frames_of_date_agree_with_astropy(frame):
    from astropy import coordinates, time, units
    from astropy.utils import iers

    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        at = time.Time("2020-04-06T07:51:28")
        vector = coordinates.CartesianRepresentation(POSITION_KM * units.km)
        peer = {
            "MOD": coordinates.PrecessedGeocentric(vector, equinox=at, obstime=at),
            "TOD": coordinates.TETE(vector, obstime=at),
            "TEME": coordinates.TEME(vector, obstime=at),
        }[frame]
        expected_km = peer.transform_to(coordinates.GCRS(obstime=at)).cartesian.xyz.to_value(units.km)
    states = converted(frame, Epoch.from_calendar(2020, 4, 6), [7 * 3600 + 51 * 60 + 28])
    assert states.position_km[0] == pytest.approx(expected_km, abs=5e-6)


def test_eme2000_differs_from_gcrf_by_the_iers_frame_bias():
    xi, eta, alpha = np.radians(np.array([-0.0166170, -0.0068192, -0.0146]) / 3600)
    bias = np.array([[1, alpha, -xi], [-alpha, 1, -eta], [xi, eta, 1]])
    assert converted("EME2000", NEW_YEAR, [0]).position_km[0] == pytest.approx(bias.T @ POSITION_KM, abs=1e-7)


@pytest.mark.parametrize("frame", ["MOD", "TOD", "TEME", "ITRF"])
def test_interpolated_matrices_match_those_computed_for_each_instant(frame):
    offsets_s = np.random.default_rng(1).uniform(-3e6, 3e6, 40)
    for offset_s, position_km in zip(offsets_s, converted(frame, NEW_YEAR, offsets_s).position_km, strict=True):
        tt, ut1 = (NEW_YEAR + offset_s).tt_julian_date(), (NEW_YEAR + offset_s).utc_julian_date()
        earth = erfa.c2t06a(*tt, *ut1, 0, 0)
        exact = {"MOD": erfa.pmat06(*tt), "TOD": erfa.pnm06a(*tt), "TEME": erfa.rz(-erfa.gmst82(*ut1), earth)}
        # The Earth-fixed matrix has the drift of the terrestrial origin too, 6e-11 rad by now.
        tolerance_km = 5e-6 if frame in ("TEME", "ITRF") else 1e-7
        assert position_km == pytest.approx(exact.get(frame, earth).T @ POSITION_KM, abs=tolerance_km)


@pytest.mark.parametrize("frame", FRAMES)
def test_no_times_give_no_states(frame):
    assert converted(frame, NEW_YEAR, []).position_km.shape == (0, 3)


def test_the_earth_turns_evenly_through_a_leap_second():
    position_km = converted("ITRF", Epoch.from_calendar(2016, 12, 31, 23, 59, 55), np.arange(12)).position_km
    assert np.ptp(np.linalg.norm(np.diff(position_km, axis=0), axis=-1)) < 1e-8


def test_a_state_at_rest_in_itrf_is_geostationary(tmp_path):
    (satellite,) = read(tmp_path, opm("ITRF2014", state=(42164, 0, 0, 0, 0, 0)))
    assert np.linalg.norm(at_epoch(satellite).velocity_km_s) == pytest.approx(3.07465, abs=5e-6)
    assert states_to_elements(at_epoch(satellite)).e < 2e-5


def test_units_in_brackets_are_applied(tmp_path):
    state = (
        "6503514.0 [m]",
        "1239647.0 [m]",
        "-717490 [m]",
        "-873.16 [m\u00d7s⁻¹]",
        "8740.42 [m/s]",
        "-4.191076 [km/s]",
    )
    state = at_epoch(read(tmp_path, opm(state=state))[0])
    assert state.position_km == pytest.approx([6503.514, 1239.647, -717.49])
    assert state.velocity_km_s == pytest.approx([-0.87316, 8.74042, -4.191076])


def test_a_frame_of_date_stays_at_its_own_epoch(tmp_path):
    (frozen,) = read(tmp_path, opm("MOD", extra="REF_FRAME_EPOCH = 2000-01-01T12:00:00 TT\n"))
    assert gap_km(at_epoch(frozen), at_epoch(read(tmp_path, opm("J2000"))[0])) < 1e-6


def test_the_time_system_of_a_message_is_applied(tmp_path):
    assert read(tmp_path, opm(system="GPS"))[0].epoch == NEW_YEAR + -18


def test_manoeuvres_are_said_to_be_left_out(tmp_path):
    with pytest.warns(OptdesignWarning, match="manoeuvres of PROBE are not applied"):
        read(
            tmp_path, opm(extra="MAN_EPOCH_IGNITION = 2026-01-02T00:00:00\nMAN_EPOCH_IGNITION = 2026-01-03T00:00:00\n")
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (opm().replace("EARTH", "MOON"), "line 3, CENTER_NAME: the centre is 'MOON'"),
        (opm("RTN"), "line 4, REF_FRAME: the frame 'RTN'"),
        (opm(system="UT1"), "line 5, TIME_SYSTEM: the time system 'UT1'"),
        (opm(""), "line 4, REF_FRAME is missing"),
        (opm().replace("Z_DOT = 1\n", ""), "line 1, Z_DOT is missing"),
        (opm(state=(42164, 0, 0, 0, 0, 0)), "line 1: .*Earth-fixed state needs the frame ITRF"),
        (opm(state=(7e6, 0, 0, 0, 7500, 0)), "line 1: .*open orbit.*metres"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_converted_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
