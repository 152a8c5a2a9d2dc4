"""The satellites and the time that set each least or greatest value of one design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.extrema import Extremum, LocatingAccumulator
from optdesign.measures.engine.plan import Plan
from optdesign.measures.engine.reduction import Accumulator, Needs, Reduction
from optdesign.measures.engine.scenario import ControlReduction, Scenario
from optdesign.measures.engine.schedule import Arc
from optdesign.measures.track import Track


class Where(NamedTuple):
    """Satellites, counted from 0, and a time from the epoch. The time is None if no one instant sets the value.

    A `note` says why the value could mislead.
    """

    satellites: tuple[int, ...]
    time_s: float | None = None
    note: str = ""


class Located(NamedTuple):
    """A measure's value, and what sets it. A mean has no place, nor has a value that is undefined."""

    value: float
    where: Where | None


@runtime_checkable
class Locatable(Protocol):
    """A reduction that can say what sets its terms. Any reduction becomes one by having this method."""

    def where(self, scenario: Scenario, term: int) -> Where | None:
        """What sets term number `term`, of those that it gave for this scenario of one design with `sectors` 0."""
        ...


def locate(
    plans: Mapping[str, Plan],
    arcs: Mapping[str, Arc],
    scenario: Scenario,
    on_step: Callable[[str, float], None] | None = None,
) -> dict[str, Located]:
    """The value and the place of each measure in a scenario of one design, from the passes that scoring takes.

    `on_step` is called before a measure reads a part of the span, with its name and the time in s at which that ends.
    """
    # A reduction that several measures share is worked out once, under a name of its own.
    keys: dict[tuple[Arc | None, Reduction], str] = {}
    for name, plan in plans.items():
        for reduction in plan.reductions:
            keys.setdefault((arcs.get(name), reduction), str(len(keys)))
    reductions = {
        key: _LocatedExtremum(each) if isinstance(each, Extremum) else each for (_, each), key in keys.items()
    }
    fed = dict(reductions)
    for name, plan in plans.items() if on_step else ():
        for key in (keys[arcs.get(name), each] for each in plan.reductions if not isinstance(each, ControlReduction)):
            assert on_step is not None
            fed[key] = _Announced(reductions[key], partial(on_step, name))
    engine = MeasureEngine(
        {key: Plan((each,), "least") for key, each in fed.items()},
        {key: arc for (arc, _), key in keys.items() if arc is not None},
    )
    terms = dict(zip(reductions, engine.terms(scenario, sectors=0), strict=True))
    found = {}
    with np.errstate(all="ignore"):
        for name, plan in plans.items():
            own = [keys[arcs.get(name), each] for each in plan.reductions]
            found[name] = _located(plan, [reductions[key] for key in own], [terms[key] for key in own], scenario)
    return found


def has_place(plan: Plan) -> bool:
    """Whether `locate` can say where a plan's value is set."""
    return plan.reduce != "mean" and any(isinstance(each, Extremum | Locatable) for each in plan.reductions)


def _located(plan: Plan, reductions: list[Reduction], terms: list[Floats], scenario: Scenario) -> Located:
    combined = plan.combine(terms)
    value = float(plan.value(combined)[0])
    sources = [(each, term) for each, own in zip(reductions, terms, strict=True) for term in range(own.shape[1])]
    # Terms that are merged, as in a ratio, have no one source.
    if plan.reduce == "mean" or not np.isfinite(value) or len(sources) != combined.shape[1]:
        return Located(value, None)
    reduction, term = sources[int(np.argmax(combined[0] == value))]
    return Located(value, reduction.where(scenario, term) if isinstance(reduction, Locatable) else None)


@dataclass(eq=False)
class _LocatedExtremum(Reduction):
    """An extremum for one use, which keeps its accumulator to ask it afterwards."""

    extremum: Extremum
    _accumulator: LocatingAccumulator = field(init=False)

    @property
    def needs(self) -> Needs:
        return self.extremum.needs

    def start(self, designs: int, sectors: int) -> Accumulator:
        assert designs == 1, "places are found for one design at a time"
        self._accumulator = LocatingAccumulator(self.extremum)
        return self._accumulator

    def where(self, scenario: Scenario, term: int) -> Where | None:
        place = self._accumulator.place()
        return None if place is None else Where(tuple(place[0].tolist()), place[1])


@dataclass(eq=False)
class _Announced(Reduction, Accumulator):
    """A reduction for one use, of a scenario that is propagated, which announces each part of the span."""

    reduction: Reduction
    announce: Callable[[float], None]
    _accumulator: Accumulator = field(init=False)

    @property
    def needs(self) -> Needs:
        return self.reduction.needs

    def start(self, designs: int, sectors: int) -> Accumulator:
        self._accumulator = self.reduction.start(designs, sectors)
        return self

    def add(self, track: Track) -> None:
        self.announce(float(track.times_s[0, -1]))
        self._accumulator.add(track)

    def terms(self) -> Floats:
        return self._accumulator.terms()

    def again(self) -> bool:
        return self._accumulator.again()
