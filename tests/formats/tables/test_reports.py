"""Tables as other tools write them: titles, STK's and GMAT's reports, histories of elements, and no header at all."""

import re

import numpy as np
import pytest

from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.samples import (
    ELEMENTS_CSV,
    NEW_YEAR,
    STATES_CSV,
    TLE,
    at_epoch,
    circle,
    gap_km,
    j2_trajectory,
    opm,
    read,
    saved,
    summary,
)
from tests.formats.tables.pair import PAIR_RANGE_KM, range_km, rows_of, table

STATE = (7000, 0, 0, 0, 7.5, 1)
ROW = "2026-01-01T00:00:00,7000,0,0,0,7.5,1\n"
ONE_STATE = f"epoch,x,y,z,vx,vy,vz\n{ROW}"
TIMES_S = np.arange(0.0, 600, 60)
VALUES = rows_of(TIMES_S, circle(TIMES_S))


def same_as_opm(folder, satellite, **metadata):
    (expected,) = read(folder, opm(state=STATE, **metadata))
    return satellite.epoch == expected.epoch and gap_km(at_epoch(satellite), at_epoch(expected)) < 1e-9


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("control_lead.csv control_trail.csv", "control_lead control_trail"),
        ("fixed_lead.csv fixed_trail.csv", "lead trail"),
        ("stk_text_lead.txt stk_text_trail.txt", "lead trail"),
        ("gmat_report_pair.txt", "Lead Trail"),
    ],
)
def test_each_report_of_the_pair_gives_its_names_and_range(cases, files, names):
    pair = read_satellites([cases / "tables" / file for file in files.split()])
    assert [each.name for each in pair] == names.split()
    assert range_km(*pair) == PAIR_RANGE_KM


@pytest.mark.parametrize("kind", ["fixed_%s.csv", "stk_text_%s.txt"])
def test_one_stk_report_may_hold_several_satellites(tmp_path, cases, kind):
    pair = read(tmp_path, "\n".join((cases / "tables" / (kind % name)).read_text() for name in ("lead", "trail")))
    assert [each.name for each in pair] == ["lead", "trail"]
    assert range_km(*pair) == PAIR_RANGE_KM


def test_a_report_pasted_with_no_break_spaces_or_colours_is_the_same(tmp_path, cases):
    text = (cases / "tables/stk_text_lead.txt").read_text()
    assert summary(read(tmp_path, text.replace(" ", "\xa0"))) == summary(read(tmp_path, text))
    assert summary(read(tmp_path, text.replace("Mar", "\x1b[32mMar\x1b[0m"))) == summary(read(tmp_path, text))


def test_a_fault_among_satellites_side_by_side_names_its_line_and_column(tmp_path, cases):
    text = (cases / "tables/gmat_report_pair.txt").read_text()
    with pytest.raises(InputError, match=r"line 3, Trail\.EarthICRF\.X: 'nan'"):
        read(tmp_path, text.replace("-137.214557149", "nan"))
    with pytest.raises(InputError, match=r"line 57: this row has 11 cells under 13 headings"):
        read(tmp_path, text[:-35])


def test_a_satellite_named_by_a_title_can_be_selected_by_its_file_too(cases):
    assert read_satellites([cases / "tables/fixed_lead.csv"], ["fixed_lead"])[0].name == "lead"


def test_the_rotating_frames_of_gmat_are_read_as_itrf(tmp_path, cases):
    expected = at_epoch(read_satellites([cases / "gmat_itrf.oem"])[0])
    for frame in ("TDR", "GRC"):
        assert (
            gap_km(at_epoch(read(tmp_path, (cases / "gmat_tdr.oem").read_text().replace("TDR", frame))[0]), expected)
            == 0
        )


def test_a_column_called_coordinate_system_gives_the_frame(tmp_path, cases):
    text = (cases / "tables/coordinate_system.csv").read_text()
    assert summary(read(tmp_path, text)) == summary(read(tmp_path, text.replace("Coordinate System", "REF_FRAME")))


