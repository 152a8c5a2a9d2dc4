import json
import pickle
import re

import numpy as np
import pytest
from sgp4.api import Satrec

from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.earth import frame_to_gcrf
from optdesign.errors import InputError, OptdesignWarning
from tests.formats import samples
from tests.formats.samples import NAMED_TLE, NAMES, OMM, OMM_CSV, OMM_JSON, OMM_KVN, OMM_XML, TLE, gap_km, read, summary


@pytest.mark.parametrize(
    ("index", "number", "bstar", "teme_km"),
    [
        (0, 111234, 1.2e-4, (-6445.318, -3720.174, -34.118)),
        (1, 777, 0, (14424.062, -39633.412, -14.195)),
        (2, 80001, 0, (-17794.359, -38219.479, 25.631)),
        (3, 80002, -1.5e-3, (37.841, -886.259, 6825.067)),
    ],
)
def test_unusual_element_sets_move_as_python_sgp4_moves_them(tmp_path, index, number, bstar, teme_km):
    satellite = read(tmp_path, TLE)[index]
    assert (satellite.number, satellite.elements.bstar, satellite.motion) == (number, bstar, "sgp4")
    peer, times_s = Satrec.twoline2rv(*samples.TLE_PAIRS[index]), np.array([0.0, 9e5, -4e4, 77.7])
    _, *teme = peer.sgp4_array(np.full(4, peer.jdsatepoch), peer.jdsatepochF + times_s / 86400)
    assert teme[0][0] == pytest.approx(teme_km, abs=1e-3)
    expected = frame_to_gcrf("TEME", satellite.epoch, times_s, States(*teme))
    assert gap_km(satellite.states(satellite.epoch + 50, times_s - 50), expected).max() < 1e-6


