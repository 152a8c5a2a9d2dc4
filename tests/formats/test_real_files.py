"""Public orbit files. The distances are python-sgp4's, from the latest epoch over one period."""

import json
import warnings
from itertools import combinations

import numpy as np
import pytest

from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.planet import Planet
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.samples import at_epoch, gap_km, read

REFUSALS = {"mars": "centre is 'MARS", "moon": "centre is 'MOON'", "mrt": "system 'MRT'", "gmst": "system 'GMST'"}


def extremes_km(satellites):
    latest = max(satellites, key=lambda each: each.epoch)
    tracks = [each.states(latest.epoch, np.linspace(0, latest.period_s, 20001)) for each in satellites]
    ranges_km = [gap_km(*pair) for pair in combinations(tracks, 2)]
    return np.min(ranges_km), np.max(ranges_km)


@pytest.mark.parametrize(
    ("name", "least_km", "greatest_km"),
    [
        ("astra_19e_2022-01-22.3le", 10.851, 103.184),
        ("astra_19e_2024-03-31.csv", 16.034, 92.285),
        ("hotbird_13e_2026-04-27.tle", 18.056, 46.668),
        ("hotbird_13e_2026-04-27.json", 18.058, 46.670),
        ("terrasar_tandem_2026-03-27.tle", 0.204, 0.585),
        ("grace_fo_2026-03-29.tle", 199.440, 200.351),
        ("hawkeye_7_2026-04-27.tle", 58.109, 220.112),
        ("mms_2026-04-27.tle", 7.269, 142.366),
        ("proba3_2026-08-19.csv", 2.318, 12.472),
    ],
)
def test_real_formations_keep_their_distances(real_data, name, least_km, greatest_km):
    satellites = read_satellites([real_data / "formations" / name])
    assert extremes_km(satellites) == pytest.approx((least_km, greatest_km), abs=1e-3)


def test_json_with_z_and_quoted_numbers_gives_the_same_distances(real_data, tmp_path):
    sets = json.loads((real_data / "formations" / "hotbird_13e_2026-04-27.json").read_text())
    sets = [{**{key: str(value) for key, value in each.items()}, "EPOCH": each["EPOCH"] + "Z"} for each in sets]
    assert extremes_km(read(tmp_path, json.dumps(sets))) == pytest.approx((18.058, 46.670), abs=1e-3)


def test_an_element_set_is_neither_gcrf_nor_osculating(real_data):
    (satellite,) = read_satellites([real_data / "formations" / "terrasar_tandem_2026-03-27.tle"], ["TERRASAR-X"])
    assert at_epoch(satellite).position_km == pytest.approx([-606.433, 6862.799, 1.312], abs=1e-3)
    wgs_72 = Planet(mu_km3_s2=398600.8)
    assert states_to_elements(at_epoch(satellite), wgs_72).a_km == pytest.approx(6892.944, abs=1e-3)


def test_earth_fixed_and_inertial_twins_are_one_orbit(real_data):
    with pytest.warns(OptdesignWarning, match="also called ISS"):
        twins = read_satellites([real_data / "ccsds" / f"oem_iss_{frame}.kvn" for frame in ("gcrf", "itrf2014")])
    inertial, fixed = (each.states(twins[0].epoch, np.arange(49) * 1800.0) for each in twins)
    assert gap_km(inertial, fixed).max() < 2e-6
    assert fixed.velocity_km_s == pytest.approx(inertial.velocity_km_s, abs=1e-6)


def test_every_ccsds_file_is_read_or_refused_for_its_reason(real_data):
    paths = sorted((real_data / "ccsds").iterdir())
    assert paths
    for path in paths:
        if reason := next((reason for word, reason in REFUSALS.items() if word in path.name), None):
            with pytest.raises(InputError, match=reason):
                read_satellites([path])
            continue
        with warnings.catch_warnings(action="ignore", category=OptdesignWarning):
            (satellite,) = read_satellites([path])
        assert 6600 < np.linalg.norm(at_epoch(satellite).position_km) < 42300, path.name
        assert bool(satellite.step_warning()) == (path.stem in ("oem_iss_gcrf", "oem_iss_itrf2014")), path.name


@pytest.mark.parametrize("name", ["spacetrack_full_2022-01.3le", "celestrak_active_2026-08.csv"])
def test_four_are_picked_from_a_whole_catalogue_with_no_record_found_broken(real_data, name):
    chosen = read_satellites([real_data / "catalogue" / name], ["astra 1m", "37775", "ASTRA 1KR", "2007-016A"])
    assert [each.number for each in chosen] == [33436, 37775, 29055, 31306]
