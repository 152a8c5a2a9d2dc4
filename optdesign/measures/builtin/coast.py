"""Passive safety when a satellite stops burning."""

from dataclasses import dataclass, replace

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES
from optdesign._jit.time_series import load_vector, store_values
from optdesign._jit.vectors import cross, dot, length, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.distances import RN_SEPARATION, radial_normal_distances_km, radial_normal_screen
from optdesign.measures.builtin.fuel import lacks_keeping
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.groups import EVERY_GROUP, Selection, end_of_origin, ordered_pairs
from optdesign.measures.engine.plan import Plan, joined, reduction_of
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.scenario import ControlledScenario, ControlReduction
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.engine.where import Where, locate
from optdesign.measures.measure import Measure
from optdesign.measures.screening import Screen

_NAME = "coast_separation_km"
# A value on straight axes carries a note if that on curved ones differs by over this share of the larger.
_TELLING_SHARE, _LEAST_TELLING_KM = 0.2, 0.01


@dataclass(frozen=True, eq=False)
class _SeparationOfLinks(Series):
    """The radial-normal separation along each of the `links`."""

    links: Integers
    is_curved: bool
    needs = Needs(velocity=True)

    def groups(self, satellites: int) -> Integers:
        return self.links

    def values(self, signals: Signals, groups: Integers) -> Floats:
        distances_km = _curved_distances_km if self.is_curved else radial_normal_distances_km
        return distances_km(signals.vectors[0], signals.vectors[1], groups)

    def screen(self, signals: Signals) -> Screen:
        return radial_normal_screen(signals, self.is_curved)


@kernel
def _curved_distances_km(position_km: Floats, velocity_km_s: Floats, links: Integers) -> Floats:
    """From the difference of the radii, and the distance from the first satellite's plane."""
    out = np.empty((len(position_km), len(links), position_km.shape[3]))
    for design in range(out.shape[0]):
        end = 0
        while end < len(links):
            first, end, origin = end, end_of_origin(links, end), links[end, 0]
            for t in range(0, out.shape[2], LANES):
                own_km = load_vector(position_km, design, origin, t)
                radius_km, axis = length(own_km), unit(cross(own_km, load_vector(velocity_km_s, design, origin, t)))
                for link in range(first, end):
                    other_km = load_vector(position_km, design, links[link, 1], t)
                    radial, normal = length(other_km) - radius_km, dot(other_km - own_km, axis)
                    store_values(out, design, link, t, np.sqrt(radial * radial + normal * normal))
    return out


@dataclass(frozen=True)
class CoastSeparation(ControlReduction):
    """The least radial-normal separation of a kept satellite from any other, whether that is kept or coasting."""

    is_curved: bool
    selection: Selection = EVERY_GROUP
    feels_errors = True

    def among(self, selection: Selection) -> "CoastSeparation":
        return replace(self, selection=selection)

    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        coasts, originals = scenario.coasts()
        engine = MeasureEngine({_NAME: self.plan(originals, self.is_curved)}, {})
        return joined([engine.terms(each, sectors)[0].reshape(len(scenario.period_s), -1) for each in coasts])

    def where(self, scenario: ControlledScenario, term: int) -> Where | None:
        """The satellite that coasts comes first."""
        [coasts], originals = scenario.coasts()
        plans = {_NAME: self.plan(originals, self.is_curved)}
        found = locate(plans if self.is_curved else plans | {"curved": self.plan(originals, True)}, {}, coasts)
        (value_km, where), curved_km = found[_NAME], found.get("curved", found[_NAME]).value
        is_telling = abs(curved_km - value_km) > _TELLING_SHARE * max(curved_km, value_km, _LEAST_TELLING_KM)
        note = f'a coast drifts far, and coast_axes = "curved" in [keeping] gives {curved_km:.3g}' if is_telling else ""
        return where and Where(tuple(originals[sorted(where.satellites, reverse=True)].tolist()), where.time_s, note)

    def plan(self, originals: Integers, is_curved: bool) -> Plan:
        """For a scenario of coasts, whose satellites stand for these `originals`."""
        real = int(originals.max()) + 1
        counted = np.zeros((real, real), dtype=bool)
        counted[*self.selection.of(ordered_pairs(real)).T] = True
        is_kept = np.arange(len(originals)) < real
        links = np.argwhere(counted[np.ix_(originals, originals)] & (is_kept | is_kept[:, None]))
        return Plan((reduction_of(_SeparationOfLinks(np.ascontiguousarray(links), is_curved), "least"),), "least")


def _reduction(context: Context) -> CoastSeparation:
    assert context.keeping is not None
    return CoastSeparation(context.keeping.coast_axes == "curved")


register(
    Measure(
        _NAME,
        None,
        "least",
        "max",
        "least radial-normal separation if any one satellite stops burning, at the worst cycle, for coast_days",
        of="link",
        reduction=_reduction,
        lacks=lacks_keeping,
        length_scale=RN_SEPARATION.length_scale,
        work=(5, 2),
    ),
    rank=32,
)
