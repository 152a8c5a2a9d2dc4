"""The plot data of a batch of formations: their paths, and their measures over time."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.analysis.case import AnalysisCase
from optdesign.control.averaged import turned_km
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.dynamics.frames.rtn import rtn_axes
from optdesign.dynamics.propagation import Samples
from optdesign.measures.engine.groups import GROUPINGS
from optdesign.measures.engine.plan import Plan
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.scenario import tracks
from optdesign.measures.engine.schedule import Arc
from optdesign.measures.engine.series import SeriesReduction
from optdesign.measures.track import Track

# Of a longer span, the paths of only the first and the last orbit are drawn.
WHOLE_PATH_ORBITS = 3
# Nothing is interpolated, so the samples stay evenly spaced through burns, and are the same for every design.
_NEEDS = Needs(velocity=True, reference=True, density=2, across_burns=True)
_MOST_POINTS = 300
# In the units of `AnalysisCase.cost`. A dearer curve is drawn for the first and last orbit, or not at all.
_CURVE_WORK = 8e8
# A measure over the span so far is worked out at so many times, or at fewer where each takes a kept flight.
_CHECKPOINTS, _KEPT_CHECKPOINTS = 12, 4
# Below this inclination, or in a slot, the slightest force moves the node a long way.
_EQUATORIAL_DEG = 1.0
# NaN marks an item that does not count at an instant, as outside a radar's latitudes.
_REDUCERS = {"least": np.fmin, "greatest": np.fmax, "mean": np.add}


@dataclass(frozen=True)
class Curve:
    """One measure over time. A measure that has no value at an instant is `running`: over the span so far."""

    orbits: Floats
    # [design, time].
    values: Floats
    running: bool = False
    # [design, time]: within the measure's arc, if it has one.
    scored: Booleans | None = None
    # Whether only the first and the last orbit are drawn.
    ends_only: bool = False


@dataclass(frozen=True)
class PlotData:
    """The sampled paths of a case, and a curve for each measure that is plotted over time."""

    case: AnalysisCase
    # The reference point follows the last satellite.
    track: Track
    curves: dict[str, Curve]

    @property
    def gaps(self) -> list[int]:
        """The indices of the samples that follow a gap in time."""
        steps = np.diff(path_times(self.case))
        return [int(k) + 1 for k in np.flatnonzero(steps > 4 * np.median(steps))]

    def seen_from(self, origin: int) -> Floats:
        """Every satellite in the RTN frame of one, or with -1 of the reference: [axis, design, satellite, time], km."""
        states = self.track.states()
        offsets_km = states.position_km[:, :, :-1] - states.position_km[:, :, origin, None]
        with np.errstate(all="ignore"):
            return np.asarray((offsets_km @ rtn_axes(states[:, :, origin]).mT).transpose(3, 0, 2, 1))

    def relative_elements_km(self) -> Floats:
        """Mean elements at the start and at the end, [element, design, satellite, 2].

        Their axes follow the reference's node; but about the equator they stay on the node that the study gives.
        """
        context, given = self.case.context, self.case.reference
        with np.errstate(all="ignore"):
            reference, relative_km = context.model.relative_elements(self.track.states()[:, [0, -1]])
        is_equatorial = np.abs(given.i_deg - 90) > 90 - _EQUATORIAL_DEG
        stays = is_equatorial | (context.slot_longitude_deg is not None)
        turn_rad = (
            np.radians(reference.raan_deg - given.raan_deg[:, None]) * (stays * np.sign(90 - given.i_deg))[:, None]
        )
        return turned_km(relative_km, turn_rad[..., None]).transpose(3, 0, 2, 1)


def plot_data_of(case: AnalysisCase, measures: Sequence[str] = ()) -> PlotData:
    """Propagate `case` once, and keep its paths and the curves of `measures`, each downsampled for plotting."""
    plans = {name: case.measures[name].plan(case.context) for name in measures}
    instant: dict[str, list[Floats]] = {name: [] for name, plan in plans.items() if _has_instants(plan)}
    ends_only = {name for name in instant if _has_ends_only(case, name)}
    times = _chunks(case)
    drawn = []
    for orbits, track in zip(times, tracks(case.scenario, slice(0, len(case)), _NEEDS), strict=True):
        if (kept := _is_drawn(orbits, case.orbits)).any():
            drawn.append((track.times_s[:, kept], *(vectors[..., kept] for vectors in track.phase_space())))
        for name, parts in instant.items():
            if name not in ends_only:
                parts.append(_at_instants(plans[name], track))

    times_s, position_km, velocity_km_s = (np.concatenate(each, axis=-1) for each in zip(*drawn, strict=True))
    rows = _sample_indices(times_s.shape[1])
    samples = Samples(*(np.ascontiguousarray(each[..., rows]) for each in (position_km, velocity_km_s)))
    track = Track(samples, times_s[:, rows], case.scenario.satellites, case.scenario.variables, case.scenario.model)
    curves = {}
    for name, plan in plans.items():
        if name in ends_only:
            curves[name] = _at_ends(case, name, _at_instants(plan, track))
        elif name in instant:
            values = np.concatenate(instant[name], axis=1)
            curves[name] = _downsampled(case, name, np.concatenate(times), values, plan.reduce)
        else:
            curves[name] = _running(case, name)
    return PlotData(case, track, curves)


def quick_curves(case: AnalysisCase, measures: Sequence[str], known: Container[str]) -> tuple[list[str], list[str]]:
    """The measures whose curves are quick to draw, and the rest. Those `known` have their result over the span."""
    quick = [
        name
        for name in measures
        if _curve_cost(case, name) <= _CURVE_WORK and (name in known or case.cost([name]) <= _CURVE_WORK)
    ]
    return quick, [name for name in measures if name not in quick]


def slow_curves_text(names: Sequence[str]) -> str:
    """Name the curves that are left out."""
    return (
        f"Not drawn over time, as slow at this size: {', '.join(names)}. "
        "The command evaluate, with --design and --measure, gives each one's value and what sets it."
    )


def _has_ends_only(case: AnalysisCase, name: str) -> bool:
    return case.orbits > WHOLE_PATH_ORBITS and _instants_cost(case, name) > _CURVE_WORK


def _instants_cost(case: AnalysisCase, name: str) -> float:
    """Every group is worked out at every instant, though the least value alone could pass over most of them."""
    members = GROUPINGS[case.measures[name].of][0]
    values = math.comb(case.scenario.satellites, members) * case.scenario.schedule.steps_per_orbit * case.orbits
    return float(_NEEDS.density * max(case.cost([name]), values))


def _curve_cost(case: AnalysisCase, name: str) -> float:
    if not _has_instants(case.measures[name].plan(case.context)):
        return case.cost([name]) * _checkpoints(case, name) / 2
    return _instants_cost(case, name) * (2 / case.orbits if _has_ends_only(case, name) else 1)


def _at_ends(case: AnalysisCase, name: str, values: Floats) -> Curve:
    """The curve from values at the `path_times`, broken between the first orbit and the last."""
    orbits = path_times(case)
    gap = int(np.diff(orbits).argmax()) + 1
    orbits = np.insert(orbits, gap, case.orbits / 2)
    arc = case.specification.arcs.get(name)
    scored = None if arc is None else _on_arc(case, arc, orbits)
    return Curve(orbits, np.insert(values, gap, np.nan, axis=1), scored=scored, ends_only=True)


def path_times(case: AnalysisCase) -> Floats:
    """Return the times at which paths are drawn, in orbits."""
    orbits = np.concatenate([each[_is_drawn(each, case.orbits)] for each in _chunks(case)])
    return orbits[_sample_indices(len(orbits))]


def plot_data_cost(case: AnalysisCase, measures: Sequence[str]) -> float:
    """Estimate the cost of `plot_data_of` for one design, in the units of `AnalysisCase.cost`."""
    running = [name for name in measures if not _has_instants(case.measures[name].plan(case.context))]
    so_far = sum(case.cost_with_burns([name]) * _checkpoints(case, name) / 2 for name in running)
    instant = [name for name in measures if name not in running]
    whole = [name for name in measures if name in running or not _has_ends_only(case, name)]
    so_far += sum(_curve_cost(case, name) for name in measures if name not in whole)
    return _NEEDS.density * case.cost(whole) + case.flying_cost() + case.flying_cost(instant) + so_far


def _chunks(case: AnalysisCase) -> list[Floats]:
    return list(case.scenario.schedule.chunks(None, _NEEDS.density, _NEEDS.across_burns))


def _checkpoints(case: AnalysisCase, name: str) -> int:
    return _KEPT_CHECKPOINTS if case.flying_cost([name]) else _CHECKPOINTS


def _sample_indices(count: int) -> Integers:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.int64)


def _has_instants(plan: Plan) -> bool:
    return all(isinstance(reduction, SeriesReduction) for reduction in plan.reductions)


def _is_drawn(orbits: Floats, span: float) -> Booleans:
    return np.asarray((orbits < 1 + 1e-9) | (orbits > span - 1 - 1e-9) | (span <= WHOLE_PATH_ORBITS))


def _at_instants(plan: Plan, track: Track) -> Floats:
    """[design, time]: the least, greatest or mean of the items, such as pairs, at each instant."""
    reducer = _REDUCERS[plan.reduce]
    parts = []
    with np.errstate(all="ignore"):
        for reduction in plan.reductions:
            assert isinstance(reduction, SeriesReduction)
            series = reduction.series
            reduced = []
            items = 0
            for _, values in series.blocks(series.signals(_as_needed(track, reduction.needs)), track.satellites):
                reduced.append(reducer.reduce(values, axis=1))
                items += values.shape[1]
            parts.append(reducer.reduce(reduced) / (items if plan.reduce == "mean" else 1))
        designs, samples = track.times_s.shape
        values = reducer.reduce(plan.combine(parts).reshape(designs, -1, samples), axis=1)
    # Once a satellite has fallen, the others' values are not the formation's.
    return np.where(np.isfinite(track.samples.position_km[:, : track.satellites, 0]).all(axis=1), values, np.nan)


def _as_needed(track: Track, needs: Needs) -> Track:
    if needs.reference:
        return track
    samples = Samples(*(np.ascontiguousarray(each[:, :-1]) for each in track.phase_space()))
    return Track(samples, track.times_s, track.satellites, track.variables, track.model)


def _downsampled(case: AnalysisCase, name: str, orbits: Floats, values: Floats, reduce: str) -> Curve:
    """Reduce a long curve to the least, greatest or mean of each time bin, so that no extreme is lost."""
    arc = case.specification.arcs.get(name)
    scored = None if arc is None else _on_arc(case, arc, orbits)
    if len(orbits) <= _MOST_POINTS:
        return Curve(orbits, values, scored=scored)
    # Over a long span each bin holds whole orbits, to avoid aliasing against the orbital period.
    bins = _MOST_POINTS if case.orbits < 20 else math.ceil(case.orbits / math.ceil(case.orbits / _MOST_POINTS))
    firsts = np.unique(np.searchsorted(orbits, np.linspace(0, orbits[-1], bins, endpoint=False)))
    inside = np.ones(values.shape, dtype=bool) if scored is None else scored
    any_inside = np.logical_or.reduceat(inside, firsts, axis=1)
    sizes = np.diff(firsts, append=len(orbits))
    counts = inside | ~np.repeat(any_inside, sizes, axis=1)
    neutral = {"least": np.inf, "greatest": -np.inf, "mean": 0.0}[reduce]
    kept = _REDUCERS[reduce].reduceat(np.where(counts, values, neutral), firsts, axis=1)
    if reduce == "mean":
        kept /= np.add.reduceat(counts, firsts, axis=1, dtype=int)
    return Curve(np.add.reduceat(orbits, firsts) / sizes, kept, scored=None if scored is None else any_inside)


def _on_arc(case: AnalysisCase, arc: Arc, orbits: Floats) -> Booleans:
    inside = np.zeros((len(case), len(orbits)), dtype=bool)
    for rows, scenario in case.groups():
        ends = [end for chunk in scenario.schedule.chunks(arc, 1, True) for end in (chunk[0] - 1e-9, chunk[-1])]
        inside[rows] = np.searchsorted(np.maximum.accumulate(ends), orbits) % 2 == 1 if ends else False
    return inside


def _running(case: AnalysisCase, name: str) -> Curve:
    """Compute a measure over a growing part of the span."""
    count = _checkpoints(case, name)
    orbits = case.orbits * np.arange(1, count + 1) / count
    return Curve(orbits, np.hstack([case.measure([name], until) for until in orbits]), running=True)
