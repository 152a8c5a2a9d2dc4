import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from optdesign.dynamics.elements import Elements, States, elements_to_states
from optdesign.errors import InputError
from optdesign.formats.reading import read_satellites
from optdesign.formats.registry import WRITERS
from optdesign.formats.tables.spreadsheet_text import spreadsheet_original, spreadsheet_safe
from optdesign.formats.writing import OrbitData
from tests.formats.samples import NEW_YEAR, at_epoch, circle, gap_km, write_oem

EPOCH = NEW_YEAR + 7.25
ELEMENTS = Elements.of([7000 + 1 / 3, 46000], [0.001, 0.85], 97.4, 10 / 7, 20, [30, 359.9])
STATES = elements_to_states(ELEMENTS)
AWKWARD = ["=1+1", "'=x", "#3", "../up", "a\nX = 5", 'q,"<&>" [km]', "CON", "con", "Béta", "x" * 150, "-", "COMMENT"]
syntaxes = pytest.mark.parametrize("xml", [False, True], ids=["kvn", "xml"])


def write_opm(path, names, epoch, states, xml):
    return WRITERS["opm"].write(path, OrbitData(names, epoch, states=states, xml=xml))


def write_elements_csv(path, names, epoch, elements):
    return WRITERS["csv"].write(path, OrbitData(names, epoch, elements))


def pair(times_s):
    trajectories = circle(times_s), circle(times_s, 1e-4)
    return States(
        np.array([each.position_km for each in trajectories]), np.array([each.velocity_km_s for each in trajectories])
    )


def test_an_element_csv_keeps_every_digit(tmp_path):
    (path,) = write_elements_csv(tmp_path / "out.csv", ["a", "b"], EPOCH, ELEMENTS)
    header, first, _ = path.read_text().splitlines()
    assert header == "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg"
    assert first == f"a,2026-01-01T00:00:07.250,{7000 + 1 / 3},0.001,97.4,{10 / 7},20.0,30.0"


@syntaxes
def test_an_opm_is_read_back_by_us_and_by_brahe(tmp_path, xml):
    from brahe.ccsds import OPM

    paths = write_opm(tmp_path / "out", ["a", "b"], EPOCH, STATES, xml)
    for index, satellite in enumerate(read_satellites(paths)):
        assert satellite.epoch == EPOCH
        assert gap_km(at_epoch(satellite), STATES[index]) < 1e-11
        peer = OPM.from_file(str(paths[index]))
        assert np.array(peer.position) / 1000 == pytest.approx(STATES.position_km[index], rel=1e-14)
        assert peer.semi_major_axis / 1000 == pytest.approx(ELEMENTS.a_km[index], rel=1e-12)


@syntaxes
@pytest.mark.parametrize("step_s", [60, 61.123456789])
def test_an_oem_is_read_back_by_us_by_the_oem_package_and_by_brahe(tmp_path, xml, step_s):
    from astropy.utils import iers
    from brahe.ccsds import OEM
    from oem import OrbitEphemerisMessage

    times_s = np.arange(20) * step_s
    states = pair(times_s)
    paths = write_oem(tmp_path / "out", ["a", "b"], EPOCH, times_s, states, xml)
    ours = [satellite.states(EPOCH, times_s[:-1] + 31) for satellite in read_satellites(paths)]
    assert gap_km(*ours) == pytest.approx(2 * 7000 * np.sin(0.5e-4), abs=1e-9)
    with iers.conf.set_temp("auto_download", False):
        rows = list(OrbitEphemerisMessage.open(paths[1]).states)
        assert rows[0].epoch.isot.startswith("2026-01-01T00:00:07.250")
        assert (rows[-1].epoch - rows[0].epoch).sec == pytest.approx(times_s[-1], abs=1e-6)
    assert np.array([row.position for row in rows]) == pytest.approx(states.position_km[1], rel=1e-14)
    last = OEM.from_file(str(paths[1])).segments[0].states[19]
    assert np.array(last.velocity) / 1000 == pytest.approx(states.velocity_km_s[1, -1], rel=1e-14)


