"""Which counts of a range to search next, from the best result of each so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

_COUNTS_PER_ROUND = 2
# The chance that a round goes to the count next to the best, and then to each one further.
_NEAREST_SHARE = 0.7


@dataclass(frozen=True)
class Standing:
    """How far the search of one count has come. Lower is better, and a `violation` of 0 is feasible."""

    rounds: int
    violation: float
    cost: float


def for_extreme_count(random: Generator, counts: Sequence[int], standings: Mapping[int, Standing]) -> list[int]:
    """Where the count is the one objective, and `counts` run from the worst to the best.

    The gap above the best feasible count is cut until it closes. The counts just above it are then searched again and
    again, since a count that has failed so far may only need a better optimum.
    """
    tried = [k for k, count in enumerate(counts) if count in standings]
    best = max((k for k in tried if not standings[counts[k]].violation), default=-1)
    above = min((k for k in tried if k > best), default=len(counts))
    if best == len(counts) - 1:
        return []
    if above - best > 1:
        # In ratios, since a count costs about in proportion to itself.
        cuts = np.geomspace(counts[best + 1], counts[above - 1], _COUNTS_PER_ROUND + 2)[1:-1]
        return sorted({min(counts[best + 1 : above], key=lambda count: abs(count - cut)) for cut in cuts})
    if best < 0:
        return for_best_count(random, counts, standings)
    return [counts[min(best + int(random.geometric(_NEAREST_SHARE)), len(counts) - 1)]]


def for_front(random: Generator, counts: Sequence[int], standings: Mapping[int, Standing]) -> list[int]:
    """Where every count may have a place on the front: the ends, then the widest gaps, and then the least searched."""
    chosen = _into_gaps(counts, standings)
    # A wide range may never be filled, so a share of the rounds goes to improving what there is.
    if standings and (not chosen or random.random() < 0.25):
        rounds = {count: each.rounds + random.random() for count, each in sorted(standings.items())}
        chosen = sorted(rounds, key=rounds.__getitem__)[:_COUNTS_PER_ROUND]
    return chosen


def for_best_count(random: Generator, counts: Sequence[int], standings: Mapping[int, Standing]) -> list[int]:
    """Where the count is only a variable: half the rounds cover the range, and half stay near the best so far."""
    if len(standings) < min(3, len(counts)) or random.random() < 0.5:
        return for_front(random, counts, standings)
    best = counts.index(min(sorted(standings), key=lambda count: (standings[count].violation, standings[count].cost)))
    step = (int(random.geometric(_NEAREST_SHARE)) - 1) * int(random.choice([-1, 1]))
    return [counts[min(max(best + step, 0), len(counts) - 1)]]


def _into_gaps(counts: Sequence[int], standings: Mapping[int, Standing]) -> list[int]:
    if ends := sorted({counts[0], counts[-1]}.difference(standings)):
        return ends
    tried = [k for k, count in enumerate(counts) if count in standings]
    gaps = sorted(((low, high) for low, high in pairwise(tried) if high - low > 1), key=lambda gap: gap[0] - gap[1])
    return [counts[(low + high) // 2] for low, high in gaps[:_COUNTS_PER_ROUND]]
