"""A verification as plain text."""

import json

from optdesign.analysis.verification.verify import Verification
from optdesign.cli.printing import cell, print_table
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.problem.places import in_words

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
        (name, found.original_measures.get(name), found.measures.get(name), places.get(name, ""))
        for name in found.original_measures | found.measures
    ]
    print_table(rows, [f"design {found.design}", *spans, "set by" if places else ""])
    if found.control_lost_s is not None:
        print(f"Control is lost after {found.control_lost_s / SECONDS_PER_DAY:.4g} days. No limit holds from then on.")
    for bound in found.first_break_orbits:
        print(cell(f"{bound}: {_break_text(found, bound)}"))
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
    time = f"{time_s / SECONDS_PER_DAY:.4g} days" if found.days or found.kept else f"{time_s:,.0f} s"
    return _BREAKS[timing].format(f"{orbits:g} orbits ({time})")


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
