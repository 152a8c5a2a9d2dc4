import csv

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import optdesign as od
from optdesign.errors import InputError
from optdesign.formats.reading import read_satellites
from optdesign_problems import DeBruijn, Hughes, J2Cluster

MU, RADIUS_KM, J2 = 398600.4418, 6378.137, 1.08262668e-3
BETWEEN_SATELLITES = {
    "w_angle": 1e-4, "w_distance": 1e-4, "min_range_km": 1e-5, "max_range_km": 1e-5, "rn_separation_km": 1e-5,
    "sight_line_deg": 1e-3, "enclosing_radius_km": 1e-5, "de_radius_km": 1e-4, "di_radius_km": 1e-4,
}  # fmt: skip
ORBIT = {"a_km": 7200, "e": 0.01, "i_deg": 98, "raan_deg": 40, "argp_deg": 70, "epoch": "2026-05-01T03:00:00"}


@pytest.mark.parametrize("model", ["kepler", "j2", "full"])
@pytest.mark.parametrize(
    ("format", "xml"), [("csv", False), ("opm", False), ("opm", True), ("oem", False), ("oem", True)]
)
def test_exported_files_give_the_measures_back(search, tmp_path, model, format, xml):
    problem = Hughes(orbit=ORBIT, model=model, orbits=2.3, variables={"lon_km": 4, "lat_km": 3})
    study = search(problem)
    files = study.export(tmp_path / "out", format, xml=xml)
    found = od.assess(files, model=model, orbits=2.3, study=problem).measures
    for name, tolerance in BETWEEN_SATELLITES.items():
        assert found[name] == approx(study.best.measures[name], abs=tolerance), name


@pytest.mark.parametrize("model", ["kepler", "j2"])
def test_an_exported_ephemeris_is_followed_as_it_is(search, tmp_path, model):
    study = search(J2Cluster(orbit={"i_deg": 35}, model=model, orbits=2))
    found = od.assess(study.export(tmp_path / "out", "oem", orbits=2.1), orbits=2).measures
    assert found["max_range_km"] == approx(study.best.measures["max_range_km"], abs=1e-5)
    assert found["tumble_deg_per_day"] == approx(8.48 * (model == "j2"), abs=0.03)


@pytest.mark.parametrize("model", ["j2", "schweighart"])
@pytest.mark.parametrize("i_deg", [0, 35, 98])
def test_an_exported_ring_holds_together_under_anyones_j2(search, tmp_path, model, i_deg):
    def rates(_, flat):
        position, velocity = flat.reshape(2, -1, 3)
        radius = np.linalg.norm(position, axis=1, keepdims=True)
        bulge = 1.5 * J2 * (RADIUS_KM / radius) ** 2 * ([1, 1, 3] - 5 * (position[:, 2:] / radius) ** 2)
        return np.concatenate([velocity, -MU * position / radius**3 * (1 + bulge)]).ravel()

    files = search(J2Cluster(orbit={"i_deg": i_deg}, model=model)).export(tmp_path / "ring.csv")
    starts = [each.states(each.epoch, np.zeros(1)) for each in read_satellites(files)]
    flat = np.array([[each.position_km for each in starts], [each.velocity_km_s for each in starts]]).ravel()
    period_s = 2 * np.pi * np.sqrt(7000**3 / MU)
    orbits = np.linspace(0, 10, 641)
    propagated = solve_ivp(rates, (0, 10 * period_s), flat, "DOP853", orbits * period_s, rtol=1e-12, atol=1e-12).y
    position, velocity = propagated.reshape(2, 3, 3, -1)
    along_m = 1e3 * np.sum((position[1:] - position[0]) * velocity[0], axis=1) / np.linalg.norm(velocity[0], axis=0)
    waves = [
        wave(2 * np.pi * k * orbits) * orbits**power
        for wave in (np.sin, np.cos)
        for k in (1, 2, 3)
        for power in (0, 1, 2)
    ]
    fit = np.linalg.lstsq(np.column_stack([orbits, 1 + 0 * orbits, *waves]), along_m.T)[0]
    assert np.abs(fit[0]).max() < 0.05


def test_a_chosen_epoch_keeps_a_design_in_its_slot(search, tmp_path):
    problem = DeBruijn(orbit={"longitude_deg": 19.2, "epoch": "2026-01-01"}, variables={"psi_deg": 150})
    files = search(problem).export(tmp_path / "out", "oem", epoch="2027-07-01T06:00:00", orbits=1.1, step_s=300)
    found = od.assess(files, study=problem)
    assert found.start.startswith("2027-07-01T06:00:00")
    # Twice the eccentricity of 2e-4 east and west, and an inclination of 2e-4 rad with up to 9 arcsec of nutation.
    assert found.measures["slot_longitude_deg"] == approx(np.degrees(4e-4), abs=0.003)
    assert found.measures["slot_latitude_deg"] == approx(np.degrees(2e-4), abs=0.003)
    assert files[0].read_text().count("\n2027-07-01T06:05:00") == 1


def test_a_name_stays_text_in_the_history(search, tmp_path):
    sensor = {"name": "=cmd", "azimuth_deg": 0, "elevation_deg": 0, "half_angle_deg": 1}
    study = search(DeBruijn(sensors=[sensor], objectives={"=cmd_keepout_deg": "max"}), evaluations=3)
    [path] = study.export(tmp_path / "history.csv", "history")
    assert "'=cmd_keepout_deg" in next(csv.reader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "oen"}, "Did you mean oem"),
        ({"format": "csv", "step_s": 5}, "takes no step_s"),
        ({"format": "oem", "step_s": 1e-4}, "limit of 500 MB"),
        ({"format": "oem", "orbits": -1}, "orbits = -1"),
        ({"design": 7}, "7"),
    ],
)
def test_a_bad_export_writes_nothing(search, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        search("chichka").export(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
