import numpy as np
import pytest

from optdesign.dynamics.elements import Elements, elements_to_states
from optdesign.errors import InputError
from optdesign.formats.ephemeris_rows import Ephemeris, Segment
from optdesign.formats.reading import read_satellites
from optdesign.formats.registry import WRITERS
from optdesign.formats.writing import OrbitData
from tests.formats.samples import NEW_YEAR, at_epoch, circle, gap_km

ELEMENTS = Elements.of([7000], [0.001], 97.4, 10, 20, 30)


@pytest.mark.parametrize("name", [name for name, writer in WRITERS.items() if writer.content != "burns"])
def test_what_every_writer_writes_is_read_back(tmp_path, name):
    writer = WRITERS[name]
    states = elements_to_states(ELEMENTS)
    if writer.content == "elements":
        data = OrbitData(["a"], NEW_YEAR, elements=ELEMENTS)
    elif writer.content == "states":
        data = OrbitData(["a"], NEW_YEAR, states=states)
    else:
        times_s = np.arange(20) * 60.0
        states = circle(times_s)
        ephemeris = Ephemeris(
            times_s, [[Segment(0.0, times_s[1:-1], times_s[-1])]], lambda times_s: circle(times_s)[None]
        )
        data = OrbitData(["a"], NEW_YEAR, ephemeris=ephemeris)
    (satellite,) = read_satellites(writer.write(tmp_path / "out", data))
    assert (satellite.name, satellite.epoch) == ("a", NEW_YEAR)
    assert gap_km(at_epoch(satellite), states[0]) < 1e-9


def test_an_unknown_file_is_told_the_formats_that_are_read(tmp_path):
    (tmp_path / "note.txt").write_text("hello")
    with pytest.raises(
        InputError, match=r"Give a TLE file; a CCSDS OMM, OPM, OEM, OCM or CDM; .*SP3.*; or a CSV file .*vz_km_s\.$"
    ):
        read_satellites([tmp_path / "note.txt"])
