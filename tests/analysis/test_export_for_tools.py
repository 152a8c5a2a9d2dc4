"""Frames, what other programs accept, and large exports. benchmarks/other_tools.py runs GMAT and Orekit themselves."""

import re
import tracemalloc
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.analysis import ephemeris
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats import ephemeris_rows
from optdesign.formats.reading import read_satellites
from optdesign_problems import Hughes
from tests.analysis.kept import RANGES, csv_rows, damico, impulse_m_s, rtn, seconds_between, start_of

EPOCH = "2020-04-06T07:51:28.25"
RING = {"lon_km": 4, "lat_km": 3}
pytestmark = pytest.mark.filterwarnings("ignore:The Earth-fixed axes")


def stored(factory, problem):
    return od.optimize(problem, db=factory.mktemp("study") / "studies.db", workers=1)


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    orbit = {"a_km": 6700, "e": 0.01, "i_deg": 98, "raan_deg": 40, "epoch": EPOCH}
    return stored(tmp_path_factory, Hughes(orbit=orbit, variables=RING))


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    return stored(tmp_path_factory, damico(orbits=4))


def values_of(key, path):
    return re.findall(rf"(?m)^{key}(?: =)? (.*)", path.read_text())


def oem_rows(path):
    return np.array([line.split()[1:] for line in path.read_text().splitlines() if line[:1].isdigit()], dtype=float)


def stk_rows(path):
    return np.loadtxt(path.read_text().partition("EphemerisTimePosVel")[2].splitlines()[:-1])


def by_astropy(frame, offsets_s, gcrf):
    """States [time, 6] in `frame`, with the measured UT1 - UTC left out as optdesign leaves it out."""
    from astropy import coordinates, time, units
    from astropy.utils import iers

    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        at = time.Time(EPOCH) + offsets_s * units.s
        at.delta_ut1_utc = np.zeros(len(at))
        velocity = coordinates.CartesianDifferential(gcrf[:, 3:].T * units.km / units.s)
        state = coordinates.CartesianRepresentation(gcrf[:, :3].T * units.km, differentials=velocity)
        target = {
            "EME2000": coordinates.PrecessedGeocentric(equinox="J2000", obstime=at),
            "MOD": coordinates.PrecessedGeocentric(equinox=at, obstime=at),
            "TOD": coordinates.TETE(obstime=at),
            "TEME": coordinates.TEME(obstime=at),
            "ITRF": coordinates.ITRS(obstime=at),
        }[frame]
        if frame != "ITRF":
            # astropy's differences through the turning Earth err by 2e-5 km/s, so the velocity is turned as a vector.
            vectors = (coordinates.CartesianRepresentation(each.T * units.km) for each in np.hsplit(gcrf, 2))
            turned = (coordinates.GCRS(each, obstime=at).transform_to(target) for each in vectors)
            return np.hstack([each.cartesian.xyz.to_value("km").T for each in turned])
        found = coordinates.GCRS(state, obstime=at).transform_to(target)
        return np.hstack([found.cartesian.xyz.to_value("km").T, found.velocity.d_xyz.to_value("km/s").T])


@pytest.mark.parametrize("frame", ["EME2000", "MOD", "TOD", "TEME", "ITRF"])
def test_every_format_in_every_frame_agrees_with_astropy(free, tmp_path, frame):
    span = {"orbits": 0.2, "step_s": 300}
    gcrf = oem_rows(free.export(tmp_path / "gcrf", "oem", **span)[0])
    expected = by_astropy(frame, 300.0 * np.arange(len(gcrf)), gcrf)
    # astropy has the polar motion, 0.42 arcsec on that day.
    tolerance = np.repeat([0.015, 2e-5] if frame == "ITRF" else [2e-6, 2e-9], 3)
    opm = free.export(tmp_path, "opm", frame=frame)[0]
    found = [
        oem_rows(free.export(tmp_path, "oem", frame=frame, **span)[0]),
        stk_rows(free.export(tmp_path, "stk", frame=frame.lower(), **span)[0])[:, 1:] / 1e3,
        np.array([[float(each.split()[0]) for each in values_of("[XYZ](?:_DOT)?", opm)]]),
    ]
    assert bool(values_of("SEMI_MAJOR_AXIS", opm)) == (frame != "ITRF")
    for epoch in () if frame == "ITRF" else (None, EPOCH):
        row = csv_rows(free.export(tmp_path / "a.csv", frame=frame, epoch=epoch)[0])[0]
        assert row.pop("frame") == frame
        found.append(start_of(row)[None])
    for states in found:
        assert (np.abs(states - expected[: len(states)]) < tolerance).all()


