import re

import pytest
from pytest import approx

import optdesign as od
from optdesign.errors import InputError
from optdesign_problems import Hughes

HEADER = "name,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\n"


def test_real_formations_have_the_distances_that_sgp4_gives(real_data):
    rows = re.findall(
        r"^\| (\S+) \| (\d) \| (20.{17}) \| (\S+) \| (\S+) \|$", (real_data / "README.md").read_text(), re.M
    )
    assert len(rows) == 9
    for file, count, start, least_km, greatest_km in rows:
        found = od.assess(real_data / "formations" / file)
        assert (len(found.satellites), found.start[:19]) == (int(count), start.replace(" ", "T"))
        assert found.measures["min_range_km"] == approx(float(least_km), abs=0.002)
        assert found.measures["max_range_km"] == approx(float(greatest_km), abs=0.002)
        assert ("sight_line_deg" in found.measures) == (int(count) > 2)


def test_four_are_picked_from_a_whole_catalogue(real_data):
    found = od.assess(
        real_data / "catalogue" / "spacetrack_full_2022-01.3le", select=[29055, "ASTRA 1L", "astra 1m", "37775"]
    )
    assert found.measures["min_range_km"] == approx(10.851, abs=0.002)


def test_ephemerides_are_measured_over_the_time_that_they_share(real_data):
    with pytest.warns(od.OptdesignWarning, match="share only 0.66"):
        found = od.assess([real_data / "ccsds" / f"oem_leo_icrf_{letter}.kvn" for letter in "ab"])
    assert found.span_s == approx(3600)
    assert [found.measures[f"{end}_range_km"] for end in ("min", "max")] == approx([1.165555] * 2, abs=1e-5)
    with pytest.warns(od.OptdesignWarning, match="too coarse"):
        od.assess(real_data / "ccsds" / "oem_iss_gcrf.kvn")
    with pytest.raises(InputError, match="shares no time"):
        od.assess([real_data / "ccsds" / name for name in ("oem_leo_icrf_a.kvn", "oem_geo_icrf.kvn")])


def test_a_study_lends_its_sensors_and_constraints(real_data, command):
    file = real_data / "formations" / "astra_19e_2024-03-31.csv"
    result = command("assess", file, "--study", "fifth-satellite", "--json")
    assert result.json["measures"]["slot_longitude_deg"] < 0.1
    assert (result.status, result.json["feasible"]) == ((0, True) if not result.json["broken"] else (3, False))
    assert result.json["measures"]["keepout_margin_deg"] < result.json["measures"]["keepout_angle_deg"]


def test_docked_craft_have_range_0_and_no_angles(tmp_path):
    (tmp_path / "docked.csv").write_text(HEADER + "a,7000,0,50,0,0,0\nb,7000,0,50,0,0,0\nc,7000,0,50,0,0,0.1\n")
    with pytest.warns(od.OptdesignWarning, match="docked.*undefined"):
        measures = od.assess(tmp_path / "docked.csv").measures
    assert measures["min_range_km"] == 0
    assert not {"sight_line_deg", "pointing_cone_deg"} & set(measures)


def test_states_are_propagated_as_they_are_without_drift_correction(tmp_path):
    (tmp_path / "pair.csv").write_text(HEADER + "a,7000,0,50,0,0,0\nb,7000.1,0,50,0,0,0.1\n")
    assert od.assess(tmp_path / "pair.csv").measures["drift_m_per_orbit"] == approx(3 * 3.14159 * 100, rel=1e-3)


def test_satellites_on_unlike_orbits_are_sampled_for_the_faster(tmp_path):
    (tmp_path / "apart.csv").write_text(HEADER + "high,42164,0,0,0,0,0\nlow,7000,0,0,0,0,77\n")
    measures = od.assess(tmp_path / "apart.csv").measures
    assert (measures["min_range_km"], measures["max_range_km"]) == approx((35164, 49164), abs=1e-3)


def test_a_linear_model_on_distant_satellites_warns(tmp_path):
    (tmp_path / "far.csv").write_text(HEADER + "a,7000,0,50,0,0,0\nb,7000,0,50,0,0,16\n")
    with pytest.warns(od.OptdesignWarning, match='Use model = "kepler"'):
        od.assess(tmp_path / "far.csv", model="hill", study=Hughes())
