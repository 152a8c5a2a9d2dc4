"""Damaged files give satellites or an InputError, and nothing else. FUZZ_ROUNDS sets a longer run."""

import os
import random
import re
import warnings

import numpy as np
import pytest

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.reading import read_satellites
from tests.formats import samples
from tests.formats.kinds import layouts
from tests.formats.samples import NEW_YEAR, circle, oem, oem_segment, saved, write_oem

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "250"))
TIMES_S = np.arange(4) * 60.0
SIX_TIMES_S = np.arange(6) * 60.0
FEW_STATES = layouts.table(layouts.truth(TIMES_S))
OCM = layouts.ocm(
    layouts.trajectory("TRAJ_UNITS = [km,km,km,km/s,km/s,km/s]", FEW_STATES[:2], TIMES_S[:2]),
    layouts.trajectory("TRAJ_TYPE = KEPLERIAN", layouts.element_rows(TIMES_S[2:])[:, :6], TIMES_S[2:]),
    metadata="EPOCH_TZERO = 2026-03-14T00:00:00\nSTOP_TIME = 180",
)
SEEDS = {
    "tle": samples.NAMED_TLE,
    "omm kvn": samples.OMM_KVN * 2,
    "omm xml": samples.OMM_XML,
    "omm json": samples.OMM_JSON,
    "omm csv": samples.OMM_CSV,
    "elements": samples.ELEMENTS_CSV,
    "semicolons": samples.ELEMENTS_CSV.replace(",", ";").replace(".", ",").replace("2026-03-14T", "14 Mar 2026 "),
    "states": samples.STATES_CSV,
    "opm": samples.opm("TOD", "TDB", extra="REF_FRAME_EPOCH = 2026-001T00:00:00\n"),
    "oem kvn": oem(*(oem_segment(TIMES_S + at, circle(TIMES_S + at), digits=9) for at in (0, 180))),
    "oem xml": None,
}
# These take several times as long to read, so they get fewer rounds.
LONGER_SEEDS = {
    "bulletin": f"Orbits for this week:\n{samples.NAMED_TLE}/EX\n",
    "sp3": layouts.sp3(names=("L01", "L02"), times_s=TIMES_S[:3]),
    "sp3 positions": layouts.sp3("a", "P", names=("  1",), times_s=SIX_TIMES_S),
    "stk": layouts.stk(
        "CoordinateSystem TEMEOfEpoch\nCoordinateSystemEpoch 1 Mar 2026 00:00:00\nDistanceUnit Kilometers\n"
        "TimeFormat EpSec\nBEGIN SegmentBoundaryTimes\n60\nEND SegmentBoundaryTimes",
        values=FEW_STATES,
        times=TIMES_S,
    ),
    "stk dates": layouts.stk("TimeFormat JDate", values=1000 * FEW_STATES[:2], times=["2.4611135e6", "2461113.500694"]),
    "horizons": layouts.horizons(times_s=TIMES_S[:2]),
    "horizons json": layouts.horizons_json(layouts.horizons("csv", times_s=TIMES_S[:2])),
    "starlink": layouts.modified_itc(times_s=TIMES_S[:2]),
    "intelsat": layouts.intelsat(SIX_TIMES_S),
    "cpf": layouts.cpf(times_s=SIX_TIMES_S),
    "eof": layouts.earth_explorer(times_s=TIMES_S[:2]),
    "ocm kvn": OCM,
    "ocm xml": layouts.as_xml(OCM),
    "cdm kvn": layouts.cdm(),
    "cdm xml": layouts.as_xml(layouts.cdm()),
}
PIECES = [
    *"\n\t ,;.-+=\"'[](){}<>&#:/\\0\x00é²٣ß\u2028",
    *("", "0", "-1", "1e29", "1e-300", "1e999", "nan", "9" * 5000, "null", "[m]", "[rad]", "\\ud800", "1900", "2200"),
    *("ITRF", "TEME", "EPOCH", "META_START", "META_STOP", "COVARIANCE_START", "<segment>", "</segment>", "<oem>"),
    *("EOF", "M", "BEGIN", "END", "$$SOE", "$$EOE", "TRAJ_START", "TRAJ_STOP", "<traj>", "</OSV>", "99", "H2", "*"),
]


def damaged(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.findall(rng.choice([r"(?s).", r"(?s)[\w.]+|.", r"(?s)\d+|\D+", r".*\n?"]), text) or [""]
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        piece = rng.choice(PIECES)
        parts[here : here + 1] = rng.choice(
            [[], [piece], [piece], [piece, parts[here]], [parts[there]], [parts[here]] * 2]
        )
        text = "".join(parts[: there if rng.random() < 0.05 else None])
    data = text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), errors="replace")
    return data[:-1] if rng.random() < 0.05 else data


def is_refused(folder, data, **options):
    """Read a file, and check that it gives either usable satellites or a one-line error that names it."""
    warnings.simplefilter("ignore", OptdesignWarning)
    try:
        for satellite in read_satellites(saved(folder, data), **options):
            states = satellite.states(satellite.epoch, np.zeros(1))
            assert np.isfinite([states.position_km, states.velocity_km_s]).all(), data
            assert satellite.name.isprintable() and satellite.period_s > 0, data
            satellite.step_warning()
    except InputError as error:
        assert "file1.txt" in str(error) and "\n" not in str(error), data
        return True
    return False


@pytest.mark.parametrize("kind", SEEDS | LONGER_SEEDS)
def test_only_an_input_error_comes_of_a_damaged_file(tmp_path, kind):
    rounds = ROUNDS if kind in SEEDS else ROUNDS // 4
    seed = (SEEDS | LONGER_SEEDS)[kind]
    text = seed or write_oem(tmp_path, ["a"], NEW_YEAR, TIMES_S, circle(TIMES_S)[None], xml=True)[0].read_text()
    text = re.sub(r"(?<=<CREATION_DATE>)[^<]+", "2026-01-01T00:00:00", text)
    rng, selections = random.Random(kind), [[], [], [], ["80002"], ["A"]]
    refused = sum(is_refused(tmp_path, damaged(text, rng), select=rng.choice(selections)) for _ in range(rounds))
    assert 0 < refused < rounds