@pytest.mark.parametrize(
    ("text", "metadata"),
    [
        (f"# frame: ITRF\n{ONE_STATE}", {"frame": "ITRF"}),
        (f"{ONE_STATE}# frame = TEME\n", {"frame": "TEME"}),
        (f"Reference frame,ITRF2014 (Earth-fixed),,\n{ONE_STATE}", {"frame": "ITRF"}),
        (f"% Coordinate System: True of Date, Time system: GPS\n{ONE_STATE}", {"frame": "TOD", "system": "GPS"}),
        (f"Satellite-A:  TEMEOfDate Position & Velocity\n{ONE_STATE}", {"frame": "TEME"}),
        (f"# All times are in TAI\n{ONE_STATE}", {"system": "TAI"}),
        (f"# frame: ECI\n# Centre: ESOC\n# Date: 2020-01-01\n{ONE_STATE}", {}),
        (f"A fixed formation, mod 3\n{ONE_STATE}", {}),
        ("# epoch: 2026-01-01T00:00:00\nx,y,z,vx,vy,vz\n7000,0,0,0,7.5,1\n", {}),
        ("# units: m, m/s\nepoch,x,y,z,vx,vy,vz\n2026-01-01,7e6,0,0,0,7500,1000\n", {}),
        ("epoch  x  y  z  vx  vy  vz\n  m  m  m  m/s  m/s  m/s\n2026-01-01  7e6  0  0  0  7500  1000\n", {}),
        (f"epoch,x_ecef_km,y_ecef_km,z_ecef_km,vx_ecef,vy_ecef,vz_ecef\n{ROW}", {"frame": "ITRF"}),
        (f"epoch,x (TEME),y (TEME),z (TEME),vx,vy,vz\n{ROW}", {"frame": "TEME"}),
        ("epoch,x,y,z,vx,vy,vz,x_ecef,y_ecef,z_ecef\n" + ROW.replace("\n", ",1,2,3\n"), {}),
        (ONE_STATE.replace("epoch", "Time (GPSG)"), {"system": "GPS"}),
        (ONE_STATE.replace("epoch", "Time (TDTG)"), {"system": "TT"}),
        ("MJD,x,y,z,vx,vy,vz\n61041,7000,0,0,0,7.5,1\n", {}),
        ("Time (JED),x,y,z,vx,vy,vz\n2461041.5,7000,0,0,0,7.5,1\n", {"system": "TT"}),
        ("date,time (TAI),x,y,z,vx,vy,vz\n" + ROW.replace("T", ","), {"system": "TAI"}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_a_table_says_is_used_wherever_it_says_it(tmp_path, text, metadata):
    assert same_as_opm(tmp_path, read(tmp_path, text)[0], **metadata)


@pytest.mark.parametrize(
    ("name", "title", "place"), [("a.csv", "States in TEME\n", "line 1"), ("a_teme.csv", "", "its name")]
)
def test_a_frame_that_is_only_mentioned_is_followed_with_a_warning_and_yields_to_the_flag(tmp_path, name, title, place):
    (tmp_path / name).write_text(title + ONE_STATE)
    with pytest.warns(OptdesignWarning, match=f"read as TEME, which {place} mentions.*--frame"):
        (satellite,) = read_satellites([tmp_path / name])
    assert same_as_opm(tmp_path, satellite, frame="TEME")
    assert same_as_opm(tmp_path, read_satellites([tmp_path / name], frame="GCRF")[0])


def test_the_motion_overrules_a_frame_that_is_only_mentioned(tmp_path):
    (satellite,) = read(tmp_path, "Converted from ITRF\n" + table(TIMES_S, VALUES))
    assert gap_km(at_epoch(satellite), circle(0.0)) < 1e-9


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("# frame: RTN", "line 1, REF_FRAME: the frame 'RTN'"),
        ("Satellite-A:  B1950 Position & Velocity", "line 1, REF_FRAME: the frame 'B1950'"),
        ("Satellite-A:  TEMEOfEpoch Position & Velocity", "the frame 'TEMEOfEpoch'"),
        ("# frame: Moon J2000", "the frame 'Moon J2000'"),
        ("# central body: Mars", "line 1, CENTER_NAME: the centre is 'Mars'"),
        ("# time system: UT1", "line 1, TIME_SYSTEM: the time system 'UT1'"),
    ],
)
def test_what_a_title_says_and_cannot_be_converted_is_refused_by_name(tmp_path, title, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"{title}\n{ONE_STATE}")


def gmat_report(epoch_name, epoch, system="", gap="   "):
    names = [epoch_name, *(f"{system}{axis}" for axis in ("X", "Y", "Z", "VX", "VY", "VZ"))]
    return gap.join(f"Sat.{name}" for name in names) + "\n" + gap.join([epoch, *map(str, STATE)]) + "\n"


@pytest.mark.parametrize(
    ("text", "metadata"),
    [
        (gmat_report("UTCGregorian", "01 Jan 2026 00:00:00.000"), {"frame": "EME2000"}),
        (
            gmat_report("TAIGregorian", "01 Jan 2026 00:00:00.000", "EarthFixed.", " "),
            {"frame": "ITRF", "system": "TAI"},
        ),
        (gmat_report("TTModJulian", "31041.5", "EarthICRF.", ","), {"system": "TT"}),
        (gmat_report("A1Gregorian", "01 Jan 2026 00:00:00.0343817", "EarthICRF."), {"system": "TAI"}),
    ],
    ids=["default frame", "single spaces", "days from 1941", "A1"],
)
def test_a_gmat_report_is_read_by_the_names_of_its_parameters(tmp_path, text, metadata):
    assert same_as_opm(tmp_path, read(tmp_path, text)[0], **metadata)


def test_the_ecliptic_pole_is_where_the_iau_1976_obliquity_puts_it(tmp_path):
    (satellite,) = read(tmp_path, opm("MJ2000Ec", state=(0, 0, 7000, 7.5, 0, 0)))
    obliquity_rad = np.radians(23.4392911111)
    expected_km = [0, -7000 * np.sin(obliquity_rad), 7000 * np.cos(obliquity_rad)]
    assert at_epoch(satellite).position_km == pytest.approx(expected_km, abs=1e-7)


def test_a_coordinate_system_of_the_users_own_needs_the_flag(tmp_path):
    paths = saved(tmp_path, gmat_report("UTCModJulian", "31041.5", "Mine."))
    with pytest.raises(InputError, match=r"coordinate system 'Mine' is not known.*--frame"):
        read_satellites(paths)
    assert same_as_opm(tmp_path, read_satellites(paths, frame="TOD")[0], frame="TOD")


def test_gmat_elements_are_read_unless_they_are_about_another_body(tmp_path):
    text = "S.UTCModJulian S.Earth.SMA S.ECC S.EarthICRF.INC S.EarthICRF.RAAN S.EarthICRF.AOP S.TA\n"
    text += "31041.5 20000 0.5 0 0 0 90\n"
    assert at_epoch(read(tmp_path, text)[0]).position_km == pytest.approx([0, 15000, 0], abs=1e-8)
    with pytest.raises(InputError, match="the centre is 'Luna'"):
        read(tmp_path, text.replace("Earth.SMA", "Luna.SMA"))


@pytest.mark.parametrize("heading", ["t", "time_s", "ElapsedSecs"])
def test_a_history_without_dates_is_not_taken_for_many_satellites(tmp_path, heading):
    text = f"{heading},x,y,z,vx,vy,vz\n" + "".join(
        f"{t},{str(row.tolist())[1:-1]}\n" for t, row in zip(TIMES_S, VALUES, strict=True)
    )
    with pytest.raises(InputError, match=f"the column '{heading}' is not read, so the rows have no times"):
        read(tmp_path, text)


def test_a_short_history_of_elements_is_one_satellite_at_its_latest(cases):
    with pytest.warns(OptdesignWarning, match="given 6 times. The latest is used"):
        pair = read_satellites([cases / f"tables/elements_history_{name}.csv" for name in ("lead", "trail")])
    assert range_km(*pair) == PAIR_RANGE_KM


def elements_table(times_s, trajectory):
    elements = states_to_elements(trajectory(times_s))
    values = [
        elements.a_km,
        elements.e,
        elements.i_deg,
        elements.raan_deg,
        elements.argp_deg,
        elements.mean_anomaly_deg,
    ]
    return table(times_s, np.stack(values, axis=-1), "epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg")


def test_a_history_of_elements_is_an_ephemeris_if_its_step_allows(tmp_path):
    trajectory = j2_trajectory((6900, 0.001, 97.4, 40, 90, 0), 18000)
    (satellite,) = read(tmp_path, elements_table(np.arange(0.0, 7000, 60), trajectory))
    between_s = np.arange(30.0, 6900, 60)
    assert gap_km(satellite.states(NEW_YEAR, between_s), trajectory(between_s)).max() < 1e-6
    with pytest.warns(OptdesignWarning, match="given 4 times. The latest is used: 2026-01-01T05:00:00"):
        assert len(read(tmp_path, elements_table(np.arange(0.0, 18001, 6000), trajectory))) == 1


def test_nameless_elements_of_unlike_orbits_stay_separate_satellites(tmp_path):
    text = re.sub(r"(?m)^\w+,", "", ELEMENTS_CSV).replace("10:20:30,26000", "10:30:00,26000")
    with pytest.warns(OptdesignWarning, match="each is read as a satellite"):
        assert [each.name for each in read(tmp_path, text)] == ["file1 1", "file1 2"]


def test_mean_elements_are_not_taken_for_osculating_ones_in_silence(tmp_path):
    with pytest.warns(OptdesignWarning, match="speaks of mean elements"):
        read(tmp_path, f"Brouwer-Lyd Mean Long\n{ELEMENTS_CSV}")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (table(TIMES_S, VALUES, ""), "epoch,x,y,z,vx,vy,vz"),
        ("# a note\n" + table(TIMES_S, VALUES, "").replace(",", " ").replace("T", " "), "epoch x y z vx vy vz"),
        (table(TIMES_S, VALUES, "").replace(",", ";").replace(".", ","), ["epoch", "x", "y", "z", "-", "-", "-"]),
        (table(TIMES_S, VALUES * 1000, "when,p1,p2,p3,v1,v2,v3"), "epoch,x_m,y_m,z_m,vx (m/s),vy_m_s,vz_m_s"),
        (table(TIMES_S, VALUES * 1000), "time,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s"),
        (
            table(TIMES_S, VALUES * [1, 1, 1, 1e4, 1e4, 1e4], "").replace("T", ","),
            "date,time,x,y,z,vx_dm_s,vy_dm_s,vz_dm_s",
        ),
    ],
    ids=["commas", "spaces", "semicolons", "other headings", "headings without units", "date apart"],
)
def test_columns_stand_in_for_a_header(tmp_path, text, columns):
    paths = saved(tmp_path, text)
    with pytest.raises(InputError, match="--columns"):
        read_satellites(paths)
    (satellite,) = read_satellites(paths, columns=columns)
    assert gap_km(satellite.states(NEW_YEAR, TIMES_S[:-1] + 20), circle(TIMES_S[:-1] + 20)).max() < 1e-7


