"""A verification as plain text."""

import json
import math

from optdesign.analysis.verification.verify import Verification
from optdesign.cli.printing import cell, print_table
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.measures.estimates import true_value
from optdesign.problem.places import in_words
from optdesign.views.labels import unit

_BREAKS = {
    "instant": "first breaks after {}",
    "span": "first breaks after {}",
    "cycle": "first breaks in the cycle that starts after {}",
    "fuel": "the fuel that this allows for the span runs out in the cycle that starts after {}",
    "coast": "first breaks if a satellite stops burning after {}",
    "none": "is broken",
}


def print_verification(found: Verification) -> None:
    """Print the changes, the measures before and after, when each limit breaks, and the scatter under errors."""
    if found.changes:
        print(cell("Changed: " + ", ".join(f"{key} = {json.dumps(value)}" for key, value in found.changes.items())))
    spans = [
        f"{found.original_model}, {_span_text(found.original_orbits, found.original_days)}",
        f"{found.model}, {_span_text(found.orbits, found.days)}{', changed' if found.changes else ''}",
    ]
    places = in_words(found.where, parse_epoch(found.epoch, "verify"))
    rows = [
        (
            name,
            *(true_value(name, each.get(name, math.nan)) for each in (found.original_measures, found.measures)),
            places.get(name, ""),
        )
        for name in found.original_measures | found.measures
    ]
    print_table(rows, [f"design {found.design}", *spans, "set by" if places else ""])
    if found.control_lost_s is not None:
        print(f"Control is lost after {found.control_lost_s / SECONDS_PER_DAY:.4g} days. No limit holds from then on.")
    for bound in found.first_break_orbits:
        print(cell(f"{bound}: {_break_text(found, bound)}"))
        if bound in found.excesses:
            print(cell(f"  {_excess_text(found, bound)}"))
    if found.runs:
        _print_scatter(found)


def _break_text(found: Verification, bound: str) -> str:
    orbits, time_s, timing = (
        found.first_break_orbits[bound],
        found.first_break_s[bound] or 0.0,
        found.first_break_timing[bound],
    )
    if orbits is None:
        return "holds" if timing in ("fuel", "none") else "holds throughout"
    if orbits == 0 and timing in ("instant", "span"):
        return "is broken from the start"
    time = f"{time_s / SECONDS_PER_DAY:.4g} days" if found.days or found.kept else f"{time_s:,.0f} s"
    return _BREAKS[timing].format(f"{orbits:g} orbits ({time})")


def _excess_text(found: Verification, bound: str) -> str:
    """By how much a bound is broken, and whether that matters."""
    excess, (name, side, _) = found.excesses[bound], bound.rsplit(" ", 2)
    sign = 1 if side == "<=" else -1
    percent = float(f"{100 * (excess['share'] or 0):.2g}")
    if math.isinf(true_value(name, found.measures[name])):
        return "It has no bound, which is a real break."
    share = f", or {percent:g}% of the limit" if percent else ""
    by = f"{'Over' if sign > 0 else 'Under'} by {excess['by']:.3g} {unit(name)}".rstrip() + share
    if not excess["marginal"]:
        return f"{by}. That is a real break: the design does not meet this limit under these assumptions."
    key, limit = f"constraints.{name}.{'max' if sign > 0 else 'min'}", found.measures[name] - sign * excess["by"]
    return (
        f"{by}. That is marginal: an optimum sits on its limits, so any change of model tips it over. It matters only "
        "if the limit has no margin in it, or a longer span adds to it. For room, run a new study with "
        f"--set {key}={limit - 2 * sign * excess['by']:.8g}, and verify that with --set {key}={round(limit, 9):.8g}."
    )


def _print_scatter(found: Verification) -> None:
    share = found.feasible_share or 0.0
    if not found.kept:
        print(f"Above are worst cases. Of {found.runs:,} random errors, {share:.1%} meet the constraints:")
    else:
        worst = "are worst cases of navigation errors that stay the same in every cycle, with exact burns"
        print(f"The figures above {worst if found.worst_cases else 'are without errors'}.")
        met = round(share * found.runs)
        print(f"Of {found.runs:,} flights with fresh errors in each cycle, {met:,} ({share:.0%}) meet the constraints.")
        if found.lost_runs:
            print(f"Control is lost in {found.lost_runs:,}, which count as infeasible and are in no percentile.")
    if levels := sorted({level for each in found.percentiles.values() for level in each}):
        rows = [(name, *map(each.get, levels)) for name, each in found.percentiles.items()]
        print_table(rows, ["percentile", *(f"{level}%" for level in levels)], "  ")


def _span_text(orbits: float, days: float | None) -> str:
    return f"{orbits:g} orbits" if days is None else f"{days:g} days"
