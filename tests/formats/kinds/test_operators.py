"""The ephemerides of Starlink, Intelsat, Copernicus and the laser ranging service, and the kinds that are refused."""

import re

import numpy as np
import pytest

from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.frames.earth import gcrf_to_frame
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.text import OtherKindError
from optdesign.formats.reading import read_satellites
from tests.formats.kinds.layouts import EPOCH, cpf, earth_explorer, error_m, intelsat, modified_itc, quietly
from tests.formats.samples import gap_km, read
from tests.formats.test_real_files import extremes_km

ITC = modified_itc()


@pytest.mark.parametrize("pattern", ["sp3_{}.sp3", "stk_{}.e", "horizons_{}.txt", "MEME_{}.txt"])
def test_each_kind_gives_the_pair_of_the_plain_tables(cases, pattern):
    with quietly():
        pair = read_satellites([cases / pattern.format(name) for name in ("lead", "trail")])
        (plain,) = read_satellites([cases / "tables" / "control_lead.csv"])
    assert extremes_km(pair) == pytest.approx((9.03212, 10.13431), abs=1e-5)
    # The Horizons files' times are 0.5 ms off, and the others were made with simpler rotations.
    times_s = np.arange(10, 6000, 97.0)
    assert gap_km(pair[0].states(plain.epoch, times_s), plain.states(plain.epoch, times_s)).max() < 0.005


def test_assess_takes_the_kinds_mixed(command, cases):
    measures = command("assess", cases / "stk_lead.e", cases / "tables" / "control_trail.csv", "--json").json[
        "measures"
    ]
    assert (measures["min_range_km"], measures["max_range_km"]) == pytest.approx((9.03212, 10.13431), abs=1e-4)


@pytest.mark.parametrize(("prefix", "frame"), [("MEME", "EME2000"), ("TEME", "TEME"), ("ITRF", "ITRF")])
def test_starlinks_file_name_gives_the_frame_and_the_satellite(tmp_path, prefix, frame):
    path = tmp_path / f"{prefix}_100001_MY_SAT-7_0730000_Operational_1_UNCLASSIFIED.txt"
    path.write_text(modified_itc(frame))
    (satellite,) = read_satellites([path])
    assert (satellite.name, satellite.number, satellite.epoch) == ("MY_SAT-7", 100001, EPOCH)
    assert error_m(satellite) < 1e-3


@pytest.mark.parametrize(
    ("text", "name", "number", "tolerance_m"),
    [
        (ITC, "file1", None, 1e-3),
        ("any\nthree\nlines\n" + re.sub(r"(?m)^1\.0+e-07.*\n", "", ITC[ITC.index("UVW") :]), "file1", None, 1e-3),
        (intelsat(), "IS-99", None, 0.1),
        (cpf(1), "testsat", 90001, 0.01),
        (cpf(2, "TOD"), "testsat", 90001, 0.01),
        (cpf(2, "EME2000"), "testsat", 90001, 0.01),
        (earth_explorer(), "Sentinel-9", None, 1e-3),
        (earth_explorer("GEO_MEAN_2000", "EME2000").replace("Explorer", "Observation"), "Sentinel-9", None, 1e-3),
        (re.sub(' unit="m(/s)?"', "", earth_explorer("TRUE_DATE", "TOD")), "Sentinel-9", None, 1e-3),
    ],
    ids=range(9),
)
def test_each_layout_gives_the_same_orbit(tmp_path, text, name, number, tolerance_m):
    (satellite,) = read(tmp_path, text)
    assert (satellite.name, satellite.number, satellite.epoch) == (name, number, EPOCH)
    assert error_m(satellite) < tolerance_m


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ITC[: ITC.rindex("2026073")], "line 45: the states end at 2026-03-14T00:10:00, before the ephemeris_stop"),
        (earth_explorer().replace('count="12"', 'count="20"'), "line 6: 20 states are announced, and there are 12"),
        (earth_explorer().replace("NOMINAL", "DEGRADED-MANOEUVRE", 2), "line 8: .*'DEGRADED-MANOEUVRE'. All 2"),
    ],
    ids=range(3),
)
def test_a_doubt_is_told(tmp_path, text, message):
    with pytest.warns(OptdesignWarning, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ITC[:-100], "line 49: 16 values of covariance"),
        (ITC[: ITC.rindex("2026073") + 60], "line 49: this row has 2 values"),
        (ITC + ITC, "line 53: .*a file of its own"),
        (intelsat()[:-3], "line 17: this row stops inside a number"),
        (intelsat()[:-17], "line 17: this row has 2 values"),
        (re.sub(".*meters\n", "", intelsat()), "line 5: the three units belong here"),
        (cpf()[:-3], "line 15: the last record, 99, is missing"),
        (cpf().replace("\n10 0", "\n10 1"), "line 4: .*the Moon"),
        (earth_explorer()[:-200], "cut off"),
        (earth_explorer("HEL_MEAN_2000"), "line 5, REF_FRAME: the frame 'HEL_MEAN_2000'"),
        (earth_explorer().replace("VZ", "W"), "line 7, VZ is missing"),
    ],
    ids=range(11),
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("     3.04           N: GNSS NAV DATA    M: MIXED            RINEX VERSION / TYPE\n", "RINEX"),
        ("******** Week 361 almanac for PRN-01 ********\nID:                         01\n", "YUMA"),
        ("31 CURRENT.ALM\n 361 589824\n\n1\n63\n0\n", "SEM almanac"),
        ("%=ORBEX  0.09\n", "ORBEX"),
        ("H1 CRD  2 2026  3 14  1\n", "laser ranges"),
        ("DAFETF NAIF DAF ENCODED TRANSFER FILE\n'DAF/SPK '\n", "SPICE"),
        ("%General Mission Analysis Tool\nCreate Spacecraft Sat;\nGMAT Sat.X = 7100;\n", "GMAT script"),
        ("030000000010GIIRV MANY\n", "IIRV"),
        ("<> SP VECTOR/COVARIANCE MESSAGE - V2.0\n", "VCM"),
        ("   LM0            LM1              LM2\n  DEG. E       DEG/DAY      DEG/DAY/DAY\n", "11-parameter"),
        ('[\n {\n  "id": "document",\n  "version": "1.0"\n }\n]', "CZML"),
        ('[{"CDM_ID":"1","TCA":"2026-03-14T00:00:00","SAT_1_ID":"90001"}]', "conjunctions"),
        ("CCSDS_TDM_VERS = 2.0\n", "TDM, a message of tracking"),
        ("<apm></apm>", "APM, a message of attitude"),
        ("<Earth_Explorer_File><File_Type>AUX_PROQUA</File_Type></Earth_Explorer_File>", "'AUX_PROQUA'"),
    ],
    ids=lambda value: value[:12],
)
def test_another_kind_is_refused_by_name_with_what_to_give(tmp_path, text, name):
    with pytest.raises(OtherKindError, match=rf"{name}.*\. (Give|Export|Run) "):
        read(tmp_path, text)