def test_an_oem_keeps_fractions_of_a_second_and_the_standards_order(tmp_path):
    times_s = np.array([0, 0.5, 1])
    text = write_oem(tmp_path, ["a", "b"], EPOCH, times_s, pair(times_s), xml=False)[0].read_text()
    assert re.findall(r"(?m)^2026-01-01T00:00:(\S+)", text) == ["07.250", "07.750", "08.250"]
    assert re.findall(r"(?m)^[A-Z_]+", text) == [
        *("CCSDS_OEM_VERS", "CREATION_DATE", "ORIGINATOR", "META_START", "OBJECT_NAME", "OBJECT_ID", "CENTER_NAME"),
        *("REF_FRAME", "TIME_SYSTEM", "START_TIME", "STOP_TIME", "INTERPOLATION", "INTERPOLATION_DEGREE", "META_STOP"),
    ]
    assert "\t" not in text


@syntaxes
def test_a_name_stays_text_in_messages_and_file_names(tmp_path, xml):
    paths = write_opm(tmp_path / "out", AWKWARD, EPOCH, STATES[[0] * len(AWKWARD)], xml)
    assert sorted(paths) == sorted((tmp_path / "out").iterdir())
    assert len({path.name.casefold() for path in paths}) == len(AWKWARD)
    assert all(re.fullmatch(r"\w[\w-]{0,45}", path.stem) and path.stem.upper() != "CON" for path in paths)
    assert [each.name for each in read_satellites(paths)] == [name.replace("\n", " ") for name in AWKWARD]


def test_a_name_is_no_formula_in_a_csv_and_comes_back(tmp_path):
    (path,) = write_elements_csv(tmp_path / "out.csv", AWKWARD, EPOCH, ELEMENTS[[0] * len(AWKWARD)])
    assert not any(row[0][0] in "=+-@" for row in csv.reader(path.read_text(encoding="utf-8").splitlines()))
    assert [each.name for each in read_satellites([path])] == [name.replace("\n", " ") for name in AWKWARD]


@pytest.mark.parametrize("text", ["=a", " +a", "\ta", "@a", "''-a", "'a", "a=b", ""])
def test_guarding_a_cell_can_be_undone(text):
    assert not spreadsheet_safe(text).lstrip(" ").startswith(("=", "+", "-", "@", "\t"))
    assert spreadsheet_original(spreadsheet_safe(text)) == text


def test_a_path_with_a_suffix_puts_the_files_beside_it(tmp_path):
    paths = write_opm(tmp_path / "fleet.kvn", ["s 1", "s 2"], EPOCH, STATES, xml=False)
    assert paths == [tmp_path / "fleet_s_1.kvn", tmp_path / "fleet_s_2.kvn"]


def test_a_decayed_satellite_is_not_written(tmp_path):
    states = pair([0, 60])
    states.position_km[1, 1] = np.nan
    with pytest.raises(InputError, match="b has no orbit"):
        write_oem(tmp_path, ["a", "b"], EPOCH, np.array([0, 60.0]), states, xml=False)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", ["opm", "oem"])
def test_the_xml_root_declares_the_schema_instance_namespace(tmp_path, kind):
    times_s = np.array([0, 60.0])
    if kind == "opm":
        path = write_opm(tmp_path, ["a", "b"], EPOCH, STATES, xml=True)[0]
    else:
        path = write_oem(tmp_path, ["a", "b"], EPOCH, times_s, pair(times_s), xml=True)[0]
    assert 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"' in path.read_text().splitlines()[1]
    root = ElementTree.parse(path).getroot()
    assert (root.tag, root.get("id"), root.get("version")) == (kind, f"CCSDS_{kind.upper()}_VERS", "2.0")
