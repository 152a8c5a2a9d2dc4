"""The tables of a plan, and the files that carry it."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.errors import InputError
from optdesign.formats.reading import read_satellites
from tests.analysis.kept import (
    DAMICO_KM,
    DAMICO_PERIOD_S,
    RANGES,
    csv_rows,
    damico,
    impulse_m_s,
    rtn,
    seconds_between,
    slot,
    start_of,
)

HEADER = "name,epoch,dv_r_m_s,dv_t_m_s,dv_n_m_s,purpose"
YEARLY = ["delta_v_m_s_per_year", "delta_v_in_plane_m_s_per_year", "delta_v_cross_track_m_s_per_year"]
SHARED = {"cycle_orbits": 2}
syntaxes = pytest.mark.parametrize("xml", [False, True], ids=["kvn", "xml"])


@pytest.fixture
def among_a_neighbour(search, tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text(
        "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\n=N,2026-09-20,42166,2e-4,0.14,85,40,263.8"
    )
    return search(slot((0, 3, -2, 5, 4), days=28, neighbours=str(path)), name="kept")


def test_the_totals_are_the_sums_of_the_burns_and_equal_the_measures(search):
    study = search(damico(keeping=SHARED))
    burns, totals = study.burns(), study.burns(table="totals").set_index("name")
    assert list(burns) == [*HEADER.split(","), "time_s", "dv_m_s"]
    assert burns.time_s.is_monotonic_increasing
    assert [seconds_between("2000-01-01T12:00", each) for each in burns.epoch] == burns.time_s.tolist()
    assert totals.burns.to_dict() == burns.name.value_counts().to_dict()
    assert totals.delta_v_m_s.to_dict() == approx(burns.groupby("name").dv_m_s.sum().to_dict())
    assert totals[YEARLY].max().tolist() == approx([study.best.measures[name] for name in YEARLY], rel=1e-12)
    # D'Amico's 14.1 m/s a year, shared by two.
    assert totals.delta_v_m_s.sum() * 365.25 * 86400 / (6 * DAMICO_PERIOD_S) == approx(14.1, rel=0.05)
    assert study.burns(table="targets").iloc[1, 2:7].tolist() == approx(DAMICO_KM)


def test_a_slots_targets_are_the_yearly_means_of_the_flown_vectors(search, tmp_path):
    study = search(slot((0, -13, 9, -16, 12), (5, 13, 14, 16, 18), days=365, raan_deg=70))
    targets = study.burns(table="targets")
    satellites = read_satellites(study.export(tmp_path / "out", "oem", step_s=10800))
    e_misses = []
    for satellite, target in zip(satellites, targets.itertuples(), strict=True):
        states = satellite.states(satellite.epoch, np.arange(0, 365 * 86400, 10800.0))
        elements = states_to_elements(states.rotated(gcrf_to_study_matrix(satellite.epoch)))
        e_vector = elements.e * np.exp(1j * np.radians(elements.raan_deg + elements.argp_deg))
        i_vector_deg = elements.i_deg * np.exp(1j * np.radians(elements.raan_deg))
        e_misses.append(e_vector.mean() - (target.ex + 1j * target.ey))
        assert np.abs(e_vector - e_vector.mean()).mean() == approx(target.e_circle_radius, rel=0.15)
        # The true equator is up to 0.003 degrees from the mean one.
        assert i_vector_deg.mean() == approx(target.ix_deg + 1j * target.iy_deg, abs=0.003)
    # What moves all the e vectors alike is left alone up to 2 km.
    assert abs(e_misses[0]) < 2 / 42164
    assert e_misses[0] == approx(e_misses[1], abs=1e-6)
    assert targets.longitude_offset_deg.tolist() == approx([0, np.degrees(5 / 42164)], abs=1e-6)


def test_the_command_ends_with_the_totals_and_targets(command, search):
    box = {"slot_longitude_deg": {"max": 0.1}}
    study = search(slot((0, 0, 0, 0, 0), days=140, area_to_mass_m2_kg=0.06, constraints=box), name="kept")
    run = ("burns", "kept", "--db", "studies.db")
    text, count = command(*run).out, len(study.burns())
    assert text.count("keep ") == 12
    assert text.index(f"of {count} burns") < text.index(YEARLY[0]) < text.index("shrunk from")
    assert command(*run, "--table", "burns").out.count("keep ") == count
    assert command(*run, "--format", "csv").out.startswith(HEADER + ",time_s,dv_m_s\n")
    assert command(*run, "--format", "json", "--table", "totals").json[0]["burns"] == count
    record = command(*run, "--json", "--design", 1).json
    assert list(record) == ["study", "design", "burns", "totals", "targets"]
    assert record["targets"][0]["e_circle_radius"] < record["targets"][0]["natural_e_circle_radius"]
    assert "Did you mean totals" in command(*run, "--table", "total").err


@pytest.mark.parametrize("keeping", [SHARED, {"enabled": False}], ids=["kept", "free"])
def test_an_acquisition_is_listed_before_the_epoch_and_beside_its_lower_bound(command, search, tmp_path, keeping):
    study = search(damico(acquisition={"days": 1}, keeping=keeping), name="acquired")
    burns, totals = study.burns(), study.burns(table="totals")
    assert (burns.purpose == "acquire").tolist() == (burns.time_s < 0).tolist()
    assert burns.time_s.min() >= -86400
    sums_m_s = burns[burns.purpose == "acquire"].groupby("name").dv_m_s.sum().reindex(totals.name, fill_value=0)
    assert totals.acquisition_m_s.tolist() == approx(sums_m_s.tolist())
    assert totals.acquisition_m_s.max() == approx(study.best.measures["acquisition_m_s"], rel=1e-9)
    assert totals.acquisition_lower_bound_m_s.sum() == approx(totals.acquisition_m_s.sum(), rel=0.3)
    assert [row["purpose"] for row in csv_rows(study.export(tmp_path / "b.csv", "burns")[0])] == burns.purpose.tolist()
    text = command("burns", "acquired", "--db", "studies.db").out
    assert "acquisition_lower_bound_m_s" in text
    assert (YEARLY[0] in text) == (keeping == SHARED)
    for format in ("opm", "oem"):
        options = {"mass_kg": 1, "isp_s": 1} if format == "opm" and keeping == SHARED else {}
        text = study.export(tmp_path / "out", format, **options)[1].read_text()
        assert "acquire the formation come before 2000-01-01T12:00:00.000" in text
        assert min(re.findall(r"(?:199|200)\d-\d\d-\d\dT[\d:]+", text)) == "2000-01-01T12:00:00"


def test_the_csv_holds_the_table_with_every_digit(search, tmp_path):
    study = search(damico())
    (path,) = study.export(tmp_path / "burns.csv", "burns")
    assert path.read_text().startswith(HEADER + "\n")
    assert csv_rows(path) == study.burns().iloc[:, :6].map(str).to_dict("records")
    first = csv_rows(study.export(tmp_path / "first.csv", "burns", orbits=2)[0])
    assert first == csv_rows(path)[:3]
    assert len(csv_rows(study.export(tmp_path / "more.csv", "burns", days=1)[0])) > len(csv_rows(path))


@syntaxes
@pytest.mark.parametrize("step_s", [None, 200])
def test_an_oem_has_a_segment_between_burns_that_others_can_interpolate(search, tmp_path, xml, step_s):
    from astropy.time import TimeDelta
    from astropy.utils import iers
    from brahe.ccsds import OEM
    from oem import OrbitEphemerisMessage

    study = search(damico(orbits=2, keeping=SHARED))
    burns = [row for row in csv_rows(study.export(tmp_path / "b.csv", "burns")[0]) if row["name"] == "S2"]
    path = study.export(tmp_path / "out", "oem", xml=xml, step_s=step_s)[1]
    (fine,) = read_satellites(study.export(tmp_path / "fine", "oem", step_s=20, orbits=2.1)[1:])
    with iers.conf.set_temp("auto_download", False):
        message = OrbitEphemerisMessage.open(path)
        segments = [list(segment.states) for segment in message]
        assert min(map(len, segments)) >= 8
        for burn, (*_, before), (after, *_) in zip(burns, segments[:-1], segments[1:], strict=True):
            assert before.epoch.isot[:23] == after.epoch.isot[:23] == burn["epoch"]
            assert np.array_equal(before.position, after.position)
            change_m_s = 1e3 * rtn(np.append(before.position, before.velocity)) @ (after.velocity - before.velocity)
            assert change_m_s == approx(impulse_m_s(burn), abs=1e-10)
        times_s = np.linspace(1, 2 * DAMICO_PERIOD_S, 40)
        theirs_km = [message(segments[0][0].epoch + TimeDelta(each, format="sec")).position for each in times_s]
    assert np.abs(theirs_km - fine.states(fine.epoch, times_s).position_km).max() < (2e-3 if step_s else 1e-5)
    assert len(OEM.from_file(str(path)).to_trajectories()) == len(burns) + 1


@pytest.mark.parametrize("model", ["schweighart", "j2", "full"])
def test_the_oems_give_the_studys_ranges_back(search, tmp_path, model):
    study = search(damico(model=model, keeping=SHARED))
    found = od.assess(study.export(tmp_path / "out", "oem", orbits=6.1), days=6 * DAMICO_PERIOD_S / 86400).measures
    assert [found[name] for name in RANGES] == approx([study.best.measures[name] for name in RANGES], abs=1e-5)


@syntaxes
def test_an_opm_holds_the_burns_and_the_mass_that_they_use(search, tmp_path, xml):
    from brahe.ccsds import OPM

    study = search(damico())
    burns = study.burns()
    leader, follower = study.export(tmp_path / "out", "opm", xml=xml, mass_kg=150, isp_s=0.1)
    assert "MASS" not in leader.read_text()
    message = OPM.from_file(str(follower))
    manoeuvres = list(message.maneuvers)
    assert np.array([each.dv for each in manoeuvres]) == approx(burns.iloc[:, 2:5].to_numpy(), rel=1e-12)
    assert [each.epoch_ignition - message.epoch for each in manoeuvres] == approx(burns.time_s.tolist(), abs=1e-6)
    assert {(each.duration, each.ref_frame) for each in manoeuvres} == {(0, "RTN")}
    left_kg = message.mass + np.cumsum([each.delta_mass for each in manoeuvres])
    assert 9.80665 * 0.1 * np.log(150 / left_kg) == approx(burns.dv_m_s.cumsum().to_numpy(), rel=1e-9)
    with pytest.warns(od.OptdesignWarning, match="manoeuvres of S2 are not applied"):
        read_satellites([follower])


def test_a_mass_that_was_not_given_is_called_a_placeholder(search, tmp_path):
    with pytest.warns(od.OptdesignWarning, match="placeholder mass_kg = 1000;"):
        path = search(damico()).export(tmp_path / "out", "opm", isp_s=300)[1]
    assert re.search(r"COMMENT .* 300 s\. Placeholder.*mass_kg = 1000\.\nMASS = ", path.read_text())


def test_a_neighbours_burns_cut_its_ephemeris_and_are_never_listed(among_a_neighbour, tmp_path):
    study = among_a_neighbour
    assert set(study.burns().name) == set(study.burns(table="totals").name) == {"S1"}
    assert study.burns(table="targets").name.tolist() == ["S1", "=N"]
    assert "MAN_" not in study.export(tmp_path / "out", "opm", mass_kg=1, isp_s=1)[1].read_text()
    files = study.export(tmp_path / "out", "oem")
    assert files[1].read_text().count("META_START") > 2
    found = od.assess(files, days=28).measures
    assert [found[name] for name in RANGES] == approx([study.best.measures[name] for name in RANGES], abs=1e-4)


def test_a_later_epoch_among_real_satellites_gives_the_rest_of_the_same_flight(among_a_neighbour, tmp_path):
    study, later = among_a_neighbour, "2026-09-30T01:02:03.500"
    whole = csv_rows(study.export(tmp_path / "whole.csv", "burns")[0])
    rest = csv_rows(study.export(tmp_path / "rest.csv", "burns", epoch=later, days=17)[0])
    assert 0 < len(rest) < len(whole)
    assert rest == [row for row in whole if row["epoch"] >= later]
    flights = [read_satellites(study.export(tmp_path / "out", "oem", epoch=each))[0] for each in (later, None)]
    cut_km, whole_km = (each.states(flights[0].epoch, np.arange(17) * 86400.0).position_km for each in flights)
    assert cut_km == approx(whole_km, abs=1e-4)
    row = csv_rows(study.export(tmp_path / "start.csv", epoch=later)[0])[0]
    assert start_of(row)[:3] == approx(whole_km[0], abs=1e-4)


@pytest.mark.parametrize("format", ["csv", "burns"])
def test_a_chosen_epoch_gives_the_plan_of_a_study_at_that_epoch(search, tmp_path, format):
    problem = slot((0, 3, -2, 5, 4))
    (moved,) = search(problem, name="a").export(tmp_path / "a.csv", format, epoch="2027-02-03")
    (there,) = search(problem.restated(orbit={"epoch": "2027-02-03"}), name="b").export(tmp_path / "b.csv", format)
    assert moved.read_text() == there.read_text()
    assert "S1,2027-02-03T" in moved.read_text()


@pytest.mark.parametrize("arguments", [["burns"], ["export", "--format", "burns", "-o", "out"]])
def test_a_free_flight_has_no_burns(command, search, arguments):
    search("chichka", name="free")
    result = command(*arguments, "free", "--db", "studies.db")
    assert result.status == 2
    assert "Add [keeping] or [acquisition]" in result.err


@pytest.mark.parametrize("option", ["days", "mass_kg"])
def test_a_free_flights_opm_takes_no_option_of_a_plan(search, tmp_path, option):
    with pytest.raises(InputError, match=rf"takes no {option} for a study without \[keeping\]"):
        search("chichka").export(tmp_path / "out", "opm", **{option: 3})


def test_lost_control_is_said_and_nothing_is_written(command, search):
    orbit, dynamics = {"altitude_km": 220, "i_deg": 50}, {"area_to_mass_m2_kg": 0.05}
    search(damico(orbits=100, model="full", orbit=orbit, dynamics=dynamics), name="lost")
    for arguments in (["burns"], *(["export", "--format", each, "-o", "out"] for each in ("burns", "opm", "oem"))):
        result = command(*arguments, "lost", "--db", "studies.db")
        assert result.status == 2
        assert "control of this design is lost after" in result.err
    assert not Path("out").exists()
