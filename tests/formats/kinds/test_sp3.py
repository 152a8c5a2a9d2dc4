import gzip
import re

import numpy as np
import pytest

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.kinds.layouts import EPOCH, TIMES_S, error_m, quietly, sp3
from tests.formats.samples import read, saved

SP3 = sp3()
LONG_S = np.arange(24) * 60.0


def edited(text, epoch, pattern, replacement):
    """Change the records of one epoch, counted from 0."""
    parts = text.split("\n*")
    parts[epoch + 1] = re.sub(pattern, replacement, parts[epoch + 1])
    return "\n*".join(parts)


@pytest.mark.parametrize("system", ["GPS", "GAL", "QZS", "IRN", "BDT", "TAI", "UTC"])
def test_each_time_system_gives_the_same_instants(tmp_path, system):
    (satellite,) = read(tmp_path, sp3(system=system))
    assert (satellite.name, satellite.epoch) == ("L01", EPOCH) and error_m(satellite) < 0.003


@pytest.mark.parametrize(
    ("version", "names", "mode"), [("a", ("  1", " 12"), "P"), ("b", ("G 1", "G12"), "V"), ("c", ("G01", "G12"), "P")]
)
def test_every_version_gives_all_its_satellites_with_or_without_velocities(tmp_path, version, names, mode):
    text = sp3(version, mode, names=names)
    for form in (text, re.sub(" +", " ", text), text.removesuffix("EOF\n")):
        one, other = read(tmp_path, form)
        assert (one.name, other.name) == ("G01", "G12")
        assert max(error_m(one), error_m(other, lead_deg=1)) < 0.01


@pytest.mark.parametrize("frame", ["IGb14", "ITR97", "WGS84", "SLR14", "PZ-90", "J2000"])
def test_the_frame_is_the_one_in_the_first_line(tmp_path, frame):
    assert error_m(read(tmp_path, sp3(frame=frame))[0]) < 0.003


def test_what_the_file_leaves_open_is_said_or_asked_for(tmp_path):
    with pytest.warns(OptdesignWarning, match="read as ITRF"):
        assert error_m(read(tmp_path, sp3(frame="UNDEF"))[0]) < 0.003
    with pytest.warns(OptdesignWarning, match="GLO is read as UTC"):
        assert read(tmp_path, sp3(system="GLO"))[0].epoch == EPOCH
    with pytest.warns(OptdesignWarning, match="no time system.*--time-system"):
        assert read(tmp_path, SP3.replace("cc GPS", "cc ccc"))[0].epoch == EPOCH
    paths = saved(tmp_path, sp3(system="TAI").replace("cc TAI", "cc ccc"))
    assert read_satellites(paths, time_system="TAI")[0].epoch == EPOCH


@pytest.mark.parametrize("mark", ["      0.000000", " 999999.999999"])
def test_an_absent_position_is_left_out(tmp_path, mark):
    text = edited(sp3(names=("L01", "L02")), 5, r"(?<=PL01).{42}", mark * 3)
    with pytest.warns(OptdesignWarning, match="L01 has no position at 1 of its epochs"):
        assert error_m(read(tmp_path, text)[0]) < 0.003
    assert error_m(read(tmp_path, text, select=["L02"])[0], lead_deg=1) < 0.003


def test_absent_velocities_and_satellites_do_not_spoil_the_rest(tmp_path):
    text = re.sub(r"(?<=VL01).{42}|(?<=PL02).{42}", "      0.000000" * 3, sp3(names=("L01", "L02")))
    with pytest.warns(OptdesignWarning, match="no position is given for L02"):
        (satellite,) = read(tmp_path, text)
    assert error_m(satellite) < 0.01


def test_nothing_is_interpolated_across_a_flagged_manoeuvre(tmp_path):
    text = edited(sp3(times_s=LONG_S), 12, "-12.345678", "-12.345678 10  9 11 102 EP  MP")
    with pytest.warns(OptdesignWarning, match="manoeuvre in the step before 2026-03-14T00:12:00"):
        (satellite,) = read(tmp_path, text)
    assert [(start - EPOCH, stop - EPOCH) for start, stop in satellite.spans] == [(0, 660), (720, 1380)]


def test_joined_files_and_correlation_records_are_read(tmp_path):
    text = sp3().replace("\nVL01", "\nEP  55   55   55     222\nVL01") + sp3(times_s=TIMES_S + 660)
    (satellite,) = read(tmp_path, text)
    assert error_m(satellite, np.arange(0, 1320, 50.0)) < 0.003


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SP3[: SP3.rindex("*")], "line 40: .* after 11 of the 12 epochs"),
        (SP3[: SP3.rindex("V")], "line 42: no velocity follows"),
        (SP3[:-22], "line 43: this record stops inside a number"),
        (sp3(mode="P", names=("L01", "L02"))[:-65], "line 42: the records end here without EOF"),
        (edited(SP3, 1, "PL01.*\n", ""), "line 12: this velocity of L01 does not follow"),
        (edited(SP3, 1, "2026  3", "2026 13"), "line 11: .*no such date"),
        (SP3.replace("cc GPS", "cc UT1"), "line 5, TIME_SYSTEM: the time system 'UT1'"),
    ],
    ids=range(7),
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "satellite_name", "start"),
    [("gracefo1_gfz_rso.sp3", "L64", "2026-01-01T09:59:42"), ("stella.sp3.gz", "L56", "2023-12-08T00:00:00")],
)
def test_real_orbits_agree_with_astropy(real_data, tmp_path, name, satellite_name, start):
    from astropy import units
    from astropy.coordinates import GCRS, ITRS, CartesianRepresentation
    from astropy.time import Time
    from astropy.utils import iers

    data = (real_data / "operators" / name).read_bytes()
    text = (gzip.decompress(data) if name.endswith("gz") else data).decode()
    (satellite,) = read(tmp_path, text)
    with quietly():
        (bare,) = read(tmp_path, re.sub(r"(?m)^V.*\n", "", text).replace("V20", "P20", 1))
    assert (satellite.name, satellite.epoch.iso(0)) == (satellite_name, start)
    with iers.conf.set_temp("auto_download", False):
        time = Time(start)
        time.delta_ut1_utc = 0.0
        position = CartesianRepresentation(
            np.array(re.search(r"(?m)^P... (.*)", text)[1].split()[:3], float) * units.km
        )
        expected_km = ITRS(position, obstime=time).transform_to(GCRS(obstime=time)).cartesian.xyz.value
    first, derived = (each.states(satellite.epoch, np.zeros(1))[0] for each in (satellite, bare))
    # Polar motion, which astropy applies, is worth up to 20 m.
    assert np.linalg.norm(first.position_km - expected_km) < 0.02
    assert first.velocity_km_s == pytest.approx(derived.velocity_km_s, abs=2e-4)
