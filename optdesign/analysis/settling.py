"""Whether a search has settled, judged by its stored history alone.

No history can prove that an optimum is global. These are the signs that more searching is likely to find better.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats
from optdesign.core.goal import UNSCORED, Goal
from optdesign.store.front import leaders

_LATE_SHARE = 0.25
_LEAST_PER_VARIABLE = 10
# Gains that count, as shares: of the objective, of a whole front, of one of its ends, and of the least violation.
_GAIN, _FRONT_GAIN, _END_GAIN, _VIOLATION_GAIN = 0.01, 0.02, 0.05, 0.05
# An objective that tends to 0 is judged against this share of its usual size.
_NEAR_ZERO = 0.01
# The history is read from its end, and no further than a stop has time for.
_MOST_NUMBERS = 2**24
_MOST_FRONT_DESIGNS = 300


@dataclass(frozen=True)
class _Evidence:
    # Measures: the front as it stood before the last quarter of the evaluations, and every design that was read.
    early: Floats
    read: Floats
    local_searches: int
    is_whole: bool


def why_unsettled(study: StudyData, is_below_default: bool) -> str | None:
    """The sign, in words, that the search has not settled; None if there is none.

    `is_below_default` is whether it has had less than its algorithm's default budget, which is meant to be enough.
    """
    goal, stored = study.goal, study.stored
    evidence = _gather(study)
    is_auto = stored.algorithm == "auto"
    if is_auto and evidence.is_whole and not evidence.local_searches:
        return "no local search has finished"
    if not len(evidence.early):
        return "it has too few results to compare"
    if sign := _late_gain(goal, evidence, study.front.measures):
        return f"{sign} in the last quarter of its {stored.evaluations:,} evaluations"
    if not is_auto and stored.evaluations < _LEAST_PER_VARIABLE * len(stored.variable_names):
        return f"{stored.evaluations:,} evaluations are too few for {len(stored.variable_names):,} variables"
    if not study.feasible and is_below_default:
        return "it has found no feasible design in less than the usual budget"
    # `auto` stores one design for each search, so even a good optimum may stand alone.
    if study.feasible and len(goal.signs) == 1 and evidence.is_whole and (is_below_default or not is_auto):
        costs = np.sort(goal.costs(evidence.read[goal.violations(evidence.read) == 0])[:, 0])
        best = goal.costs(study.front.measures)[0, 0]
        others = costs if stored.is_provisional(study.front.number[0]) else costs[1:]
        if not len(others) or others[0] - best > _GAIN * _scales(goal, study.front.measures, evidence.read)[0]:
            return f"no second {'search' if is_auto else 'design'} has come within {_GAIN:.0%} of the best"
    return None


def _gather(study: StudyData) -> _Evidence:
    goal, front = study.goal, study.front
    mark = (1 - _LATE_SHARE) * study.stored.evaluations
    early, read = [front.measures[front.evaluation <= mark]], [front.measures[:0]]
    numbers = local_searches = 0
    with study.store:
        for block in study.store.latest_designs(study.name):
            read.append(block.measures.copy())
            local_searches += int(block.polished.sum())
            before = block.measures[block.evaluation <= mark]
            early.append(before[leaders(goal, before)])
            numbers += block.values.size + block.measures.size
            if numbers > _MOST_NUMBERS:
                break
    joined = np.concatenate(early)
    return _Evidence(joined[leaders(goal, joined)], np.concatenate(read), local_searches, numbers <= _MOST_NUMBERS)


def _late_gain(goal: Goal, evidence: _Evidence, final: Floats) -> str | None:
    before, now = goal.violations(evidence.early).min(), goal.violations(final).min()
    if now > 0:
        return "the least violation still fell" if before - now > _VIOLATION_GAIN * now else None
    if before > 0:
        return "the first feasible design came"
    early, costs, scales = goal.costs(evidence.early), goal.costs(final), _scales(goal, final, evidence.read)
    at_ends = float(((early.min(axis=0) - costs.min(axis=0)) / scales).max())
    if len(goal.signs) == 1:
        signs = [("the best design still improved", "", at_ends, _GAIN)]
    else:
        # How far the early front has been beaten in every objective at once. A gap that was filled counts for nothing.
        sample = early[:: len(early) // _MOST_FRONT_DESIGNS + 1]
        beaten = float(np.mean([((each - costs) / scales).min(axis=1).max() for each in sample]))
        signs = [
            ("the front still advanced", " of its extent", beaten, _FRONT_GAIN),
            ("an end of the front still advanced", " of its extent", at_ends, _END_GAIN),
        ]
    for sign, of_what, gain, least in signs:
        if gain > least:
            # Designs that were not read could make the gain less, and a share of next to nothing says little.
            return f"{sign} by {gain:.1%}{of_what}" if evidence.is_whole and gain < 1 else sign
    return None


def _scales(goal: Goal, final: Floats, read: Floats) -> Floats:
    """For each objective, the size that a gain is a share of: its extent on the front, or else its own."""
    costs, seen = goal.costs(final), np.abs(goal.costs(read[:: len(read) // 10_000 + 1]))
    seen = seen[(seen < UNSCORED).all(axis=1)]
    usual = np.percentile(seen, 95, axis=0) if len(seen) else 0.0
    size, extent = np.maximum(np.abs(costs).max(axis=0), _NEAR_ZERO * usual), np.ptp(costs, axis=0)
    return np.asarray(np.maximum(np.where(extent > _GAIN * size, extent, size), 1e-9))