def test_the_order_of_day_and_month_comes_from_any_row_or_from_the_heading(tmp_path):
    text = ELEMENTS_CSV.replace("2026-03-14T", "03/04/2026 ")
    with pytest.raises(InputError, match="head it date_dmy or date_mdy"):
        read(tmp_path, text)
    april, march = (Epoch.from_calendar(2026, *date, 10, 20, 30) for date in ((4, 3), (3, 4)))
    assert read(tmp_path, text.replace("epoch", "date_mdy"))[0].epoch == march
    assert read(tmp_path, text.replace("epoch", "Time (DD/MM/YYYY)"))[0].epoch == april
    assert read(tmp_path, text.replace("Béta,03", "Béta,13"))[0].epoch == april


def test_the_options_apply_to_the_files_that_do_not_say(tmp_path):
    table_file, message = read_satellites(saved(tmp_path, ONE_STATE, opm(state=STATE)), frame="TOD", time_system="tai")
    assert same_as_opm(tmp_path, table_file, frame="TOD", system="TAI")
    assert same_as_opm(tmp_path, message)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TLE, {"frame": "ITRF"}, "--frame is for a file that names no frame"),
        (f"# frame: TOD\n{ONE_STATE}", {"frame": "ITRF"}, "--frame is for a file that names no frame"),
        (opm(), {"time_system": "GPS"}, "--time-system is for a file that names no time system"),
        (ONE_STATE.replace(":00,", ":00 TAI,"), {"time_system": "GPS"}, "--time-system is for a file"),
        (STATES_CSV, {"columns": "name,epoch,x_m,y_m,z_m,vx,vy,vz"}, "--columns is for a table without a header"),
        (ROW, {"frame": "LVLH"}, "--frame 'LVLH' is not supported"),
        (ROW, {"time_system": "UT1"}, "--time-system 'UT1' is not supported"),
        (ROW, {"columns": "epoch,x,y,z"}, "line 1: this row has 7 cells, and --columns names 4"),
        (ROW, {"columns": "epok,x,y,z,vx,vy,vz"}, "--columns: 'epok' is not a heading"),
        (ROW, {"columns": "epoch,x,y,z,vx,vy,-"}, "--columns: there is no column vz_km_s"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_an_option_that_cannot_be_honoured_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_satellites(saved(tmp_path, text), **options)


def test_a_real_stk_report_is_earth_fixed_under_the_same_headings(real_data):
    with pytest.warns(OptdesignWarning, match="read as ITRF"):
        (satellite,) = read_satellites([real_data / "operators/stk_report_fixed.csv"])
    # STK made it from a circular orbit of 7,000 km.
    elements = states_to_elements(at_epoch(satellite))
    assert (elements.a_km, elements.e) == pytest.approx((7000, 0), abs=1e-3)
    assert read_satellites([real_data / "operators/stk_report_gcrf_m.csv"])[0].step_warning() is None


def test_graces_positions_alone_give_the_velocities_that_were_measured(real_data):
    paths = [real_data / f"operators/grace_{each}_2010-07-27.csv" for each in "ab"]
    full = read_satellites(paths, frame="ITRF", columns="date,time,x,y,z,vx_dm_s,vy_dm_s,vz_dm_s")
    bare = read_satellites(paths, frame="ITRF", columns="date,time,x,y,z,-,-,-")
    times_s = np.arange(100.0, 10000, 10)
    for one, other in zip(full, bare, strict=True):
        expected_km_s = one.states(one.epoch, times_s).velocity_km_s
        assert other.states(one.epoch, times_s).velocity_km_s == pytest.approx(expected_km_s, abs=1e-6)
