"""The tables of a study file, and messages for what is wrong in them."""

import datetime
import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from optdesign.dynamics.planet import EARTH
from optdesign.errors import InputError, suggest
from optdesign.limits import MAX_ORBITS, MAX_SATELLITES


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("this must be a number")
    return value


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _moderate(value: float) -> float:
    # Default bounds are products and squares of what a study gives, and must stay finite.
    if abs(value) > 1e100:
        raise ValueError("this is too large. Check the number and its unit")
    return value


def _way(value: Any) -> Any:
    word = _word(value)
    return word[:3] if word in ("maximise", "maximize", "minimise", "minimize") else word


def _date_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _texts(value: Any) -> Any:
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


Number = Annotated[float, BeforeValidator(_no_truth_value), Field(allow_inf_nan=False), AfterValidator(_moderate)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_no_truth_value), Field(ge=1)]
Word = Annotated[str, BeforeValidator(_word)]
Texts = Annotated[list[str], BeforeValidator(_texts)]
Way = Annotated[Literal["max", "min"], BeforeValidator(_way)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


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
    seed: Annotated[int, BeforeValidator(_no_truth_value), Field(ge=0, lt=2**63)] = 1
    start: Texts = []


AnyTable = TypeVar("AnyTable", bound=Table)
_HOMES: dict[str, type[Table]] = {
    "problem": ProblemTable,
    "orbit": Orbit,
    "dynamics": DynamicsTable,
    "search": SearchTable,
}


def plain(value: Any) -> Any:
    """What a Python caller gave, as a study file would hold it."""
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_unset=True)
    if is_dataclass(value) and not isinstance(value, type):
        return {key: each for key, each in asdict(value).items() if each is not None}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def known_keys(given: Any, known: Iterable[str], place: str, noun: str = "key") -> dict[str, Any]:
    """The table with each key spelled as in `known`, whatever its case."""
    if not isinstance(given, Mapping):
        raise InputError(f"{place} = {shown(given)}: this must be a table of keys and values.")
    known = list(known)
    spelling = {name.casefold(): name for name in known}
    table: dict[str, Any] = {}
    for key, value in given.items():
        name = key if key in known else spelling.get(key.strip().casefold())
        if name is None:
            raise InputError(f"{place} {key}: there is no such {noun}. {_hint(key.lower(), known, place)}".lstrip())
        if name in table:
            raise InputError(f"{place} {key}: this is given twice. Keep one.".lstrip())
        table[name] = value
    return table


def lower_keys(given: Mapping[str, Any], place: str) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in given.items():
        if key.strip().lower() in table:
            raise InputError(f"{place} {key}: this is given twice. Keep one.")
        table[key.strip().lower()] = value
    return table


def read_table(kind: type[AnyTable], given: Any, place: str) -> AnyTable:
    table = known_keys(given, kind.model_fields, place)
    try:
        return kind(**table)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        if key not in table:
            raise InputError(f"{place}: {key} is missing. Add a line {key} = ...") from None
        raise InputError(f"{place} {key} = {shown(table[key])}: {_reason(error)}") from None


def read_value(kind: Any, given: Any, place: str) -> Any:
    """One value of a type; `place` ends in its key."""
    try:
        return _adapter(kind).validate_python(given)
    except ValidationError as error:
        raise InputError(f"{place} = {shown(given)}: {_reason(error)}") from None


def shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 80 else text[:77] + "..."


_PLAIN_REASONS = {
    "float_parsing": "this must be a number, with a decimal point and no unit.",
    "int_parsing": "this must be a whole number.",
    "int_from_float": "this must be a whole number.",
    "bool_parsing": "this must be true or false.",
    "string_type": "this must be text, in quotes.",
    "list_type": "this must be a list, in square brackets.",
    "tuple_type": "this must be a list, in square brackets.",
}
_ADAPTERS: dict[Any, TypeAdapter[Any]] = {}


def _adapter(kind: Any) -> TypeAdapter[Any]:
    if kind not in _ADAPTERS:
        _ADAPTERS[kind] = TypeAdapter(kind)
    return _ADAPTERS[kind]


def _hint(key: str, known: list[str], place: str) -> str:
    """The nearest known key, or else the table in which this one belongs."""
    hint = suggest(key, known)
    homes = [name for name, kind in _HOMES.items() if key in kind.model_fields]
    if homes and place.startswith("[") and not hint.startswith("Did you mean"):
        return f"Put it under [{homes[0]}], or use --set {homes[0]}.{key}=VALUE."
    return hint


def _reason(error: ValidationError) -> str:
    first = error.errors()[0]
    if first["type"] == "less_than_equal":
        return f"the limit is {first['ctx']['le']:,g}. Give no more than that."
    if first["type"] in _PLAIN_REASONS:
        return _PLAIN_REASONS[first["type"]]
    message = first["msg"].removeprefix("Value error, ").replace("Input should", "this must")
    return message[0].lower() + message[1:] + "."
