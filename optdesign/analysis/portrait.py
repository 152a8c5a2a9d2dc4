"""What is drawn of a batch of formations: their paths, and their measures over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.analysis.flown import Flown
from optdesign.arrays import Booleans, Floats, Integers
from optdesign.dynamics.model import Samples
from optdesign.dynamics.rtn import rtn_axes
from optdesign.measures.catalogue import Recipe
from optdesign.measures.gauge import tracks
from optdesign.measures.reading import Needs, SeriesReading
from optdesign.measures.schedule import Arc
from optdesign.measures.track import Track

# Of a longer span, the paths of only the first and the last orbit are drawn.
WHOLE_PATH_ORBITS = 3
_NEEDS = Needs(velocity=True, reference=True, density=2)
_MOST_POINTS = 300
_CHECKPOINTS = 12
_REDUCERS = {"least": np.minimum, "greatest": np.maximum, "mean": np.add}


@dataclass(frozen=True)
class Curve:
    """One measure over time. A measure that has no value at an instant is `running`: over the span so far."""

    orbits: Floats
    # [design, time].
    values: Floats
    running: bool = False
    # [design, time]: within the measure's arc, if it has one.
    scored: Booleans | None = None


@dataclass(frozen=True)
class Portrait:
    flown: Flown
    # The reference point follows the last satellite.
    track: Track
    curves: dict[str, Curve]

    @property
    def gaps(self) -> list[int]:
        """The samples that follow a leap in time."""
        steps = np.diff(path_times(self.flown))
        return [int(k) + 1 for k in np.flatnonzero(steps > 4 * np.median(steps))]

    def seen_from(self, origin: int) -> Floats:
        """Every satellite in the RTN frame of one, or with -1 of the reference: [axis, design, satellite, time], km."""
        states = self.track.states()
        offsets_km = states.position_km[:, :, :-1] - states.position_km[:, :, origin, None]
        with np.errstate(all="ignore"):
            return np.asarray((offsets_km @ rtn_axes(states[:, :, origin]).mT).transpose(3, 0, 2, 1))

    def relative_elements_km(self) -> Floats:
        """Mean elements at the start and at the end, [element, design, satellite, 2]."""
        with np.errstate(all="ignore"):
            return self.flown.scene.model.relative_elements(self.track.states()[:, [0, -1]])[1].transpose(3, 0, 2, 1)


def portray(flown: Flown, measures: Sequence[str] = ()) -> Portrait:
    recipes = {name: flown.entries[name].recipe(flown.scene) for name in measures}
    instant: dict[str, list[Floats]] = {name: [] for name, recipe in recipes.items() if _has_instants(recipe)}
    times, drawn = list(flown.flight.schedule.chunks(None, _NEEDS.density)), []
    for orbits, track in zip(times, tracks(flown.flight, slice(0, len(flown)), _NEEDS), strict=True):
        if (kept := _is_drawn(orbits, flown.orbits)).any():
            drawn.append((track.times_s[:, kept], *(vectors[..., kept] for vectors in track.phase_space())))
        for name, parts in instant.items():
            parts.append(_at_instants(recipes[name], track))

    times_s, position_km, velocity_km_s = (np.concatenate(each, axis=-1) for each in zip(*drawn, strict=True))
    rows = _few(times_s.shape[1])
    samples = Samples(*(np.ascontiguousarray(each[..., rows]) for each in (position_km, velocity_km_s)))
    track = Track(samples, times_s[:, rows], flown.flight.satellites, flown.flight.variables)
    curves = {
        name: _thinned(flown, name, np.concatenate(times), np.concatenate(instant[name], axis=1), recipe.reduce)
        if name in instant
        else _running(flown, name)
        for name, recipe in recipes.items()
    }
    return Portrait(flown, track, curves)


def path_times(flown: Flown) -> Floats:
    """The instants of a portrait's paths, in orbits."""
    orbits = np.concatenate(
        [each[_is_drawn(each, flown.orbits)] for each in flown.flight.schedule.chunks(None, _NEEDS.density)]
    )
    return orbits[_few(len(orbits))]


