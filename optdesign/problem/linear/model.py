"""The linear model of one design: its measures as smooth terms, with exact gradients of their weighted sum."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.measures.builtin.coast import CoastSeparation
from optdesign.measures.builtin.distances import Distance
from optdesign.measures.builtin.fuel import CycleLength
from optdesign.measures.builtin.links import PointingCone, SightLineAngle
from optdesign.measures.builtin.radii import ClusterRadius, EnclosingRadius, FixedRadius
from optdesign.measures.builtin.vector_radii import VectorRadius
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.means import Mean
from optdesign.measures.engine.plan import worst_of
from optdesign.measures.engine.reduction import Reduction
from optdesign.measures.engine.series import Series, SeriesReduction
from optdesign.measures.track import Track
from optdesign.problem.counts.measure import Constant
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.linear import readings
from optdesign.problem.linear.centres import ExtendedVectors, WithAxes, WithFixedCentre, WithMovingCentre
from optdesign.problem.linear.differenced import DifferencedTerms
from optdesign.problem.linear.extremes import ExtremeTerms
from optdesign.problem.linear.placement import Placement
from optdesign.problem.linear.telling import Sampling, Subject, TellingFlights
from optdesign.problem.linear.terms import MeanTerm, SampledSeries, Terms
from optdesign.problem.linear.vectors import LinearVectors, Source, Vectors

_SAMPLED = SeriesReduction, FixedRadius, VectorRadius, PointingCone, CoastSeparation


class Part(NamedTuple):
    """Terms, and what to add to them for the greatest to be a part of a signed measure."""

    terms: Terms
    offset: float


class LinearModel:
    """Signed measures of the designs near an anchor.

    Its unknowns are the placement's variables, and after them the centres of any enclosing balls and cones.

    Parameters
    ----------
    evaluator : Evaluator
        The model that it stands for.
    placement : Placement
    point : ndarray
        The anchor.
    sampling : Sampling
    wanted : sequence of (str, float)
        Each measure's name, with 1 if greater values are worse and -1 if lesser ones are.
    charge : callable
        Is told how many designs are flown.

    Attributes
    ----------
    parts : list of list of Part
        For each of `wanted`. There are none for a measure that no variable of the formation changes.
    unknowns, units : ndarray
        Their values at the anchor, and a change of each that moves a satellite by about its distance from the next.
    sensitivities : ndarray
        How far a satellite moves, as a root mean square over the samples, for a km of each of the placement's elements.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        placement: Placement,
        point: Floats,
        sampling: Sampling,
        wanted: Sequence[tuple[str, float]],
        charge: Callable[[int], None],
    ) -> None:
        self.placement = placement
        self.sampling = sampling
        self._charge = charge
        self._evaluator = evaluator
        self._vectors: dict[Hashable, LinearVectors] = {}
        self._extended: list[ExtendedVectors] = []
        self._differenced: list[DifferencedTerms] = []
        self.designed = placement.specification.formation.satellites
        self._fly(point)
        self.sensitivities = self._linear(Source(Subject.SHAPE, None), readings.positions_km).sensitivities
        self.spacing_km = self._typical_spacing_km()
        self.parts = [self._parts_of(name, sign) for name, sign in wanted]
        self.unknowns = np.concatenate([point, *(each.unknowns for each in self._extended)])
        reaches_km = placement.reaches_km(self.sensitivities)
        widths = placement.high - placement.low
        own_units = np.fmin(self.spacing_km / reaches_km, np.where(widths > 0, widths, 1.0))
        self.units = np.concatenate([own_units, *(np.full(len(each.unknowns), each.unit) for each in self._extended)])

    @property
    def is_local(self) -> bool:
        """Whether it has differenced terms, which hold only near the anchor."""
        return bool(self._differenced)

    def anchor(self, unknowns: Floats) -> None:
        """Fly the design again at these unknowns, so that the model is exact there."""
        point = unknowns[: len(self.placement.places)]
        self._fly(point)
        for vectors in self._vectors.values():
            vectors.anchor(self._flights)
        for terms in self._differenced:
            terms.anchor(point, self._flights)
        self.move(unknowns)

    def move(self, unknowns: Floats) -> None:
        """Set the point at which the terms are evaluated."""
        first = len(self.placement.places)
        point = unknowns[:first]
        moves_km = self.placement.elements_km(point) - self._anchor_km
        for vectors in self._vectors.values():
            vectors.move(moves_km)
        for extended in self._extended:
            extended.unknowns = unknowns[first : first + len(extended.unknowns)]
            extended.follow()
            first += len(extended.unknowns)
        for terms in self._differenced:
            terms.point = point

    def gradient(self) -> Floats:
        """The gradient, with respect to the unknowns, of all that the terms have pulled back since the last move."""
        further = [extended.pull_back() for extended in self._extended]
        by_element = np.zeros_like(self._anchor_km)
        for vectors in self._vectors.values():
            vectors.pull_back(by_element)
        own = self.placement.pull_back(by_element)
        for terms in self._differenced:
            own = own + terms.gradient
        return np.concatenate([own, *further])

    def _fly(self, point: Floats) -> None:
        self._point = point
        self._anchor_km = self.placement.elements_km(point)
        self._flights = TellingFlights(self.placement.batch(point[None]), self.placement.elements, self.sampling)
        self._charge(len(self._flights.batch))

    def _typical_spacing_km(self) -> float:
        """As if the satellites were spread over a disc. Where they all coincide, the bounds give the size."""
        spread_km = np.linalg.norm(self._anchor_km.std(axis=0) * self.sensitivities)
        room_km = np.median((self.placement.high - self.placement.low) * self.placement.reaches_km(self.sensitivities))
        return float(2.5 * (spread_km or 0.1 * room_km) / len(self._anchor_km) ** 0.5) or 1.0

    def _parts_of(self, name: str, sign: float) -> list[Part]:
        specification = self._evaluator.specification
        plan = self._evaluator.engine([name]).plans[name]
        if isinstance(plan.reductions[0], Constant | CycleLength):
            return []
        subject = Subject.PLACES if specification.measures[name].of == "satellite" else Subject.SHAPE
        source = Source(subject if specification.fleet else Subject.SHAPE, specification.arcs.get(name))
        is_sampled = all(isinstance(each, _SAMPLED) for each in plan.reductions)
        # Several means make a ratio, where several extremes are only set side by side.
        if is_sampled and (len(plan.reductions) == 1 if plan.reduce == "mean" else plan.reduce == worst_of(sign)):
            offsets = sign * plan.combine([np.zeros((1, 1))] * len(plan.reductions))[0]
            found = (self._terms_of(each, sign, source) for each in plan.reductions)
            return [Part(terms, offset) for terms, offset in zip(found, offsets.tolist(), strict=True)]
        differenced = DifferencedTerms(self._evaluator, name, sign, self.placement, self._charge)
        differenced.anchor(self._point, self._flights)
        self._differenced.append(differenced)
        return [Part(differenced, 0.0)]

    def _terms_of(self, reduction: Reduction, sign: float, source: Source) -> Terms:
        satellites = self._flights.batch.satellites
        match reduction:
            case Extremum(series=ClusterRadius()):
                return self._ball(source, readings.positions_km, WithMovingCentre)
            case Extremum(series=EnclosingRadius()):
                return self._ball(source, readings.horizontal_offsets_km, WithMovingCentre)
            case FixedRadius():
                return self._ball(source, readings.horizontal_offsets_km, WithFixedCentre)
            case VectorRadius():
                return self._ball(source, partial(readings.mean_vectors_km, reduction), WithMovingCentre)
            case PointingCone():
                # A link's cone is the mirror image of that of the link back.
                pairs = reduction.selection.of(subsets(satellites, 2))
                vectors = WithAxes(self._linear(source, readings.rtn_offsets_km), satellites, pairs)
                corners = np.column_stack([pairs, satellites + np.arange(len(pairs))])
                return ExtremeTerms(self._extend(vectors, SightLineAngle(), source, corners), sign)
            case CoastSeparation():
                source = Source(Subject.COAST, None)
                [links] = reduction.plan(self._flights.originals(Subject.COAST), reduction.is_curved).reductions
                return self._terms_of(links, sign, source)
        assert isinstance(reduction, SeriesReduction)
        sampled = self._sampled(reduction.series, self._read_by(reduction.series, source), source)
        return (MeanTerm if isinstance(reduction, Mean) else ExtremeTerms)(sampled, sign)

    def _ball(
        self, source: Source, read: Callable[[Track], Floats], kind: type[WithMovingCentre | WithFixedCentre]
    ) -> Terms:
        satellites = self._flights.batch.satellites
        vectors = kind(self._linear(source, read), satellites, self.spacing_km)
        radii = np.column_stack([np.arange(satellites), np.full(satellites, satellites)])
        # A radius is longer than a spacing by about this factor, and its terms are shares of it.
        return ExtremeTerms(self._extend(vectors, Distance(), source, radii), 1.0, max(1.0, satellites**0.5 / 2))

    def _extend(self, vectors: ExtendedVectors, series: Series, source: Source, groups: Integers) -> SampledSeries:
        vectors.follow()
        self._extended.append(vectors)
        return self._sampled(series, [vectors], source, groups)

    def _sampled(
        self, series: Series, vectors: Sequence[Vectors], source: Source, groups: Integers | None = None
    ) -> SampledSeries:
        flights = self._flights
        times_s = source.joined(flights, lambda track: track.times_s)[:1]
        variables = Rows(flights.batch.variables, slice(1))
        satellites = len(flights.originals(source.subject))
        return SampledSeries(series, vectors, times_s, source.run_lengths(flights), variables, satellites, groups)

    def _read_by(self, series: Series, source: Source) -> list[LinearVectors]:
        if type(series).vectors is Series.vectors:
            reads = [readings.positions_km, readings.velocities_km_s][: 1 + series.needs.velocity]
            return [self._linear(source, read) for read in reads]
        count = len(series.vectors(self._flights.tracks(source.subject, source.arc)[0]))
        return [self._linear(source, partial(readings.own_vectors, series, number)) for number in range(count)]

    def _linear(self, source: Source, read: Callable[[Track], Floats]) -> LinearVectors:
        if (source, read) not in self._vectors:
            self._vectors[source, read] = LinearVectors(source, read, self._flights)
        return self._vectors[source, read]
