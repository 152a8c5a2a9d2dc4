"""Passive safety when a satellite stops burning."""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.distances import RN_SEPARATION, radial_normal_distances_km
from optdesign.measures.builtin.fuel import lacks_keeping
from optdesign.measures.catalogue import register
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.groups import EVERY_GROUP, Selection, ordered_pairs
from optdesign.measures.engine.plan import Plan, joined, reduction_of
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.scenario import ControlledScenario, ControlReduction
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.engine.where import Where, locate
from optdesign.measures.measure import Measure

_NAME = "coast_separation_km"


@dataclass(frozen=True, eq=False)
class _SeparationOfLinks(Series):
    """The radial-normal separation along each of the `links`."""

    links: Integers
    needs = Needs(velocity=True)

    def groups(self, satellites: int) -> Integers:
        return self.links

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return radial_normal_distances_km(signals.vectors[0], signals.vectors[1], groups)


@dataclass(frozen=True)
class CoastSeparation(ControlReduction):
    """The least radial-normal separation of a kept satellite from any other, whether that is kept or coasting."""

    selection: Selection = EVERY_GROUP
    feels_errors = True

    def among(self, selection: Selection) -> "CoastSeparation":
        return replace(self, selection=selection)

    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        coasts, originals = scenario.coasts()
        engine = MeasureEngine(self._plans(originals), {})
        return joined([engine.terms(each, sectors)[0].reshape(len(scenario.period_s), -1) for each in coasts])

    def where(self, scenario: ControlledScenario, term: int) -> Where | None:
        """The satellite that coasts comes first."""
        [coasts], originals = scenario.coasts()
        found = locate(self._plans(originals), {}, coasts)[_NAME].where
        return found and Where(tuple(originals[sorted(found.satellites, reverse=True)].tolist()), found.time_s)

    def _plans(self, originals: Integers) -> dict[str, Plan]:
        real = int(originals.max()) + 1
        counted = np.zeros((real, real), dtype=bool)
        counted[*self.selection.of(ordered_pairs(real)).T] = True
        is_kept = np.arange(len(originals)) < real
        links = np.argwhere(counted[np.ix_(originals, originals)] & (is_kept | is_kept[:, None]))
        return {_NAME: Plan((reduction_of(_SeparationOfLinks(np.ascontiguousarray(links)), "least"),), "least")}


register(
    Measure(
        _NAME,
        None,
        "least",
        "max",
        "least radial-normal separation if any one satellite stops burning, at the worst cycle, for coast_days",
        of="link",
        reduction=lambda context: CoastSeparation(),
        lacks=lacks_keeping,
        length_scale=RN_SEPARATION.length_scale,
        work=(5, 2),
    ),
    rank=32,
)
