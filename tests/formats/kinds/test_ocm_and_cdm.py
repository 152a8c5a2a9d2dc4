import numpy as np
import pytest

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats import samples
from tests.formats.kinds import layouts
from tests.formats.kinds.layouts import (
    EPOCH,
    TIMES_S,
    as_xml,
    cdm,
    element_rows,
    error_m,
    ocm,
    table,
    trajectory,
    truth,
)
from tests.formats.samples import at_epoch, gap_km, read

STATES = table(truth())
MANOEUVRE = "MAN_START\nMAN_ID = 1\nMAN_COMPOSITION = TIME_RELATIVE,DV_X\n100.0 0.001\nMAN_STOP\n"
OTHER_BLOCKS = "PHYS_START\nWET_MASS = 100 [kg]\nPHYS_STOP\nCOV_START\n0.0 1 2 3\nCOV_STOP\n" + MANOEUVRE
GEODETIC = trajectory("TRAJ_TYPE = GEODETIC")
syntaxes = pytest.mark.parametrize("syntax", [str, as_xml], ids=["kvn", "xml"])


@syntaxes
@pytest.mark.parametrize(
    "text",
    [
        ocm(trajectory(""), OTHER_BLOCKS),
        ocm(trajectory(times=[at.isoformat() for at in layouts.moments()])),
        ocm(trajectory(times=TIMES_S - 23), metadata="TIME_SYSTEM = TAI\nEPOCH_TZERO = 2026-073T00:01:00"),
        ocm(trajectory("TRAJ_REF_FRAME = ITRF2014\nTRAJ_TYPE = CARTP", truth(frame="ITRF").position_km)),
        ocm(trajectory("TRAJ_TYPE = CARTPVA", np.hstack([STATES, STATES[:, :3]]))),
        ocm(trajectory("TRAJ_UNITS = [m, m, m, m/s, m/s, m/s]", 1000 * STATES)),
        ocm(trajectory("TRAJ_TYPE = KEPLERIAN\nTRAJ_UNITS = [km,n/a,deg,deg,deg,deg]", element_rows()[:, :6])),
        ocm(trajectory("TRAJ_TYPE = KEPLERIANMEAN\nORB_AVERAGING = OSCULATING", np.delete(element_rows(), 5, axis=1))),
        ocm(
            trajectory(values=STATES[:6], times=TIMES_S[:6]),
            trajectory("TRAJ_REF_FRAME = TOD", table(truth(frame="TOD"))[5:], TIMES_S[5:]),
        ),
    ],
    ids=["defaults", "dates", "tai", "positions", "accelerations", "metres", "true", "mean", "two blocks"],
)
def test_every_trajectory_gives_the_same_orbit(tmp_path, syntax, text):
    (satellite,) = read(tmp_path, syntax(text), select=["2024-001A"])
    assert (satellite.name, satellite.number, satellite.epoch) == ("PROBE", 90001, EPOCH)
    assert error_m(satellite) < 1e-3


def test_usable_times_and_other_messages_in_the_file_are_kept(tmp_path):
    text = ocm(trajectory("USEABLE_START_TIME = 2026-03-14T00:02:00")) + samples.OMM_KVN
    probe, imager = read(tmp_path, text)
    assert (probe.epoch - EPOCH, imager.name) == (120, "IMAGER")


@syntaxes
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ocm(trajectory(), GEODETIC), "A trajectory of PROBE is passed over. .*'GEODETIC'"),
        (ocm(trajectory(), trajectory(values=STATES[3:], times=TIMES_S[3:])), "overlaps another"),
        (ocm(trajectory(values=STATES[:1], times=[0]), MANOEUVRE), "only one state, and its manoeuvres are not"),
        (ocm(metadata="EPOCH_TZERO = 2026-03-14T00:00:00\nSTOP_TIME = 3600"), "end 2940 s earlier"),
    ],
    ids=range(4),
)
def test_what_is_not_used_is_told(tmp_path, syntax, text, message):
    with pytest.warns(OptdesignWarning, match=message):
        assert error_m(read(tmp_path, syntax(text))[0]) < 1e-3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ocm()[:-10], "line 9: no TRAJ_STOP follows"),
        (ocm()[:-40], "line 23: this row has 5 values"),
        (ocm()[:-10] + trajectory(), "line 24: 'TRAJ_START' does not belong"),
        (ocm(OTHER_BLOCKS), "line 1: this OCM has no trajectory"),
        (ocm(GEODETIC), "line 11, TRAJ_TYPE: 'GEODETIC' is not read"),
        (ocm(trajectory("TRAJ_TYPE = KEPLERIAN\nORB_AVERAGING = BROUWER")), "line 12, ORB_AVERAGING: .*'BROUWER'"),
        (ocm(trajectory("TRAJ_TYPE = KEPLERIAN", element_rows()[:, :6] / 2)), "line 12, .*inside the Earth"),
        (ocm(trajectory("TRAJ_UNITS = [km,km,km]")), "line 11, TRAJ_UNITS: CARTPV has 6 units"),
        (ocm(trajectory("CENTER_NAME = MOON")), "line 11, CENTER_NAME: the centre is 'MOON'"),
        (ocm(metadata="TIME_SYSTEM = UTC"), "EPOCH_TZERO is missing"),
        (cdm()[:-26], "line 1: this CDM ends before its second object does"),
        (cdm()[: cdm().index("OBJECT = OBJECT2")], "line 1: this CDM ends before"),
        (cdm().replace("TCA", "T"), "TCA is missing"),
    ],
    ids=range(13),
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@syntaxes
def test_a_cdm_gives_its_two_states_and_says_what_they_are(tmp_path, syntax):
    with pytest.warns(OptdesignWarning, match=r"closest approach \(2026-03-14T00:00:00.000\).*no estimate of risk"):
        one, other = read(tmp_path, syntax(cdm()))
    assert [(each.name, each.number, each.motion) for each in (one, other)] == [
        ("CRAFT 1", 90001, "state"),
        ("CRAFT 2", 90002, "state"),
    ]
    assert max(error_m(one), error_m(other, lead_deg=1)) < 1e-3


def test_a_real_cdm_gives_its_miss_distance(real_data):
    with pytest.warns(OptdesignWarning, match="a CDM gives"):
        pair = read_satellites([real_data / "operators" / "cara_48901_48903.cdm"])
    assert [each.name for each in pair] == ["TROPICS PATHFINDER", "LINCS2"]
    assert gap_km(*map(at_epoch, pair)) == pytest.approx(0.531775, abs=1e-6)


def test_orekits_ocm_is_the_twin_of_its_oem(real_data):
    twins = read_satellites([real_data / "operators" / "ocm_iss_itrf.kvn", real_data / "ccsds" / "oem_iss_gcrf.kvn"])
    assert gap_km(*(each.states(twins[0].epoch, np.arange(49) * 1800.0) for each in twins)).max() < 1e-6
