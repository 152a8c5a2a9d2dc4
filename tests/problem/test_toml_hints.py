"""Each common mistake in TOML gets its own hint, and no other's."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optdesign as od
from optdesign.formats.parsing.toml_hints import explain

START = '[problem]\nkind = "hughes"\n'


@pytest.fixture
def refusal(tmp_path):
    def read(text):
        (tmp_path / "study.toml").write_text(START + text, "utf-8")
        with pytest.raises(od.InputError) as caught:
            od.read_problem(tmp_path / "study.toml")
        return str(caught.value)

    return read


def hint_in(message):
    return message.partition("). ")[2]


CURED = [
    ("lon_km = .5", "digit before its point", "lon_km = 0.5"),
    ("lon_km = { min = -.5, max = .5 }  # 0,5 km", "digit before", "lon_km = { min = -0.5, max = 0.5 }  # 0,5 km"),
    ("lon_km = 5.", "digit after its point", "lon_km = 5.0"),
    ("lon_km = 5.e-3", "digit after its point", "lon_km = 5.0e-3"),
    ("raan_deg = 045.05", "leading zeros", "raan_deg = 45.05"),
    ("a_km = 7.0D3", "exponent", "a_km = 7.0e3"),
    ("a_km = 42 164", "Thousands", "a_km = 42164"),
    ("a_km = 42,164.2", "Thousands", "a_km = 42164.2"),
    ("lon_km = \u22123", "minus sign", "lon_km = -3"),
    (r'neighbours = "C:\Users\me\fleet.tle"', "single quotes", r"neighbours = 'C:\Users\me\fleet.tle'"),
    (r'neighbours = ["a.tle", "D:\1,2\b.tle"]', "single quotes", r"""neighbours = ["a.tle", 'D:\1,2\b.tle']"""),
    (r'neighbours = "orbits\"', "single quotes", r"neighbours = 'orbits\'"),
    (r'''neighbours = "C:\O'Neil\a.tle"''', "backslash", '''neighbours = "C:/O'Neil/a.tle"'''),
    (r"neighbours = C:\Users\me\fleet.tle", "Text goes in quotes", r"neighbours = 'C:\Users\me\fleet.tle'"),
    ("neighbours = ../orbits/07.tle", "Text goes in quotes", 'neighbours = "../orbits/07.tle"'),
    ("formation = ring  # or free", "Text goes in quotes", 'formation = "ring"  # or free'),
    ("name = 4 satellites", "Text goes in quotes", 'name = "4 satellites"'),
    ("name = 30 days", "Text goes in quotes", 'name = "30 days"'),
    ("min_range_km = max", "Text goes in quotes", 'min_range_km = "max"'),
    ("select = [ASTRA 1M, 2, ASTRA 1N]", "Text goes in quotes", 'select = ["ASTRA 1M", 2, "ASTRA 1N"]'),
    ("formation = \u201cring\u201d", "straight quotes", 'formation = "ring"'),
    ('formation = "ring', "same quote", 'formation = "ring"'),
    ("formation = 'ring", "same quote", 'formation = "ring"'),
    ("formation = \"ring'", "same quote", 'formation = "ring"'),
    ('formation = ring"', "same quote", 'formation = "ring"'),
    ("satellites =\xa03", "no-break", "satellites = 3"),
    ("hold_orbit = True", "lower case", "hold_orbit = true"),
    ("hold_orbit = no", "true or false", "hold_orbit = false"),
    ("satellites: 4", "one =", "satellites = 4"),
    ("satellites == 4", "one =", "satellites = 4"),
    ("satellites 4", "one =", "satellites = 4"),
    ('lon_km = {"min": 1, "max": 2}', "one =", 'lon_km = {"min" = 1, "max" = 2}'),
    ("lon_km: .5", "one =. A number needs a digit before", "lon_km = 0.5"),
    ("formation: ring", "one =. Text goes in quotes", 'formation = "ring"'),
    ("max_range_km <= 10", "max", "max_range_km = { max = 10 }"),
    ("min_range_km > 0.5", "min", "min_range_km = { min = 0.5 }"),
    ("satellites = 3..8", "range", "satellites = { min = 3, max = 8 }"),
    ("satellites = 3-8", "range", "satellites = { min = 3, max = 8 }"),
    ("satellites = 4;", "semicolon", "satellites = 4"),
    ("satellites = 4,", "no comma", "satellites = 4"),
    ("satellites = 4 // or 6", "comment", "satellites = 4 # or 6"),
    ("% four, as in the paper", "comment", "# four, as in the paper"),
    ("rings = 3, 4", "square brackets", "rings = [3, 4]"),
    ("rings = (3, 4)", "square brackets", "rings = [3, 4]"),
    ("rings = [3 4 5]", "commas", "rings = [3, 4, 5]"),
    ("lon_km = { min = 1 max = 2 }", "commas", "lon_km = { min = 1, max = 2 }"),
    ("lon_km = { min = 1, }", "ends with no comma", "lon_km = { min = 1 }"),
    ("lon_km = { min = 1, max = 2", "not closed", "lon_km = { min = 1, max = 2 }"),
    ("rings = [3,4", "not closed", "rings = [3,4]"),
    ("[orbit", "not closed", "[orbit]"),
    ("lon km = 3", "joined by _", "lon_km = 3"),
]


@pytest.mark.parametrize("after", ["", "\n\n[dynamics]\nmodel = 'j2'\n"], ids=["last", "within"])
@pytest.mark.parametrize(("line", "words", "mended"), CURED)
def test_a_mistake_with_one_cure_is_named_and_shown_mended(refusal, line, words, mended, after):
    message = refusal(line + after)
    reason, _, shown = hint_in(message).partition(" Write: ")
    assert message.startswith(f"study.toml, {line.replace(chr(0xA0), ' ')}: ")
    assert words in reason and reason.count(". ") == words.count(". ")
    assert shown == mended
    assert tomllib.loads(f"{mended}\nlast = 1")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("```toml", "backticks"),
        ("a_km = 7000 km", "number alone"),
        ("i_deg = 98\u00b0", "number alone"),
        ("ratio = 0.01 m2/kg", "number alone"),
        ("lon_km = { min = 1km, max = 2km }", "number alone"),
        ("longitude_deg = 19.2E", "plain decimal number"),
        ("ltan_h = 18:00", "plain decimal number"),
        ("[my table]", "one word"),
        ("errors = [0,5; 1,5]", "Decimals take a point"),
        ("lon_km = 3,5", "Decimals take a point"),
        ("lon_km = { min = 0,5, max = 2 }", "Decimals take a point"),
        ("a_km = 6378 + 500", "no arithmetic"),
        ("e = 1/3", "no arithmetic"),
        ("e = 10^3", "no arithmetic"),
        ("a_km =", "leave the line out"),
        ("a_km = None  # for now", "leave the line out"),
        ("epoch = 31/03/2026", "date in quotes"),
        ("epoch = 2026-03-31 12:00 UTC", "date in quotes"),
        ("a_km = \u200b7000", "invisible"),
        ("lon_km = {\n  min = 1,\n}", "on one line"),
        ("satellites = 4, formation = 'ring'", "line of its own"),
        ("[orbit] a_km = 7000", "line of its own"),
        ("satellites = 4\nsatellites = 5", "key is given twice"),
        ("lon_km = { min = 1, min = 2 }", "key is given twice"),
        ("[orbit]\n[dynamics]\n[orbit]", "table is given twice"),
        ("select = [\n  'a'\n  'b',\n]", "line before"),
        ("select = [\n  'a',\n  'b',\n\n[orbit]\na_km = 1", "never closed"),
        ("select = [\n  'a',\nsatellites = 4", "never closed"),
        ('note = """one\ntwo = 2', "never closed"),
        ("rings = [\n  .5,\n]", "digit before its point. Write: 0.5,"),
        ('files = [\n  "C:\\Users\\a.tle",\n]', "single quotes. Write: 'C:\\Users\\a.tle',"),
        ("Four satellites in a ring.", "either a [table] or key = value"),
    ],
)
def test_other_mistakes_get_their_own_advice(refusal, text, words):
    assert words in hint_in(refusal(text))


@pytest.mark.parametrize("path", [r"C:\new\fleet.tle", r"data\fleet.tle", r"D:\tles"])
def test_a_windows_path_whose_backslashes_happen_to_be_escapes_is_caught(refusal, path):
    assert refusal(f'neighbours = "{path}"').endswith(f"single quotes. Write: '{path}'")


@pytest.mark.parametrize("written", [r'"C:\\new\\fleet.tle"', r"'C:\new\fleet.tle'", r'"fleet.tle" # "C:\new.tle"'])
def test_a_path_that_is_written_rightly_is_looked_for(refusal, written):
    assert "no such file" in refusal(f"neighbours = {written}")


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*"=[]{},.\"'\\#:;-\n ", "a", "1", "0", "a = ", '"""', "km"]), max_size=12).map("".join)
)
def test_any_fault_gets_one_line_with_a_hint(text):
    text = f"{START}{text}\n"
    try:
        tomllib.loads(text)
    except ValueError as error:
        message = explain(text, error)
        assert hint_in(message) and "\n" not in message
