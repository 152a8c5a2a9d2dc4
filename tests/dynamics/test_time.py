import numpy as np
import pytest
from astropy.time import Time

from optdesign.dynamics.frames.study import gcrf_to_study_matrix, longitude_to_right_ascension_deg
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch


@pytest.mark.parametrize("system", ["UTC", "TAI", "TT", "TDB"])
@pytest.mark.parametrize("date", [(1978, 7, 1, 3, 4, 5.25), (2016, 12, 31, 23, 59, 59.5), (2024, 2, 29, 12, 0, 0.001)])
def test_time_systems_match_astropy(date, system):
    time = Time("{}-{:02}-{:02}T{:02}:{:02}:{:06.3f}".format(*date), scale=system.lower())
    expected_s = (time.tai - Time("2000-01-01T12:00:00", scale="tai")).sec
    assert Epoch.from_calendar(*date, system).tai_ns / 1e9 == pytest.approx(expected_s, abs=1e-6)


def test_gps_time_was_18_s_ahead_of_utc_in_2020():
    assert Epoch.from_calendar(2020, 1, 1, 0, 0, 18, "GPS").iso(0) == "2020-01-01T00:00:00"


def test_a_leap_second_is_counted_and_named():
    before = Epoch.from_calendar(2016, 12, 31, 23, 59, 59)
    assert Epoch.from_calendar(2017, 1, 1) - before == 2
    assert (before + 1.5).iso(1) == "2016-12-31T23:59:60.5"
    assert Epoch.from_calendar(2016, 12, 31, 23, 59, 60.5) == before + 1.5


def test_fractions_of_a_second_are_kept():
    start = Epoch.from_calendar(2026, 1, 1, 0, 0, 7.25)
    assert [(start + 0.5 * k).iso(3)[-6:] for k in range(3)] == ["07.250", "07.750", "08.250"]


@pytest.mark.parametrize("date", [(2023, 2, 29), (2024, 13, 1), (2024, 1, 1, 24), (2024, 1, 1, 23, 59, 60.5)])
def test_a_date_that_does_not_exist_is_refused(date):
    with pytest.raises(ValueError, match="no such date"):
        Epoch.from_calendar(*date)


def test_the_study_frame_is_gcrf_at_the_default_epoch_and_then_precesses():
    assert DEFAULT_EPOCH.iso(0) == "2000-01-01T12:00:00"
    assert (gcrf_to_study_matrix(DEFAULT_EPOCH) == np.eye(3)).all()
    # The pole moves toward the equinox by 2004.19 arcsec a century.
    pole = gcrf_to_study_matrix(Epoch.from_calendar(2025, 1, 1))[2]
    assert np.degrees(pole[0]) * 3600 == pytest.approx(2004.19 / 4, abs=0.1)


@pytest.mark.parametrize("year", [2000, 2026])
def test_a_longitude_lies_at_its_mean_sidereal_time(year):
    epoch = Epoch.from_calendar(year, 1, 1, 12)
    sidereal_deg = 280.46061837 + 360.98564736629 * (sum(epoch.utc_julian_date()) - 2451545)
    assert longitude_to_right_ascension_deg(19.2, epoch) == pytest.approx((sidereal_deg + 19.2) % 360, abs=1e-4)
