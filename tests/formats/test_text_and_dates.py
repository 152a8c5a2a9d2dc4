import subprocess
import sys

import pytest

from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.planet import EARTH
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.parsing.quantities import parse_quantity
from optdesign.formats.parsing.text import lines_of, read_text
from tests.formats.samples import saved

TEXT = 'name = "Béta"\nsize = 3\n'


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings_give_the_same_text(tmp_path, mark, encoding, ending):
    (path,) = saved(tmp_path, (mark + TEXT.replace("\n", ending)).encode(encoding))
    assert read_text(path, 1000) == TEXT


@pytest.mark.parametrize("before", ["", "# Größe\n"])
def test_a_windows_code_page_is_read_with_a_warning_even_after_utf_8(tmp_path, before):
    (path,) = saved(tmp_path, before.encode() + TEXT.encode("cp1252"))
    with pytest.warns(OptdesignWarning, match=f"line {1 + bool(before)}: .*Windows-1252"):
        assert read_text(path, 1000) == before + TEXT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04abc", "workbook"),
        (b"\x1f\x8babc", "gzip"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (b"x" * 1001, "limit of 0.001 MB"),
    ],
)
def test_a_file_that_is_not_usable_text_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"file1\.txt: .*{cause}"):
        read_text(saved(tmp_path, content)[0], 1000)


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "no such file"), (".", "folder"), ("x" * 999, "cannot be read")]
)
def test_a_path_that_is_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name, 1000)


@pytest.mark.parametrize("ending", ["", "\n"])
def test_lines_are_the_same_across_blocks(ending):
    text = "\n".join(["a" * 700_000, "", "b" * 700_000, "", "c", "d" * 1_100_000]) + ending
    assert list(lines_of(text)) == text.splitlines()


def test_the_modules_that_study_files_need_import_no_heavy_library():
    modules = "optdesign.formats.parsing.dates, optdesign.formats.parsing.text, optdesign.core.safe_writing"
    code = f"import sys, {modules}; assert not {{'pandas', 'scipy', 'numba'}} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-14T15:20:30.5", "2026-03-14t15:20:30,500z", " 2026-03-14 15:20:30.5 UTC ", "2026/3/14 15:20:30.5"),
        *("2026-03-14T17:20:30.5+02:00", "2026-03-15T00:50:30.5+0930", "2026-03-14 10:20:30.5-05"),
        *("2026-073T15:20:30.500000000000Z", "2026:073:15:20:30.5", "20260314T152030.5", "14.03.2026 15:20:30.5"),
        *("14/03/2026 15:20:30.5", "3/14/2026 3:20:30.5 PM", "14 Mar 2026 15:20:30.500", "2026-Mar-14 15:20:30.5"),
        *("Saturday, March 14th, 2026 at 3:20:30.5 p.m.", "Sat, 14 Mar 2026 15:20:30.5 GMT"),
        "2026-03-14T15:21:07.5 TAI",
    ],
)
def test_spellings_of_one_instant_agree(text):
    assert parse_epoch(text, "here").iso(9) == "2026-03-14T15:20:30.500000000"


@pytest.mark.parametrize("text", ["2026-03-14", "14 March 2026", "MJD 61113", "JD 2461113.5", "2026-03-13T24:00:00"])
def test_a_date_alone_is_its_midnight(text):
    assert parse_epoch(text, "here") == Epoch.from_calendar(2026, 3, 14)


@pytest.mark.parametrize(("system", "ahead_s"), [("TAI", 37), ("GPS", 18), ("TT", 69.184), ("TDB", 69.184 + 0.00164)])
def test_time_systems_stand_at_their_known_offsets_in_early_april(system, ahead_s):
    text = "2026-04-04T00:00:00"
    assert parse_epoch(text, "here") - parse_epoch(text, "here", system) == pytest.approx(ahead_s, abs=3e-5)


def test_a_leap_second_is_counted():
    texts = "2016-12-31T23:59:59", "2016-12-31T23:59:60.5", "2017-01-01T00:00:00"
    before, during, after = (parse_epoch(text, "here") for text in texts)
    assert (during - before, after - before) == pytest.approx((1.5, 2), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/04/2026", r"ambiguous \(3 April or March 4\)"),
        ("14/03/26", "four-digit year"),
        ("46095.43", "bare number"),
        ("2026-02-30", "no such date"),
        ("2026-366T00:00:00", "no day 366"),
        ("2026-03-14T25:00:00", "no such time"),
        ("2026-03-14T12:00:60", "no such date or time"),
        ("2026-03-14 12:00 EST", "not a date"),
        ("9999-01-01T00:00:00", "year must be"),
        ("now", "not a date"),
    ],
)
def test_a_doubtful_date_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=f"^here: .*{cause}"):
        parse_epoch(text, "here")


@pytest.mark.parametrize(
    "text",
    ["-6503.514", "-6503514.0 [m]", "-6,503.514", "-6.503,514", "-6 503,514", "\u22126503.514 km", "-.6503514D+04"],
)
def test_spellings_of_one_length_agree(text):
    assert parse_quantity(text, "km") == pytest.approx(-6503.514, rel=1e-15)


@pytest.mark.parametrize("unit", ["m/s", "m\u00d7s⁻¹", "M/SEC", "m*s**-1", "m_s"])
def test_spellings_of_metres_a_second_agree(unit):
    assert parse_quantity(f"-873.16 [{unit}]", "km/s") == pytest.approx(-0.87316, rel=1e-15)


@pytest.mark.parametrize("text", ["42,164", "1_000", "nan", "1e999", "7000 [ft]", "7000 [deg]", "1.2.3", "70 00", "7e"])
def test_a_doubtful_number_is_refused(text):
    with pytest.raises(ValueError, match=r"ambiguous|is not a"):
        parse_quantity(text, "km")


@pytest.mark.parametrize(
    ("orbit", "message"),
    [
        (
            (552, 0, 0),
            "a_km = 552: this orbit is inside the Earth (radius 6378.137 km). "
            "For 552 km altitude, write a_km = 6930.137.",
        ),
        ((7000000, 0, 0), "If that is in metres, write a_km = 7000."),
        ((7000, 1.2, 0), "e = 1.2: this is an open orbit"),
        ((7000, 0.5, 0), "the perigee, 3500.000 km from the centre, is inside the Earth"),
        ((7000, -0.1, 0), "cannot be negative"),
        ((7000, 0, 181), "from 0 to 180"),
        ((float("nan"), 0, 0), "finite"),
    ],
)
def test_wrong_units_get_a_guess_at_what_was_meant(orbit, message):
    with pytest.raises(InputError, match=r"^fleet\.toml, \[orbit\] ") as error:
        check_orbit(*orbit, EARTH, "fleet.toml, [orbit]")
    assert message in str(error.value)
