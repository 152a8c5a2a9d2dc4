"""Propagates a scenario and works out a chosen set of measures, a chunk of the span at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.measures.engine.plan import Plan
from optdesign.measures.engine.reduction import Needs, Reduction
from optdesign.measures.engine.scenario import ControlledScenario, ControlReduction, Scenario, tracks
from optdesign.measures.engine.schedule import Arc
from optdesign.measures.engine.series import BLOCK_VALUES

# Designs are flown together up to about this many values. Fewer would spend longer in Python than they save in cache.
_TRACK_VALUES = 4 * BLOCK_VALUES

# glibc hands freed memory back to the system, to be faulted in again for each block, unless it has seen a larger
# piece freed. This one is never touched, so it costs nothing.
np.empty(8 * BLOCK_VALUES)


@dataclass(frozen=True)
class _Pass:
    """Reductions that can share one propagation over the span."""

    arc: Arc | None
    needs: Needs
    reductions: tuple[Reduction, ...]

    @property
    def is_secular(self) -> bool:
        """Whether secular rates will do in place of a track."""
        return not (self.needs.density or self.arc)


class MeasureEngine:
    """Evaluates the plans of several measures together, each over its own arc if it has one."""

    def __init__(self, plans: Mapping[str, Plan], arcs: Mapping[str, Arc]) -> None:
        self.plans = dict(plans)
        self.arcs = arcs
        sharing: dict[tuple[Arc | None, int, bool], dict[Reduction, None]] = {}
        for name, plan in plans.items():
            for reduction in plan.reductions:
                needs = reduction.needs
                sharing.setdefault((arcs.get(name), needs.density, needs.across_burns), {})[reduction] = None
        self._passes = [_Pass(arc, _joint_needs(list(each)), tuple(each)) for (arc, *_), each in sharing.items()]
        order = [(each.arc, reduction) for each in self._passes for reduction in each.reductions]
        self._sources = [[order.index((arcs.get(name), r)) for r in each.reductions] for name, each in plans.items()]

    def values(self, scenario: Scenario) -> Floats:
        """[design, measure]."""
        terms = zip(self.plans.values(), self.terms(scenario, sectors=0), strict=True)
        return np.stack([plan.value(each) for plan, each in terms], axis=1)

    def terms(self, scenario: Scenario, sectors: int) -> list[Floats]:
        """[design, term] for each measure; see Reduction.start."""
        with np.errstate(all="ignore"):
            change = scenario.secular_motion() if any(each.is_secular for each in self._passes) else None
            found = []
            for each in self._passes:
                if change is not None and each.is_secular:
                    found += _read_secular(scenario, each, sectors, change)
                else:
                    found += _read(scenario, each, sectors)
            plans = zip(self.plans.values(), self._sources, strict=True)
            return [plan.combine([found[source] for source in sources]) for plan, sources in plans]


def _joint_needs(reductions: Sequence[Reduction]) -> Needs:
    needs = [reduction.needs for reduction in reductions]
    velocity, reference = any(each.velocity for each in needs), any(each.reference for each in needs)
    return replace(needs[0], velocity=velocity, reference=reference)


def _read_secular(scenario: Scenario, shared: _Pass, sectors: int, change: SecularMotion) -> list[Floats]:
    span = scenario.period_s, scenario.schedule.windows[-1][1]
    # A single design keeps every term, since it may be asked which one sets its value.
    if sectors or len(scenario.period_s) == 1:
        return [each.secular_terms(change, *span) for each in shared.reductions]
    return [each.secular_result(change, *span) for each in shared.reductions]


def _read(scenario: Scenario, shared: _Pass, sectors: int) -> list[Floats]:
    if controls := [each for each in shared.reductions if isinstance(each, ControlReduction)]:
        return [each.read(cast(ControlledScenario, scenario), sectors) for each in controls]
    count, satellites = len(scenario.period_s), scenario.satellites
    # Velocities come with measures that refine much, which takes room too.
    room = max(3, min(satellites, 12)) + 8 * shared.needs.velocity
    values_each = scenario.schedule.most_samples(shared.needs.density) * satellites * room
    size = max(1, _TRACK_VALUES // values_each)
    blocks = [_read_block(scenario, slice(k, min(k + size, count)), shared, sectors) for k in range(0, count, size)]
    return blocks[0] if len(blocks) == 1 else [np.concatenate(parts) for parts in zip(*blocks, strict=True)]


def _read_block(scenario: Scenario, designs: slice, shared: _Pass, sectors: int) -> list[Floats]:
    count = designs.stop - designs.start
    accumulators = unfinished = [reduction.start(count, sectors) for reduction in shared.reductions]
    while unfinished:
        track = None
        for track in tracks(scenario, designs, shared.needs, shared.arc):
            for accumulator in unfinished:
                accumulator.add(track)
        if track is None:  # The span never reaches the arc.
            return [np.full((count, 1), np.nan) for _ in accumulators]
        unfinished = [accumulator for accumulator in unfinished if accumulator.again()]
    return [accumulator.terms() for accumulator in accumulators]
