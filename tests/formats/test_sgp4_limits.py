"""Where SGP4 stops being true of an element set: after re-entry, and for mean elements of another kind."""

import warnings

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from sgp4.model import Satrec as PlainSatrec

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.samples import OMM_KVN, gap_km, read
from tests.formats.test_real_files import extremes_km

DAY_S = 86400.0


def peer_codes(lines, days):
    peer = Satrec.twoline2rv(*lines)
    return peer.sgp4_array(np.full(days.size, peer.jdsatepoch), peer.jdsatepochF + days)[0]


@pytest.mark.parametrize("direction", [1, -1])
def test_a_satellite_that_sgp4_has_lost_stays_lost(cases, direction):
    path = cases / "decayed_pair.tle"
    days = direction * np.arange(0, 1500, 0.02)
    codes = peer_codes(path.read_text().splitlines()[1:3], days)
    failed = np.flatnonzero(codes)
    revived_days = days[failed[0] :][codes[failed[0] :] == 0][::1000]
    assert revived_days.size
    old, _ = read_satellites([path])
    for day in (days[failed[0]], *revived_days):
        with pytest.raises(InputError, match=r"line 2: SGP4 cannot move OLD-CUBE .*by \d{4}-.* decayed"):
            old.states(old.epoch + day * DAY_S, np.zeros(1))
    assert old.states(old.epoch, days[: failed[0] - 100] * DAY_S).position_km.shape == (failed[0] - 100, 3)


def test_the_time_of_a_loss_does_not_depend_on_the_times_asked_for(cases):
    old, _ = read_satellites([cases / "decayed_pair.tle"])
    reasons = set()
    for days in ([80], [0, 400, 1], [20000]):
        with pytest.raises(InputError) as refusal:
            old.states(old.epoch, np.array(days) * DAY_S)
        reasons.add(str(refusal.value).partition(": by ")[2])
    assert len(reasons) == 1 and reasons.pop().startswith("2025-06-2")


def test_an_orbit_that_the_drag_term_enlarges_without_end_is_lost(tmp_path):
    (satellite,) = read(
        tmp_path, OMM_KVN.replace("15.2", "16.4").replace("-0.0015", "0.0002").replace("0.001", "0.003")
    )
    with pytest.raises(InputError, match=r"going back, by .* enlarged the orbit"):
        satellite.states(satellite.epoch, np.array([-100 * DAY_S]))


def test_a_decayed_satellite_is_refused_in_an_assessment_and_as_a_neighbour(command, cases, tmp_path):
    path = cases / "decayed_pair.tle"
    (tmp_path / "study.toml").write_text(f'[problem]\nkind = "walker"\nneighbours = "{path.as_posix()}"\n')
    for result in (command("assess", path), command("run", "study.toml", "--evaluations", 1)):
        assert result.status == 2 and "OLD-CUBE" in result.err and "has decayed" in " ".join(result.err.split())


def test_real_decaying_sets_are_refused_once_python_sgp4_has_failed_on_the_way(real_data):
    path = real_data / "operators" / "celestrak_decaying_2026-04.tle"
    lines, days, revived = path.read_text().splitlines(), np.arange(0, 110, 0.01), 0
    for index, satellite in enumerate(read_satellites([path])):
        codes = peer_codes(lines[3 * index + 1 : 3 * index + 3], days)
        if codes.any():
            revived += codes[-1] == 0
            with pytest.raises(InputError, match="decayed"):
                satellite.states(satellite.epoch, days[-1:] * DAY_S)
        else:
            satellite.states(satellite.epoch, days[-100:-99] * DAY_S)
    assert revived >= 15


def test_brouwers_mean_motion_gives_the_same_orbit_as_kozais(cases):
    with pytest.warns(OptdesignWarning, match="line 5: BROUWER has ephemeris type 2"):
        pair = read_satellites([cases / "type2.tle"])
    # The last digit of a mean motion is worth 0.03 m an orbit.
    assert extremes_km(pair)[1] < 3e-5
    # A set that is not selected gives no warning.
    assert [each.name for each in read_satellites([cases / "type2.tle"], ["KOZAI"])] == ["KOZAI"]


def test_an_omm_of_type_2_holds_brouwers_mean_motion(tmp_path):

    (kozai,), peer = read(tmp_path, OMM_KVN), PlainSatrec()
    peer.sgp4init(WGS72, "i", 0, 27494.125, 0, 0, 0, 0.001, 0, np.radians(97.4), 0, 15.2 * np.pi / 720, 0)
    text = OMM_KVN.replace("15.2", repr(float(peer.no_unkozai * 720 / np.pi))) + "EPHEMERIS_TYPE = 2\n"
    with warnings.catch_warnings(action="ignore", category=OptdesignWarning):
        (brouwer,) = read(tmp_path, text)
    assert gap_km(*(each.states(kozai.epoch, np.array([DAY_S])) for each in (kozai, brouwer))) < 1e-6


@pytest.mark.parametrize(("kind", "name"), [("1", "SGP"), ("3", "PPT3"), ("4.0", "SGP4-XP"), ("5", "SDP8"), ("9", "9")])
def test_other_ephemeris_types_are_refused_by_name(tmp_path, kind, name):
    with pytest.raises(InputError, match=f"line 1: ephemeris type .*{name}"):
        read(tmp_path, OMM_KVN + f"EPHEMERIS_TYPE = {kind}\n")


def test_a_tle_of_type_3_is_refused_by_name(tmp_path, cases):
    with pytest.raises(InputError, match=r"line 5: ephemeris type 3 \(PPT3"):
        read(tmp_path, (cases / "type2.tle").read_text().replace("-4 2  9992", "-4 3  9993"), select=["BROUWER"])
