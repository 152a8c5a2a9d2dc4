"""Axis labels, units and number formats for plots and the report."""

import math

from optdesign.core.goal import Bound
from optdesign.measures.estimates import NOTES, infinite_from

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
    """Return the unit that the suffix of `name` stands for, or "" if it has none."""
    return _UNITS.get(_suffix(name), "")


def label(name: str) -> str:
    """Return an axis label: min_range_km gives "min range (km)"."""
    words = name.removesuffix(_suffix(name)).replace("_", " ")
    if name in NOTES:
        words += " estimate, not a fuel budget"
    return f"{words} ({unit(name)})" if unit(name) else name


def noise_floor(name: str) -> float:
    """Return the magnitude below which a value of `name` is rounding noise, and is shown as 0."""
    return 1e-5 if _suffix(name) in ("_m_per_orbit", "_m_s_per_year", "_m") else 1e-9


def format_number(name: str, value: float) -> str:
    """Format a value of `name` to five significant digits, or as a whole number if it is large."""
    return "0" if abs(value) < noise_floor(name) else f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.5g}"


def format_quantity(name: str, value: float) -> str:
    """Format a value of `name` with its unit."""
    if math.isfinite(value) and value >= infinite_from(name):
        return "infinite"
    return f"{format_number(name, value)} {unit(name)}".strip() if math.isfinite(value) else "no value"


def limit_label(bound: Bound) -> str:
    """Describe a bound, as in "at least 2 km"."""
    return f"{'at most' if bound.sign > 0 else 'at least'} {format_quantity(bound.measure, bound.value)}"


def counted(number: float, noun: str) -> str:
    """Return a number with its noun, as in "1 orbit" or "3 orbits"."""
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"
