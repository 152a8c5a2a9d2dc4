"""The tables of a study file. Measures may add tables of their own: see `parameters.py`."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from optdesign.core.limits import MAX_ORBITS, MAX_SATELLITES
from optdesign.core.validation import (
    Count,
    NotNegative,
    Number,
    Positive,
    Table,
    Texts,
    Word,
    as_word,
    refuse_boolean,
    register_keys,
)
from optdesign.dynamics.planet import EARTH

# A study's table replaces its kind's whole, or changes it key by key.
REPLACED_TABLES = ("objectives", "constraints", "sensors")
CHANGED_TABLES = ("planet", "orbit", "dynamics", "arcs", "errors")
# These are changed key by key too, and switch something on by being there, even if empty.
OPTIONAL_TABLES = ("keeping", "acquisition")
TABLES = ("problem", "variables", *REPLACED_TABLES, *CHANGED_TABLES, *OPTIONAL_TABLES)


def _way(value: Any) -> Any:
    word = as_word(value)
    return word[:3] if word in ("maximise", "maximize", "minimise", "minimize") else word


def _date_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _joined(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _is_finite_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100


def _number_or_name(value: Any) -> int | str:
    if isinstance(value, str) and (name := value.strip()):
        # Larger numbers in quotes are names, such as a catalogue's.
        return int(name) if name.isdecimal() and 1 <= float(name) <= MAX_SATELLITES else name
    if not (_is_finite_number(value) and value >= 1 and value % 1 == 0):
        raise ValueError("give a satellite's number, counting from 1, or its name in quotes")
    return int(value)


Way = Annotated[Literal["max", "min"], BeforeValidator(_way)]
Headings = Annotated[str, BeforeValidator(_joined)]
NumberOrName = Annotated[int | str, BeforeValidator(_number_or_name)]


class ProblemTable(Table):
    """The keys of [problem], without the formation's options and the measures' parameters."""

    formation: Word
    satellites: Annotated[Count, Field(le=MAX_SATELLITES)]
    neighbours: Texts = []
    select: Texts = []
    neighbours_frame: str | None = None
    neighbours_time_system: str | None = None
    neighbours_columns: Headings | None = None
    pairs: Annotated[Literal["all", "designed"], BeforeValidator(as_word)] = "all"


class Orbit(Table):
    """Mean elements of the reference, on the mean equator and equinox of `epoch` (UTC).

    Parameters
    ----------
    a_km, e, i_deg, raan_deg, argp_deg, mean_anomaly_deg : float
        The classical elements. Those left out keep the problem's defaults, or else are 0.
    epoch : str
        By default 2000-01-01T12:00:00.
    longitude_deg : float
        A geostationary slot, east positive. The reference starts there unless `mean_anomaly_deg` is given. Without
        `a_km`, it starts synchronous under the study's model.
    altitude_km : float
        In place of `a_km`: its excess over the equatorial radius.
    sun_synchronous : bool
        In place of `i_deg`: the inclination at which the node follows the mean Sun.
    ltan_h : float
        In place of `raan_deg`: the mean local time of the ascending node.
    file, select : str
        An orbit file to take the elements and the epoch from, and the name or number of one satellite in it.
    file_frame, file_time_system, file_columns : str
        For a file that does not say: its frame, its time system, and its headings with commas between them.
    """

    a_km: Number | None = None
    e: Number = 0.0
    i_deg: Number = 0.0
    raan_deg: Number = 0.0
    argp_deg: Number = 0.0
    mean_anomaly_deg: Number | None = None
    epoch: Annotated[str, BeforeValidator(_date_text)] | None = None
    longitude_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    altitude_km: Positive | None = None
    sun_synchronous: bool = False
    ltan_h: Annotated[Number, Field(ge=0, le=24)] | None = None
    file: str | None = None
    select: Annotated[str, BeforeValidator(str)] | None = None
    file_frame: str | None = None
    file_time_system: str | None = None
    file_columns: Headings | None = None


class Sensor(Table):
    """A cone fixed in RTN. Azimuth runs from radial outward toward along-track, elevation toward the orbit normal.

    Parameters
    ----------
    name : str
        It gives the measure NAME_keepout_deg.
    azimuth_deg, elevation_deg : float
        The cone's axis; an azimuth of 180 is nadir.
    half_angle_deg : float
        Of the field of view.
    satellites : list of int or str, optional
        Those that carry it, by name or by number from 1; by default all do.
    """

    name: Annotated[
        str, BeforeValidator(lambda name: name.strip() if isinstance(name, str) else name), Field(min_length=1)
    ]
    azimuth_deg: Number
    elevation_deg: Annotated[Number, Field(ge=-90, le=90)]
    half_angle_deg: Annotated[Number, Field(ge=0, le=180)]
    satellites: Annotated[list[NumberOrName], Field(min_length=1)] | None = None


class PlanetTable(Table):
    # Above the Sun's, and below the Earth's in metres.
    mu_km3_s2: Annotated[Positive, Field(le=1e12)] = EARTH.mu_km3_s2
    radius_km: Positive = EARTH.radius_km
    j2: Annotated[Number, Field(ge=-0.1, le=0.1)] = EARTH.j2


class DynamicsTable(Table):
    model: Word = "kepler"
    orbits: Annotated[Positive, Field(le=MAX_ORBITS)] = 1.0
    days: Positive | None = None
    forces: list[Word] | None = None
    area_to_mass_m2_kg: NotNegative | list[NotNegative] | dict[str, Number] | None = None
    solar_activity: Word | Number | None = None

    @field_validator("area_to_mass_m2_kg", mode="before")
    @classmethod
    def _whole_spread(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        spread = {as_word(key): value for key, value in given.items()}
        if sorted(map(as_word, given)) != ["max", "min"] or not all(map(_is_finite_number, spread.values())):
            raise ValueError("a spread is two numbers, as in { min = 0.010, max = 0.011 }")
        return {"min": spread["min"], "max": spread["max"]}


class RangeTable(Table):
    min: Number | None = None
    max: Number | None = None
    step: Positive | None = None


class LimitTable(Table):
    min: Number | None = None
    max: Number | None = None


class ArcTable(Table):
    min_deg: Annotated[Number, Field(ge=-360, le=360)]
    max_deg: Annotated[Number, Field(ge=-360, le=720)]


class ErrorsTable(Table):
    da_km: NotNegative = 0.0
    dlambda_km: NotNegative = 0.0
    dex_km: NotNegative = 0.0
    dey_km: NotNegative = 0.0
    dix_km: NotNegative = 0.0
    diy_km: NotNegative = 0.0
    neighbours: bool = False
    burn_share: NotNegative = 0.0

    @field_validator("burn_share")
    @classmethod
    def _below_one(cls, share: float) -> float:
        if share >= 1:
            raise ValueError("this is a share of the burn, below 1. For 2%, write 0.02")
        return share


class KeepingTable(Table):
    enabled: bool = True
    cycle_days: Positive | None = None
    cycle_orbits: Positive | None = None
    leader: NumberOrName | None = None
    hold: Annotated[Literal["elements", "shape"], BeforeValidator(as_word)] = "elements"
    hold_orbit: bool | None = None
    coast_days: Positive = 14.0
    coast_axes: Annotated[Literal["straight", "curved"], BeforeValidator(as_word)] = "straight"


class AcquisitionTable(Table):
    enabled: bool = True
    days: Positive = 10.0
    start: str = "reference"
    start_frame: str | None = None
    start_time_system: str | None = None
    start_columns: Headings | None = None


class SearchTable(Table):
    algorithm: Word = "auto"
    evaluations: Count | None = None
    seconds: Positive | None = None
    seed: Annotated[int, BeforeValidator(refuse_boolean), Field(ge=0, lt=2**63)] = 1
    start: Texts = []


register_keys("problem", ProblemTable.model_fields)
register_keys("orbit", Orbit.model_fields)
register_keys("dynamics", DynamicsTable.model_fields)
register_keys("search", SearchTable.model_fields)
register_keys("keeping", KeepingTable.model_fields)
register_keys("errors", ["burn_share"])
