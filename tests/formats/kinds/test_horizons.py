import numpy as np
import pytest

from optdesign.errors import InputError
from tests.formats.kinds.layouts import EPOCH, element_rows, error_m, horizons, horizons_json, table, truth
from tests.formats.samples import read

TEXT = horizons()
OLD_FRAME = "Reference frame : ICRF/J2000.0\nCoordinate systm: {} Equinox of Reference Epoch"
AU_KM = 149597870.7


def columns(values, names="X Y Z VX VY VZ"):
    return dict(zip(names.split(), values.T, strict=True))


def ecliptic():
    """Horizons turns ICRF about its x axis, by the obliquity of IAU 1976."""
    sine, cosine = np.sin(np.radians(84381.448 / 3600)), np.cos(np.radians(84381.448 / 3600))
    return columns(table(truth().rotated(np.array([[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]]))))


@pytest.mark.parametrize("form", ["labels", "no labels", "csv"])
@pytest.mark.parametrize(
    "arguments",
    [
        {"columns": columns(np.hstack([table(truth()), np.ones((12, 3))]), "X Y Z VX VY VZ LT RG RR")},
        {"columns": columns(truth().position_km, "X Y Z")},
        {"units": "KM-D", "columns": columns(table(truth()) * np.repeat([1, 86400], 3))},
        {"units": "AU-D", "columns": columns(table(truth()) * np.repeat([1, 86400], 3) / AU_KM)},
        {"frame": "Reference frame : Ecliptic of J2000.0", "columns": ecliptic()},
        {"frame": OLD_FRAME.format("Ecliptic and Mean"), "columns": ecliptic()},
        {"frame": OLD_FRAME.format("Earth Mean Equator and")},
        {"units": "KM-S, deg, Julian Day Number (Tp)", "columns": columns(element_rows(), "A EC IN OM W TA MA")},
    ],
    ids=["ranges", "positions", "km-d", "au-d", "ecliptic", "old ecliptic", "old equator", "elements"],
)
def test_every_table_gives_the_same_orbit(tmp_path, form, arguments):
    (satellite,) = read(tmp_path, horizons(form, **arguments))
    assert (satellite.name, satellite.number, satellite.epoch) == ("Test Craft", 90001, EPOCH)
    assert error_m(satellite) < 1e-3


def test_tdb_is_converted_as_astropy_converts_it(tmp_path):
    from astropy.time import Time

    (satellite,) = read(tmp_path, TEXT.replace("JDUT ", "JDTDB").replace(" UTC ", " TDB "))
    expected_s = (Time("2026-03-14T00:00:00", scale="tdb").tai - Time("2026-03-14T00:00:37", scale="tai")).sec
    assert satellite.epoch - EPOCH == pytest.approx(expected_s, abs=1e-5)


def test_the_apis_json_and_joined_outputs_are_read(tmp_path):
    assert error_m(read(tmp_path, horizons_json(TEXT))[0]) < 1e-3
    assert error_m(read(tmp_path, TEXT.replace(" ", "\xa0"))[0]) < 1e-3
    other = horizons("csv").replace("Test Craft (spacecraft) (-190001)", "Other (-48)")
    assert [(each.name, each.number) for each in read(tmp_path, TEXT + other)] == [
        ("Test Craft", 90001),
        ("Other", None),
    ]


OBSERVER = """\
Target body name: Test Craft (spacecraft) (-190001) {source: made_up}
Center body name: Earth (399)
 Date__(UT)__HR:MN     R.A._____(ICRF)_____DEC
$$SOE
 2026-Mar-14 00:00     01 02 03.04 +05 06 07.8
$$EOE
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[: TEXT.index("$$EOE")], r"line 50: no \$\$EOE"),
        (TEXT + TEXT[: TEXT.index("$$SOE")], "line 58, Target body name: no table follows"),
        (TEXT + TEXT[: TEXT.index("Output units")], "line 58, Target body name: no table follows"),
        (TEXT.replace("\n VX=", "\n#", 1), "line 15: this record has 5 values where 6"),
        (horizons_json(TEXT)[:-500], "not valid JSON"),
        (TEXT[TEXT.index("$$SOE") :], "line 1: .*Keep the header"),
        (TEXT.replace("Earth (399)", "Sun (10)"), r"line 3, Center body name: the centre is 'Sun \(10\)'.*500@399"),
        (TEXT.replace("BODY CENTER", "Goldstone"), "line 4, Center-site name: the centre is 'Goldstone'"),
        (TEXT.replace("GEOMETRIC", "LT CORRECTED"), "line 7, Output type: .*VEC_CORR=NONE"),
        (horizons(frame="Reference frame : FK4/B1950"), "line 8, Reference frame: the frame 'FK4/B1950'"),
        (horizons(frame=OLD_FRAME.format("Body Mean Equator and Node of Date,")), "REF_PLANE=FRAME"),
        (horizons(frame=""), "Reference frame is missing"),
        (horizons(columns=columns(truth().velocity_km_s, "VX VY VZ")), "no positions"),
        (OBSERVER, "an observer table.*EPHEM_TYPE=VECTORS"),
        (horizons_json("No ephemeris for target"), "has no table"),
    ],
    ids=range(15),
)
def test_a_fault_or_another_table_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
