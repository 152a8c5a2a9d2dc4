"""Names and numbers as a reader wants them."""

import math

_UNITS = {
    "_m_s_per_year": "m/s a year",
    "_m_per_orbit": "m an orbit",
    "_deg_per_day": "deg a day",
    "_km_s": "km/s",
    "_m_s": "m/s",
    "_km2": "km²",
    "_km": "km",
    "_deg": "deg",
    "_rad": "rad",
    "_m": "m",
    "_s": "s",
}


def _suffix(name: str) -> str:
    return next((suffix for suffix in _UNITS if name.endswith(suffix)), "")


def unit(name: str) -> str:
    return _UNITS.get(_suffix(name), "")


def label(name: str) -> str:
    """For an axis: min_range_km gives "min range (km)"."""
    words = name.removesuffix(_suffix(name)).replace("_", " ")
    return f"{words} ({unit(name)})" if unit(name) else name


def figure(name: str, value: float) -> str:
    """Five digits and the unit, with rounding noise shown as 0."""
    if not math.isfinite(value):
        return "no value"
    digits = f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{round(value, 8) + 0.0:.5g}"
    return f"{digits} {unit(name)}".strip()


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"
