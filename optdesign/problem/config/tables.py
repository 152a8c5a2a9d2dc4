"""The tables of a study file, and messages for what is wrong in them."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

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


def _way(value: Any) -> Any:
    word = as_word(value)
    return word[:3] if word in ("maximise", "maximize", "minimise", "minimize") else word


def _date_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


Way = Annotated[Literal["max", "min"], BeforeValidator(_way)]


class ProblemTable(Table):
    """Without the formation's own options."""

    formation: Word
    satellites: Annotated[Count, Field(le=MAX_SATELLITES)]
    neighbours: Texts = []
    select: Texts = []
    apparent_radius_km: Positive | None = None


class Orbit(Table):
    """Mean elements of the reference, on the mean equator and equinox of `epoch` (UTC).

    `longitude_deg` names a geostationary slot, and puts the reference there unless `mean_anomaly_deg` is given. `file`
    takes the elements from a real satellite, chosen by `select`.
    """

    a_km: Number | None = None
    e: Number = 0.0
    i_deg: Number = 0.0
    raan_deg: Number = 0.0
    argp_deg: Number = 0.0
    mean_anomaly_deg: Number | None = None
    epoch: Annotated[str, BeforeValidator(_date_text)] | None = None
    longitude_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    file: str | None = None
    select: Annotated[str, BeforeValidator(str)] | None = None


class Sensor(Table):
    """A cone fixed in RTN. Azimuth runs from radial outward toward along-track, elevation toward the orbit normal.

    `satellites` lists those that carry it, counting from 1; by default all do.
    """

    name: Annotated[
        str, BeforeValidator(lambda name: name.strip() if isinstance(name, str) else name), Field(min_length=1)
    ]
    azimuth_deg: Number
    elevation_deg: Annotated[Number, Field(ge=-90, le=90)]
    half_angle_deg: Annotated[Number, Field(ge=0, le=180)]
    satellites: Annotated[list[Count], Field(min_length=1)] | None = None


class PlanetTable(Table):
    # Above the Sun's, and below the Earth's in metres.
    mu_km3_s2: Annotated[Positive, Field(le=1e12)] = EARTH.mu_km3_s2
    radius_km: Positive = EARTH.radius_km
    j2: Annotated[Number, Field(ge=-0.1, le=0.1)] = EARTH.j2


class DynamicsTable(Table):
    model: Word = "kepler"
    orbits: Annotated[Positive, Field(le=MAX_ORBITS)] = 1.0
    forces: list[Word] | None = None
    area_to_mass_m2_kg: NotNegative | list[NotNegative] | None = None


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


class TargetTable(Table):
    latitude_deg: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    min_elevation_deg: Annotated[Number, Field(ge=0, lt=90)] = 10.0


class ErrorsTable(Table):
    da_km: NotNegative = 0.0
    dlambda_km: NotNegative = 0.0
    dex_km: NotNegative = 0.0
    dey_km: NotNegative = 0.0
    dix_km: NotNegative = 0.0
    diy_km: NotNegative = 0.0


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