def portrait_work(flown: Flown, measures: Sequence[str]) -> float:
    """For one design, in the units of Flown.work."""
    running = [name for name in measures if not _has_instants(flown.entries[name].recipe(flown.scene))]
    return _NEEDS.density * flown.work(measures) + sum(flown.work([name]) for name in running) * _CHECKPOINTS / 2


def _few(count: int) -> Integers:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(np.int64)


def _has_instants(recipe: Recipe) -> bool:
    return all(isinstance(reading, SeriesReading) for reading in recipe.readings)


def _is_drawn(orbits: Floats, span: float) -> Booleans:
    return np.asarray((orbits < 1 + 1e-9) | (orbits > span - 1 - 1e-9) | (span <= WHOLE_PATH_ORBITS))


def _at_instants(recipe: Recipe, track: Track) -> Floats:
    """[design, time]: the least, greatest or mean of the items, such as pairs, at each instant."""
    reducer, parts = _REDUCERS[recipe.reduce], []
    with np.errstate(all="ignore"):
        for reading in recipe.readings:
            assert isinstance(reading, SeriesReading)
            series, reduced, items = reading.series, [], 0
            for _, values in series.blocks(series.signals(_as_needed(track, reading.needs)), track.satellites):
                reduced.append(reducer.reduce(values, axis=1))
                items += values.shape[1]
            parts.append(reducer.reduce(reduced) / (items if recipe.reduce == "mean" else 1))
        designs, samples = track.times_s.shape
        return np.asarray(reducer.reduce(recipe.combine(parts).reshape(designs, -1, samples), axis=1))


def _as_needed(track: Track, needs: Needs) -> Track:
    if needs.reference:
        return track
    samples = Samples(*(np.ascontiguousarray(each[:, :-1]) for each in track.phase_space()))
    return Track(samples, track.times_s, track.satellites, track.variables)


def _thinned(flown: Flown, name: str, orbits: Floats, values: Floats, reduce: str) -> Curve:
    """A long curve keeps the least, greatest or mean of each stretch, so that no extreme is lost."""
    arc = flown.statement.arcs.get(name)
    scored = None if arc is None else _on_arc(flown, arc, orbits)
    if len(orbits) <= _MOST_POINTS:
        return Curve(orbits, values, scored=scored)
    # Whole orbits to a stretch, where there are many, lest the stretches beat against the orbit.
    stretches = _MOST_POINTS if flown.orbits < 20 else math.ceil(flown.orbits / math.ceil(flown.orbits / _MOST_POINTS))
    firsts = np.unique(np.searchsorted(orbits, np.linspace(0, orbits[-1], stretches, endpoint=False)))
    inside = np.ones(values.shape, dtype=bool) if scored is None else scored
    any_inside = np.logical_or.reduceat(inside, firsts, axis=1)
    sizes = np.diff(firsts, append=len(orbits))
    counts = inside | ~np.repeat(any_inside, sizes, axis=1)
    neutral = {"least": np.inf, "greatest": -np.inf, "mean": 0.0}[reduce]
    kept = _REDUCERS[reduce].reduceat(np.where(counts, values, neutral), firsts, axis=1)
    if reduce == "mean":
        kept /= np.add.reduceat(counts, firsts, axis=1, dtype=int)
    return Curve(np.add.reduceat(orbits, firsts) / sizes, kept, scored=None if scored is None else any_inside)


def _on_arc(flown: Flown, arc: Arc, orbits: Floats) -> Booleans:
    inside = np.zeros((len(flown), len(orbits)), dtype=bool)
    for rows, flight in flown.groups():
        ends = [end for chunk in flight.schedule.chunks(arc, 1) for end in (chunk[0] - 1e-9, chunk[-1])]
        inside[rows] = np.searchsorted(np.maximum.accumulate(ends), orbits) % 2 == 1 if ends else False
    return inside


def _running(flown: Flown, name: str) -> Curve:
    orbits = flown.orbits * np.arange(1, _CHECKPOINTS + 1) / _CHECKPOINTS
    return Curve(orbits, np.hstack([flown.measure([name], until) for until in orbits]), running=True)