@pytest.mark.parametrize(
    "text",
    [
        OMM_JSON,
        OMM_CSV,
        OMM_KVN,
        OMM_XML,
        "\n\n" + OMM_XML,
        OMM_KVN.lower().replace("imager", "IMAGER"),
        OMM_KVN.replace("97.4", f"{np.radians(97.4):.17f} [rad]"),
        json.dumps({key.lower(): str(value) for key, value in OMM.items()}),
        json.dumps({"count": 1, "data": [{**OMM, "EPOCH": "2025-04-10T03:00:00Z"}]}),
        f"```json\n{OMM_JSON}\n```\n",
    ],
)
def test_every_form_of_omm_gives_the_satellite_of_its_tle(tmp_path, text):
    (expected,), (satellite,) = read(tmp_path, NAMED_TLE, select=["IMAGER"]), read(tmp_path, text)
    assert summary([satellite]) == summary([expected])
    assert (satellite.number, satellite.elements, satellite.period_s) == (80002, expected.elements, 86400 / 15.2)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(" +", " ", NAMED_TLE),
        NAMED_TLE.replace(" ", "\xa0"),
        "Our fleet\nas of April\n\n" + NAMED_TLE.replace("\n", "  \n\n   "),
        "# note\n" + re.sub("(?m)^0 ", "", NAMED_TLE).rstrip(),
    ],
)
def test_a_tle_file_is_the_same_when_pasted_or_titled(tmp_path, text):
    assert summary(read(tmp_path, text)) == summary(read(tmp_path, NAMED_TLE))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TLE.replace("88.5000", "88.6000"), "line 2: the checksum is 7, but the line adds up to 8"),
        (TLE[:-20], "line 8: .* cut off"),
        (TLE[:-70], "line 7: line 2 of this element set is missing"),
        (TLE[70:], "line 1: .* no line 1"),
        (NAMED_TLE + "0 NEXT\n", "line 13: no element set follows"),
        (TLE[:70] + TLE[210:280], "line 1: the two lines do not have one valid catalogue number"),
        (OMM_KVN.replace("BSTAR", "B"), "line 1, BSTAR is missing"),
        (OMM_KVN + "INCLINATION = 5\n", "line 14: INCLINATION was already given on line 7"),
        (OMM_KVN + "MEAN_ELEMENT_THEORY = DSST\n", "line 14, MEAN_ELEMENT_THEORY: 'DSST'"),
        (OMM_KVN + "EPHEMERIS_TYPE = 4\n", "line 1: ephemeris type 4"),
        (OMM_KVN + "REF_FRAME = GCRF\n", "line 14, REF_FRAME: SGP4 elements are in TEME"),
        (OMM_KVN.replace("15.2", "1520"), "line 1: .*revolutions a day"),
        (OMM_KVN.replace("OMM", "AEM"), "line 1: this is a CCSDS AEM, a message of attitude"),
        (OMM_CSV[:-11], "line 2: .*cut off"),
        (OMM_JSON[:-30], r"line \d+, column \d+: .*cut off"),
        (OMM_JSON[:-1], "line 2: .*never closed"),
        (OMM_XML[:-20], "line 15: .*cut off"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>\n<omm>&b;</omm>', "line 1: XML entities are not expanded"),
        ("<a>" * 101 + "</a>" * 101, "line 1: .*limit of 100 levels"),
        ("[" * 101 + "]" * 101, "line 1: .*limit of 100 levels"),
        ("[" * 100_000, "line 1: .*limit of 100 levels"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_names_the_file_and_line(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"file1\.txt, {message}"):
        read(tmp_path, text)


def test_an_external_xml_entity_is_not_read(tmp_path):
    (tmp_path / "other").write_text("SECRET")
    entity = f'<!DOCTYPE ndm [<!ENTITY x SYSTEM "{(tmp_path / "other").as_uri()}">]><ndm>'
    with pytest.raises(InputError, match="entities are not expanded"):
        read(tmp_path, OMM_XML.replace("<ndm>", entity).replace("IMAGER", "&x;"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [(" \n", "empty"), ("hello", "known kind"), ("<html></html>", "web page"), ("[]", "no satellite")],
)
def test_a_file_without_orbits_is_told_what_is_read(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"{cause}.*Give a TLE file"):
        read(tmp_path, text)


def test_a_decayed_satellite_is_named(tmp_path):
    (satellite,) = read(tmp_path, OMM_KVN.replace("-0.0015", "0.1"))
    with pytest.raises(InputError, match="SGP4 cannot move IMAGER"):
        satellite.states(satellite.epoch, np.arange(100) * 86400.0)


def test_selection_is_by_name_number_or_designator_in_the_order_asked(tmp_path):
    chosen = read(tmp_path, NAMED_TLE, select=["2024-001ab", " relay  2", "b1234", "00777"])
    assert [each.name for each in chosen] == ["IMAGER", "RELAY 2", "POLAR", "RELAY 1"]


def test_a_satellite_selected_twice_counts_once(tmp_path):
    with pytest.warns(OptdesignWarning, match="already selected"):
        assert len(read(tmp_path, NAMED_TLE, select=["777", "0777", "RELAY 1"])) == 1


def test_a_missing_or_ambiguous_name_gets_the_nearest_matches(tmp_path):
    with pytest.raises(InputError, match=r"Nearest: RELAY 1 \(777\), RELAY 2 \(80001\)"):
        read(tmp_path, NAMED_TLE, select=["RELAY"])
    with pytest.raises(InputError, match=r"fits 2 satellites: RELAY 1 \(777\), RELAY 1 \(80001\)"):
        read(tmp_path, NAMED_TLE.replace("RELAY 2", "RELAY 1"), select=["RELAY 1"])


@pytest.mark.parametrize(
    "text",
    [
        NAMED_TLE.replace("88.5000", "88.6000"),
        NAMED_TLE.replace(samples.TLE_PAIRS[0][1], ""),
        OMM_CSV + "POLAR,,2025-04-10,oops\n",
        OMM_KVN + "CCSDS_OMM_VERS = 2.0\nOBJECT_NAME = POLAR\noops\n",
        json.dumps([{**OMM, "OBJECT_NAME": "POLAR", "NORAD_CAT_ID": 1, "EPOCH": "oops"}, OMM]),
    ],
)
def test_a_broken_record_is_an_error_only_when_it_is_needed(tmp_path, text):
    with pytest.warns(OptdesignWarning, match=r"broken record .*file1\.txt, line"):
        assert read(tmp_path, text, select=["IMAGER"])[0].number == 80002
    with pytest.raises(InputError, match=r"file1\.txt, line"):
        read(tmp_path, text, select=["POLAR"])


def test_a_catalogue_needs_a_selection(tmp_path):
    sets = [{**OMM, "OBJECT_NAME": f"S{number}", "NORAD_CAT_ID": 400_000 + number} for number in range(1001)]
    assert len(read(tmp_path, json.dumps(sets[:1000]))) == 1000
    with pytest.raises(InputError, match=r"limit of 1,000.*--select"):
        read(tmp_path, json.dumps(sets)[:-1] + ", never reached")


def test_the_latest_set_of_a_history_is_used_across_files(tmp_path):
    history = json.dumps([{**OMM, "EPOCH": f"2025-04-{day}"} for day in (12, 20, 15)])
    with pytest.warns(OptdesignWarning, match="IMAGER is given 4 times.*2025-04-20"):
        satellites = read(tmp_path, NAMED_TLE, history)
    assert [each.name for each in satellites] == NAMES
    assert satellites[3].epoch.iso(0) == "2025-04-20T00:00:00"


def test_docked_craft_stay_two_satellites_at_no_distance(tmp_path):
    with pytest.warns(OptdesignWarning, match="also called IMAGER"):
        one, other = read(tmp_path, json.dumps([OMM, {**OMM, "NORAD_CAT_ID": 5}]))
    assert (one.name, other.name) == ("IMAGER (80002)", "IMAGER (5)")
    assert gap_km(samples.at_epoch(one), samples.at_epoch(other)) == 0


def test_satellites_of_every_kind_can_be_mixed_and_sent_to_a_worker(tmp_path):
    satellites = read(tmp_path, OMM_CSV, samples.STATES_CSV, samples.opm())
    assert [each.motion for each in satellites] == ["sgp4", "ephemeris", "state", "state"]
    assert summary(pickle.loads(pickle.dumps(satellites))) == summary(satellites)
