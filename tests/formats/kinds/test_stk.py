import numpy as np
import pytest

from optdesign.dynamics.frames.earth import gcrf_to_frame
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.kinds.layouts import EPOCH, TIMES_S, error_m, moments, stk, table, truth, with_burn
from tests.formats.samples import gap_km, read

STK = stk()
METRES = 1000 * table(truth())
FIXED_METRES = 1000 * table(truth(frame="ITRF"))


def gregorian(system):
    return [f"{at:%d %b %Y %H:%M:%S.%f}" for at in moments(system=system)]


@pytest.mark.parametrize(
    "text",
    [
        STK.lower(),
        stk("CoordinateSystem Inertial\nInterpolationMethod Hermite  # a remark"),
        stk("CoordinateSystem ICRF\nDistanceUnit Kilometers", values=METRES / 1000),
        stk("CoordinateSystem ICRF\nDistanceUnit Feet", values=METRES / 0.3048),
        stk(form="EphemerisTimePos", values=METRES[:, :3]),
        stk(form="EphemerisTimePosVelAcc", values=np.hstack([METRES, METRES[:, :3] * -1e-6])),
        stk("", values=FIXED_METRES),
        stk("", "EphemerisEcfTimePosVel", FIXED_METRES),
        stk("", "EphemerisEciTimePosVel", 1000 * table(truth(frame="EME2000"))),
        STK.replace("END Eph", "CovarianceTimePos\n0 1 0 0 1 0 1\nEND Eph"),
        STK.replace("CentralBody", "BEGIN TrendingControl\nTrendingControlStep 60\nEND TrendingControl\nCentralBody"),
        stk("CoordinateSystem ICRF\nTimeFormat EpMin", times=TIMES_S / 60),
        stk("CoordinateSystem ICRF\nTimeFormat UTCG", times=gregorian("UTC")),
        stk("CoordinateSystem ICRF\nTimeFormat TAIG", times=gregorian("TAI")),
        stk("CoordinateSystem ICRF\nTimeFormat ISO-YMD", times=[at.isoformat() for at in moments()]),
        stk(
            "CoordinateSystem ICRF\nTimeFormat JDate", times=[f"2.461113{5e13 + t / 864e-12:.0f}e+06" for t in TIMES_S]
        ),
    ],
    ids=range(16),
)
def test_every_form_gives_the_same_orbit(tmp_path, text):
    (satellite,) = read(tmp_path, text)
    assert (satellite.name, satellite.epoch) == ("file1", EPOCH) and error_m(satellite) < 1e-3


def test_a_julian_ephemeris_date_is_in_terrestrial_time(tmp_path):
    # So AGI's list of date formats defines it. TT is 69.184 s ahead of UTC, and in March TDB 1.5 ms more.
    text = stk("CoordinateSystem ICRF\nTimeFormat JED", times=[f"2461113.{5e13 + t / 864e-12:.0f}" for t in TIMES_S])
    assert EPOCH - read(tmp_path, text)[0].epoch == pytest.approx(69.184, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "frame"),
    [("J2000", "EME2000"), ("Fixed", "ITRF"), ("MeanOfDate", "MOD"), ("TrueOfDate", "TOD"), ("TEMEOfDate", "TEME")],
)
def test_each_coordinate_system_is_converted(tmp_path, name, frame):
    assert error_m(read(tmp_path, stk(f"CoordinateSystem {name}", values=1000 * table(truth(frame=frame))))[0]) < 1e-3


@pytest.mark.parametrize(("name", "frame"), [("MeanOfEpoch", "MOD"), ("TrueOfEpoch", "TOD"), ("TEMEOfEpoch", "TEME")])
def test_a_coordinate_system_of_an_epoch_is_held_there(tmp_path, name, frame):
    values = 1000 * table(gcrf_to_frame(frame, EPOCH + -365 * 86400, 0 * TIMES_S, truth()))
    text = stk(f'CoordinateSystem {name}\nCoordinateSystemEpoch "14 Mar 2025 00:00:00.0"', values=values)
    assert error_m(read(tmp_path, text)[0]) < 1e-3