@pytest.mark.parametrize(
    "options",
    [
        {"format": "csv", "frame": "TOD"},
        {"format": "opm", "frame": "ITRF"},
        {"format": "oem", "frame": "MOD", "xml": True},
        {"tool": "gmat", "frame": "ITRF"},
        {"tool": "stk", "frame": "TEME"},
        {"tool": "stk", "format": "oem", "frame": "GCRF"},
    ],
    ids=str,
)
def test_a_file_in_another_frame_is_read_back_as_the_same_orbit(free, tmp_path, options):
    ours, theirs = (read_satellites(free.export(tmp_path / k, **each))[0] for k, each in (("a", {}), ("b", options)))
    times_s = np.array([0, 1234.5])
    assert theirs.states(ours.epoch, times_s).position_km == approx(
        ours.states(ours.epoch, times_s).position_km, abs=1e-5
    )


def test_several_files_are_not_written_into_one(free, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="Name a folder"):
        free.export(tmp_path / "notes", "oem", overwrite=True)


def test_earth_fixed_files_say_what_they_neglect(free, tmp_path):
    with pytest.warns(OptdesignWarning, match="UT1 = UTC"):
        path = free.export(tmp_path, "oem", frame="ITRF")[0]
    assert "UT1 = UTC" in values_of("COMMENT", path)[0]


def test_gmat_gets_version_1_its_own_frames_and_lagrange_in_every_segment(command, search):
    search(damico(orbits=4), name="kept", db="optdesign.db")
    path = Path("out/S2.oem")
    for options, frame in (((), "EME2000"), (("--frame", "ITRF"), "TDR")):
        assert command("export", "kept", "--for", "GMAT", *options, "-o", "out").status == 0
        assert path.read_text().startswith("CCSDS_OEM_VERS = 1.0\n")
        segments = path.read_text().count("META_START")
        assert segments > 3
        for key, value in (("REF_FRAME", frame), ("INTERPOLATION", "LAGRANGE"), ("INTERPOLATION_DEGREE", "7")):
            assert values_of(key, path) == [value] * segments


def test_an_stk_ephemeris_has_a_boundary_and_two_rows_at_each_burn(kept, tmp_path):
    leader, follower = kept.export(tmp_path / "out", tool="stk")
    assert (follower.name, "SegmentBoundaryTimes" in leader.read_text()) == ("S2.e", False)
    text, rows = follower.read_text(), stk_rows(follower)
    assert text.startswith("stk.v.") and text.endswith("END Ephemeris\n")
    assert values_of("NumberOfEphemerisPoints", follower) == [str(len(rows))]
    assert values_of("ScenarioEpoch", follower) == ["01 Jan 2000 12:00:00.000"]
    assert values_of("CoordinateSystem", follower) == ["ICRF"]
    burns = csv_rows(kept.export(tmp_path / "burns.csv", "burns")[0])
    burns_s = [seconds_between("2000-01-01T12:00:00", burn["epoch"]) for burn in burns]
    boundaries_s = np.array(text.split("SegmentBoundaryTimes")[1].split()[:-1], dtype=float)
    assert boundaries_s[: len(burns) + 1] == approx([0, *burns_s], abs=1e-9)
    for burn, time_s in zip(burns, boundaries_s[1:], strict=False):
        before, after = rows[rows[:, 0] == time_s, 1:]
        assert after - before == approx([0, 0, 0, *impulse_m_s(burn) @ rtn(before)], abs=1e-8)


