"""Checks what a user gives, with messages that name the place and the fix."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from optdesign.errors import InputError, suggest


def refuse_boolean(value: Any) -> Any:
    """Reject true and false, which pydantic would take for the numbers 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("this must be a number")
    return value


def as_word(value: Any) -> Any:
    """Strip and lower-case a string. Other values pass unchanged."""
    return value.strip().lower() if isinstance(value, str) else value


def _moderate(value: float) -> float:
    # Default bounds are products and squares of what a study gives, and must stay finite.
    if abs(value) > 1e100:
        raise ValueError("this is too large. Check the number and its unit")
    return value


def _texts(value: Any) -> Any:
    return [str(each) for each in (value if isinstance(value, list | tuple) else [value])]


Number = Annotated[float, BeforeValidator(refuse_boolean), Field(allow_inf_nan=False), AfterValidator(_moderate)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(refuse_boolean), Field(ge=1)]
Word = Annotated[str, BeforeValidator(as_word)]
Texts = Annotated[list[str], BeforeValidator(_texts)]


class Table(BaseModel):
    """The base of a study file's tables: immutable, and with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


AnyTable = TypeVar("AnyTable", bound=Table)


# The table that each key belongs in, for the hint on a misplaced one.
_TABLE_OF_KEY: dict[str, str] = {}


def register_keys(table: str, keys: Iterable[str]) -> None:
    """Say which table of a study file these keys belong in. The first to claim a key keeps it."""
    for key in keys:
        _TABLE_OF_KEY.setdefault(key, table)


def plain(value: Any) -> Any:
    """Convert a Python caller's value to the dicts, lists and scalars that a study file would hold."""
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
    """Respell a table's keys as in `known`, whatever their case. An unknown or repeated key is an InputError."""
    if not isinstance(given, Mapping):
        raise InputError(f"{place} = {shown(given)}: this must be a table of keys and values.")
    known = dict.fromkeys(known)
    spelling = {name.casefold(): name for name in known}
    table: dict[str, Any] = {}
    for key, value in given.items():
        name = key if key in known else spelling.get(key.strip().casefold())
        if name is None:
            raise InputError(
                f"{place} {key}: there is no such {noun}. {_hint(key.lower(), list(known), place)}".lstrip()
            )
        if name in table:
            raise InputError(f"{place} {key}: this is given twice. Keep one.".lstrip())
        table[name] = value
    return table


def lower_keys(given: Mapping[str, Any], place: str) -> dict[str, Any]:
    """Strip and lower-case a table's keys. A repeated key is an InputError."""
    table: dict[str, Any] = {}
    for key, value in given.items():
        if key.strip().lower() in table:
            raise InputError(f"{place} {key}: this is given twice. Keep one.")
        table[key.strip().lower()] = value
    return table


def read_table(kind: type[AnyTable], given: Any, place: str) -> AnyTable:
    """Validate a mapping as a table of type `kind`. `place` begins any error's message."""
    table = known_keys(given, kind.model_fields, place)
    try:
        return kind(**table)
    except ValidationError as error:
        key = str(error.errors()[0]["loc"][0])
        if key not in table:
            raise InputError(f"{place}: {key} is missing. Add a line {key} = ...") from None
        raise InputError(f"{place} {key} = {shown(table[key])}: {_reason(error)}") from None


def read_value(kind: Any, given: Any, place: str) -> Any:
    """Validate one value as the type `kind`. `place`, which ends in the value's key, begins any error's message."""
    try:
        return _adapter(kind).validate_python(given)
    except ValidationError as error:
        raise InputError(f"{place} = {shown(given)}: {_reason(error)}") from None


def shown(value: Any) -> str:
    """A value as JSON, cut to 80 characters for a message."""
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
    home = _TABLE_OF_KEY.get(key)
    if home and place.startswith("[") and not hint.startswith("Did you mean"):
        return f"Put it under [{home}], or use --set {home}.{key}=VALUE."
    return hint


def _reason(error: ValidationError) -> str:
    first = error.errors()[0]
    if first["type"] == "less_than_equal":
        return f"the limit is {first['ctx']['le']:,g}. Give no more than that."
    if first["type"] in _PLAIN_REASONS:
        return _PLAIN_REASONS[first["type"]]
    message = first["msg"].removeprefix("Value error, ").replace("Input should", "this must")
    return message[0].lower() + message[1:] + "."


def spelled(name: str, known: Iterable[str], place: str, noun: str) -> str:
    """The known name that a user means, or an error that offers the nearest."""
    return next(iter(known_keys({name: None}, list(known), place, noun)))