@pytest.mark.parametrize("rows_at_burn", [1, 2])
def test_nothing_is_interpolated_across_a_segment_boundary(tmp_path, rows_at_burn):
    times_s = np.sort(np.concatenate([np.arange(25) * 60.0, [720.0] * (rows_at_burn - 1)]))
    values = 1000 * with_burn(times_s, after=11 + rows_at_burn)
    keywords = "CoordinateSystem ICRF\nBEGIN SegmentBoundaryTimes\n0\n720.0\n1440\nEND SegmentBoundaryTimes"
    (satellite,) = read(tmp_path, stk(keywords, "EphemerisTimePos", values[:, :3], times_s))
    assert [each.stop - EPOCH for each in satellite.segments] == [720, 1440] and len(satellite.spans) == 1
    assert error_m(satellite, np.arange(0, 720, 25.0)) < 1e-3


def test_a_comment_names_the_satellite_and_a_wrong_count_is_told(tmp_path):
    assert read(tmp_path, STK.replace("# WrittenBy a test", "# Satellite: Relay #2"))[0].name == "Relay #2"
    with pytest.warns(OptdesignWarning, match="10 points are announced, and there are 12. As in STK"):
        assert read(tmp_path, STK.replace("Points 12", "Points 10"))[0].spans[0][1] - EPOCH == 540


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STK[:-14], "line 21: no END Ephemeris"),
        (STK[:-50], "line 21: this row has 5 values"),
        (stk(form="EphemerisLLATimePos"), "line 8: EphemerisLLATimePos is not read"),
        (stk("CoordinateSystem B1950"), "line 7, CoordinateSystem: the frame 'B1950'"),
        (stk("CoordinateSystem Custom Body Satellite/A"), "line 7, CoordinateSystem: the frame 'Custom"),
        (stk("CoordinateSystem TrueOfEpoch"), "CoordinateSystemEpoch is missing"),
        (STK.replace("Body Earth", "Body Mars"), "line 6, CentralBody: the centre is 'Mars'"),
        (STK.replace("ScenarioEpoch", "#"), "ScenarioEpoch is missing"),
        (stk("DistanceUnit Furlongs"), "line 7, DistanceUnit: 'Furlongs'"),
        (stk("TimeFormat LCLG"), "line 7, TimeFormat: 'LCLG'"),
        (STK.replace("END Eph", "BEGIN X\nEND X\nDistanceUnit Kilometers\nEND Eph"), "line 25: .*after the rows"),
        ("stk.v.11.0\nBEGIN Attitude\n", r"an STK attitude file \(.a\).*export"),
        ("stk.v.11.0\n\nBEGIN Satellite\nBEGIN Ephemeris\n", r"an STK satellite file \(.sa\).*export"),
    ],
    ids=range(13),
)
def test_a_fault_or_another_form_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_gmats_file_is_the_twin_of_its_oem(real_data):
    twins = read_satellites([real_data / "operators" / f"gmat_r2026a_leo.{kind}" for kind in ("e", "oem")])
    # GMAT's times in the .e file are rounded by up to 0.4 microseconds, which is 3 mm.
    assert gap_km(*(each.states(twins[0].epoch, np.arange(0, 21600, 47.0)) for each in twins)).max() < 1e-5


def test_stks_own_file_is_in_metres(real_data):
    (satellite,) = read_satellites([real_data / "operators" / "stk_02674_pv.e"])
    assert satellite.epoch.iso() == "2007-01-12T00:00:00.000883" and satellite.step_warning() is None
    assert satellite.states(satellite.epoch, np.array([600.0])).position_km[0] == pytest.approx(
        [-370.514, -5835.409, -4384.283], abs=2e-3
    )