def test_starlinks_own_file_is_read_as_brahe_reads_it(real_data):
    brahe = pytest.importorskip("brahe")
    (path,) = (real_data / "operators").glob("MEME_*")
    with pytest.warns(OptdesignWarning, match="before the ephemeris_stop"):
        (satellite,) = read_satellites([path])
    peer = brahe.ITC.from_file(str(path))
    assert (satellite.name, satellite.number) == (peer.source_name.object_name, peer.source_name.norad_cat_id)
    assert satellite.epoch.iso(0) + "Z" == peer.start_epoch.isostring()
    expected_m = [brahe.state_eme2000_to_gcrf(np.array([*row.position, *row.velocity])) for row in peer.states]
    states = satellite.states(satellite.epoch, np.arange(3) * 60.0)
    assert 1000 * np.hstack([states.position_km, states.velocity_km_s]) == pytest.approx(np.array(expected_m), abs=1e-3)


def test_intelsats_own_positions_lie_on_celestraks_fit_to_them(real_data, tmp_path):
    folder = real_data / "operators"
    (satellite,) = read_satellites([folder / "intelsat_is21_ecf.txt"])
    header, *sets = (folder / "supgp_intelsat_2026-07-13.csv").read_text().splitlines()
    (fit,) = read(tmp_path, f"{header}\n{next(row for row in sets if 'IS-21' in row)}\n")
    times_s = np.arange(0, 19800, 100.0)
    states = satellite.states(satellite.epoch, times_s)
    x_km, y_km, _ = gcrf_to_frame("ITRF", satellite.epoch, times_s, states).position_km.T
    assert np.degrees(np.arctan2(y_km, x_km)) == pytest.approx(-58, abs=0.02)
    # The set is two days older than the positions.
    assert gap_km(states, fit.states(satellite.epoch, times_s)).max() < 10


def test_copernicus_own_file_is_a_sun_synchronous_orbit_at_dusk(real_data):
    (satellite,) = read_satellites([real_data / "operators" / "sentinel1_example.EOF"])
    elements = states_to_elements(satellite.states(satellite.epoch, np.array([35.0]))[0])
    assert (satellite.name, satellite.epoch.iso(0)) == ("Sentinel-1A", "2018-11-12T23:00:02")
    # ESA gives 98.18 deg, and a node at 18:00. The mean Sun was at 231.6 deg.
    assert (elements.i_deg, elements.raan_deg % 360) == pytest.approx((98.18, 231.6 + 90), abs=0.5)
