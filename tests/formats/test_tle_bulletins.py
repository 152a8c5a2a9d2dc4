"""Element sets as they are sent round: inside other text, and with a catalogue's oddities."""

import csv
import json
import re

import pytest

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats.samples import NAMED_TLE, TLE, read, summary
from tests.formats.test_real_files import extremes_km

PLAIN_NAMES = re.sub("(?m)^0 ", "", NAMED_TLE)


def test_a_bulletin_gives_its_element_sets(cases):
    satellites = read_satellites([cases / "bulletin.txt"])
    assert [each.name for each in satellites] == ["A", "B"]
    assert extremes_km(satellites) == pytest.approx((11.91466, 11.95274), abs=1e-5)


def test_every_set_of_amsats_bulletin_is_read(real_data):
    path = real_data / "operators" / "amsat_nasa.all"
    numbers = {int(number) for number in re.findall(r"(?m)^1 (\d{5})U", path.read_text())}
    satellites = read_satellites([path])
    assert {each.number for each in satellites} == numbers and satellites[0].name == "AO-07"


@pytest.mark.parametrize("sets", [TLE, NAMED_TLE, PLAIN_NAMES], ids=["no names", "0 names", "names"])
@pytest.mark.parametrize(
    "closing", ["/EX\n", "NNNN", "\nBest regards,\nANNA\n", "-----\n", "2 14 March sets follow next week\n"]
)
def test_text_round_and_between_the_sets_is_passed_over(tmp_path, sets, closing):
    lines = sets.splitlines(keepends=True)
    half = len(lines) // 2
    parts = [
        "Dear all,\n1 2026 update follows here:\n",
        *lines[:half],
        "These two are newer:\n",
        *lines[half:],
        closing,
    ]
    assert summary(read(tmp_path, "".join(parts))) == summary(read(tmp_path, sets))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN_NAMES + "NEXT ONE\n", "line 13: no element set follows"),
        (PLAIN_NAMES.replace("RELAY 2", "LOST\nRELAY 2"), "line 7: no element set follows"),
        (NAMED_TLE + "0 Next\nRegards, Anna\n", "line 13: no element set follows"),
        (TLE + "1", "line 9: this is only a part"),
        (TLE + "1 800", "line 9: line 2 of this element set is missing"),
        (re.sub("(?m)^(?=. B1234)", "> ", TLE), "line 1: .* has something before it"),
        (re.sub("(?m)^.(?= 80001)", "", PLAIN_NAMES) + "/EX\n", "line 8: this is only a part"),
        (PLAIN_NAMES[:-70] + "/EX\n", "line 11: line 2 of this element set is missing"),
    ],
    ids=range(8),
)
def test_what_is_left_of_a_set_is_not_taken_for_text(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_the_day_after_a_years_last_is_new_years_day(cases, tmp_path):
    late, on_time = read_satellites([cases / "day366.tle"])
    assert late.epoch == on_time.epoch and late.epoch.iso(0) == "2026-01-01T06:00:00"
    text = (cases / "day366.tle").read_text()
    assert read(tmp_path, text.replace("26001.25", "26000.35"))[1].epoch.iso(0) == "2025-12-31T08:24:00"
    with pytest.raises(InputError, match="line 2: 2025 has no day 375"):
        read(tmp_path, text.replace("25366", "25375"))


def test_the_latest_of_an_operators_own_sets_are_used(real_data):
    with pytest.warns(OptdesignWarning, match="is given 3 times"):
        pair = read_satellites([real_data / "operators" / "supgp_intelsat_2026-07-13.csv"], ["40271", "41581"])
    assert extremes_km(pair) == pytest.approx((9.90646, 33.59643), abs=1e-5)


@pytest.mark.parametrize("syntax", ["csv", "json"])
def test_space_tracks_microseconds_are_part_of_the_epoch(cases, tmp_path, syntax):
    text = (cases / "tables" / "spacetrack_tle_class.csv").read_text()
    pair = read(tmp_path, text if syntax == "csv" else json.dumps(list(csv.DictReader(text.splitlines()))))
    expected_km = extremes_km(read_satellites([cases / "spacetrack_tle_class.tle"]))
    assert extremes_km(pair) == pytest.approx(expected_km, abs=1e-6)
    assert expected_km[0] == pytest.approx(0.318, abs=1e-3)
