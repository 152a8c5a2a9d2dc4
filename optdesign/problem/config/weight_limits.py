"""The [weights] tables."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from optdesign.core.validation import NotNegative, known_keys, read_value
from optdesign.errors import InputError
from optdesign.measures.engine.weighting import Weight

_Shape = Annotated[Literal["parabolic", "quartic"], BeforeValidator(lambda shape: str(shape).strip().lower())]
# Hughes's limits, and their unit. He gives none for the perspective angle, so it takes those of the central angle.
_DEFAULTS = {
    "w_angle": ("rad", 1.25e-4, 6.25e-4),
    "w_distance": ("km", 1.0, 5.0),
    "w_area": ("km2", 1.0, 3.0),
    "w_perspective": ("deg", math.degrees(1.25e-4), math.degrees(6.25e-4)),
}


def read_weights(given: Any) -> tuple[dict[str, Weight], dict[str, Any]]:
    """Every weight, and the tables that state them in full."""
    given = known_keys(given, _DEFAULTS, "[weights]", "weighted measure")
    weights, tables = {}, {}
    for name, (unit, low, high) in _DEFAULTS.items():
        place, low_key, high_key = f"[weights.{name}]", f"min_{unit}", f"max_{unit}"
        table: dict[str, Any] = {"shape": "parabolic", low_key: low, high_key: high}
        for key, value in known_keys(given.get(name, {}), table, place).items():
            table[key] = read_value(_Shape if key == "shape" else NotNegative, value, f"{place} {key}")
        low, high = table[low_key], table[high_key]
        if low >= high:
            raise InputError(f"{place} {low_key} = {low:g}, {high_key} = {high:g}: {low_key} must be the smaller.")
        weights[name], tables[name] = Weight(low, high, table["shape"] == "quartic"), table
    return weights, tables
