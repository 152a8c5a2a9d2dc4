"""Names and numbers as a reader wants them."""

import math

from optdesign.core.goal import Bound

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


def noise(name: str) -> float:
    """A smaller value is rounding noise, and is shown as 0."""
    return 1e-5 if _suffix(name) in ("_m_per_orbit", "_m_s_per_year", "_m") else 1e-9


def digits(name: str, value: float) -> str:
    """Five of them."""
    return "0" if abs(value) < noise(name) else f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.5g}"


def figure(name: str, value: float) -> str:
    return f"{digits(name, value)} {unit(name)}".strip() if math.isfinite(value) else "no value"


def limit_words(bound: Bound) -> str:
    return f"{'at most' if bound.sign > 0 else 'at least'} {figure(bound.measure, bound.value)}"


def counted(number: float, noun: str) -> str:
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"