def test_a_kept_design_is_assessed_alike_from_its_stk_files_and_its_oems(kept, tmp_path):
    stk, oem = (od.assess(kept.export(tmp_path / f"{each}/fleet.txt", each), orbits=3) for each in ("stk", "oem"))
    assert stk.satellites == ["S1", "S2"]
    for name in RANGES:
        assert stk.measures[name] == approx(oem.measures[name], abs=1e-8)


def test_stk_gets_90_rows_an_orbit_or_a_warning(free, tmp_path):
    low = od.optimize(free.problem.restated(orbit={"a_km": 6600, "e": 0}), db=tmp_path / "low.db", workers=1)
    assert 90 <= 2 * np.pi * np.sqrt(6600**3 / 398600.4418) / stk_rows(low.export(tmp_path, tool="stk")[0])[1, 0] < 92
    with pytest.warns(OptdesignWarning, match="STK expects 90 rows"):
        low.export(tmp_path, tool="stk", step_s=60)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out", {"tool": "freeflyer"}, "Choose from gmat, stk, orekit"),
        ("out", {"tool": "gmat", "format": "csv"}, "not written for GMAT"),
        ("out", {"tool": "stk", "format": "opm"}, "not written for STK"),
        ("out", {"tool": "gmat", "frame": "GCRF"}, "Choose from EME2000, TOD, ITRF"),
        ("out", {"tool": "orekit", "frame": "MOD"}, "Orekit does not take it"),
        ("out", {"tool": "gmat", "xml": True}, "XML is not written"),
        ("out.xml", {"tool": "gmat"}, "XML is not written"),
        ("out", {"tool": "stk", "xml": True}, "takes no xml"),
        ("out.txt", {"tool": "stk"}, r"end in \.e"),
        ("out", {"frame": "ITRF"}, "axes that do not turn"),
        ("out", {"frame": "RTN"}, "Choose from GCRF"),
        ("out", {"format": "burns", "frame": "TOD"}, "takes no frame"),
        ("out", {"format": "history", "frame": "GCRF"}, "takes no frame"),
        ("out", {"format": "oem", "step_s": 1e-320}, "microsecond"),
        ("out", {"format": "stk", "step_s": 1e9}, "10,000 orbits"),
    ],
    ids=str,
)
def test_options_that_conflict_are_refused(free, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        free.export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{"format": "oem"}, {"format": "oem", "xml": True}, {"format": "stk"}], ids=str)
def test_the_files_do_not_depend_on_where_the_blocks_of_time_end(kept, tmp_path, monkeypatch, options):
    def lines():
        text = kept.export(tmp_path, step_s=400, frame="ITRF", **options)[1].read_text()
        return [line for line in text.splitlines() if "CREATION_DATE" not in line]

    whole = lines()
    for size in (1, 7):
        monkeypatch.setattr(ephemeris_rows, "_MOST_BLOCK_TIMES", size)
        assert lines() == whole


def test_memory_does_not_grow_with_the_span(free, tmp_path, monkeypatch):
    monkeypatch.setattr(ephemeris_rows, "_BLOCK_STATES", 400)
    free.export(tmp_path, "stk")
    tracemalloc.start()
    paths = free.export(tmp_path, "stk", orbits=50)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 4 * len(stk_rows(paths[0])) * 6 * 8 / 2


def test_a_huge_export_says_its_size_first_and_is_refused_if_the_disk_lacks_room(search, tmp_path, monkeypatch):
    study = search(Hughes(satellites=200, variables=RING, objectives={"min_range_km": "max"}))
    monkeypatch.setattr(ephemeris, "gcrf_propagator", lambda batch: pytest.fail("the work began"))
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(total=99e9, free=9e9))
    with pytest.raises(InputError, match=r"about 40\.\d GB, .* the disk has 9\.0 GB free"):
        study.export(tmp_path / "out", "oem", orbits=10_000)
    with warnings.catch_warnings(action="error"), pytest.raises(OptdesignWarning, match=r"about 4\.0 GB"):
        study.export(tmp_path / "out", "oem", orbits=1000)
    assert not (tmp_path / "out").exists()
