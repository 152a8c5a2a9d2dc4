"""Which variables are free and within what bounds, and the values of the rest."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from optdesign.core.space import Range
from optdesign.core.validation import Number, known_keys, read_table, read_value, shown
from optdesign.errors import InputError
from optdesign.problem.config.tables import RangeTable

Setting = float | tuple[Range, ...]
_MOST_STEPS = 1e9


def read_variables(
    layers: Sequence[Any],
    ranges: Mapping[str, Range | None],
    fixed: Mapping[str, float],
    groups: Mapping[str, list[str]],
    read_elsewhere: Sequence[str] = (),
) -> dict[str, Setting]:
    """Each variable's setting. A later layer overrides an earlier one, and a variable overrides its group."""
    settings: dict[str, Setting] = {
        name: fixed[name] if name in fixed or default is None else (default,) for name, default in ranges.items()
    }
    # A definition states the same few ranges for thousands of variables, and each is checked once.
    read: dict[tuple[str, Range | None], Setting] = {}
    for layer in layers:
        given = known_keys(layer, [*ranges, *groups, *read_elsewhere], "[variables]", "variable")
        for key in sorted((key for key in given if key not in read_elsewhere), key=lambda key: key not in groups):
            text = repr(given[key])
            for name in groups.get(key, [key]):
                if (setting := read.get((text, ranges[name]))) is None:
                    setting = read[text, ranges[name]] = _read_setting(given[key], ranges[name], f"[variables] {key}")
                settings[name] = setting
    return settings


def ends(setting: Setting) -> tuple[float, float]:
    """The least and the greatest value that a variable can take."""
    return (setting[0].min, setting[-1].max) if isinstance(setting, tuple) else (setting, setting)


def setting_table(setting: Setting) -> Any:
    """A variable's setting, as a study file would state it."""
    if not isinstance(setting, tuple):
        return setting
    tables = [{"min": each.min, "max": each.max} | ({"step": each.step} if each.step else {}) for each in setting]
    return tables[0] if len(tables) == 1 else tables


def _read_setting(given: Any, default: Range | None, place: str) -> Setting:
    if isinstance(given, str) and given.strip().lower() == "free":
        given = {}
    if not isinstance(given, Mapping | list):
        return float(read_value(Number, given, place))
    if isinstance(given, list) and not (given and all(isinstance(each, Mapping) for each in given)):
        fix = "Give a number, { min = ..., max = ... }, or a list of such ranges."
        raise InputError(f"{place} = {shown(given)}: this is neither a value nor a range. {fix}")
    pieces = [_read_range(each, default, place) for each in (given if isinstance(given, list) else [given])]
    pieces.sort(key=lambda piece: piece.min)
    for before, after in pairwise(pieces):
        if after.min < before.max:
            raise InputError(f"{place}: two ranges overlap from {after.min:g} to {before.max:g}. Join them into one.")
    return pieces[0].min if pieces[0].min == pieces[-1].max else tuple(pieces)


def _read_range(given: Any, default: Range | None, place: str) -> Range:
    table = read_table(RangeTable, given, place)
    low = default.min if table.min is None and default else table.min
    high = default.max if table.max is None and default else table.max
    if low is None or high is None:
        raise InputError(f"{place}: this variable has no default bounds. Give both min and max.")
    if low > high:
        fix = "Swap them." if table.min is not None and table.max is not None else "Give both min and max."
        raise InputError(f"{place}: min = {low:g} is above max = {high:g}. {fix}")
    if table.step and (high - low) / table.step > _MOST_STEPS:
        raise InputError(f"{place}: step = {table.step:g} makes over a billion steps. Leave it out, or widen it.")
    return Range(float(low), float(high), table.step)
