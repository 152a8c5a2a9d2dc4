"""The secular change of the mean relative elements: drift, tumbling, and an estimate of their upkeep."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import Elements, mean_motion_rad_s, plane_axes
from optdesign.dynamics.planet import SECONDS_PER_DAY, SECONDS_PER_YEAR
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import DA, DEX, DEY, DIX, DIY, DLAMBDA
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.measures.catalogue import register
from optdesign.measures.engine.groups import EVERY_GROUP, Selection, subsets
from optdesign.measures.engine.reduction import Accumulator, Needs, Reduction
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.where import Where
from optdesign.measures.estimates import NOTES
from optdesign.measures.measure import Measure
from optdesign.measures.track import Track

# A relative e or i vector shorter than this share of a pair's offsets has no direction to speak of.
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class MeanElementReduction(Reduction):
    model: Model

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True, reference=True, density=0)


@dataclass(frozen=True)
class SlowChange(MeanElementReduction):
    """Drift in m an orbit or tumbling in deg a day for each pair, or upkeep in m/s a year for each satellite.

    Tumbling is of the relative e vector against the node or, for "shape", against the relative i vector.
    """

    kind: Literal["drift", "tumble", "shape", "upkeep"]
    selection: Selection = EVERY_GROUP

    @property
    def needs(self) -> Needs:
        # Drift and tumbling are net of the burns. Upkeep is the change that the burns undo, so it leaves them out.
        return Needs(velocity=True, reference=True, density=0, across_burns=self.kind != "upkeep")

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _ChangeAccumulator(self)

    def among(self, selection: Selection) -> Reduction:
        return replace(self, selection=selection)

    def where(self, scenario: Scenario, term: int) -> Where:
        if self.kind == "upkeep":
            return Where((term,))
        pairs = self.pairs(scenario.satellites)
        return Where(tuple(pairs[term % len(pairs)].tolist()))

    def pairs(self, satellites: int) -> Integers:
        return self.selection.of(subsets(satellites, 2))

    def secular_terms(self, change: SecularMotion, period_s: Floats, orbits: float) -> Floats:
        if self.kind == "upkeep":
            return _secular_upkeep(change, 2 * math.pi / period_s, False)
        speeds = change.tumble_rad_s[:, None]
        if self.kind == "shape":
            span_s = orbits * period_s[:, None]
            speeds = speeds - _i_vector_turns_rad(change, self.pairs(change.start_km.shape[1]), span_s) / span_s
        return _rates(self, change.start_km, change.drift_km_s, speeds, 2 * math.pi / period_s[:, None])

    def secular_result(self, change: SecularMotion, period_s: Floats, orbits: float) -> Floats:
        if self.kind == "upkeep":
            return _secular_upkeep(change, 2 * math.pi / period_s, True)
        if self.kind != "tumble":
            return self.secular_terms(change, period_s, orbits)
        rates = np.degrees(change.tumble_rad_s) * SECONDS_PER_DAY
        return _if_any_pair_turns(change.start_km, self.pairs(change.start_km.shape[1]), rates)


class _ChangeAccumulator(Accumulator):
    def __init__(self, reduction: SlowChange) -> None:
        self._reduction = reduction
        self._chunks = 0

    def add(self, track: Track) -> None:
        model = self._reduction.model
        reference, relative_km = track.mean_elements(model)
        if not self._chunks:
            self._start(reference, relative_km)
        self._chunks += 1
        steps_s = np.diff(track.times_s)
        self._span_s += steps_s.sum(axis=1)
        node_rad_s = model.node_rate_rad_s(reference[:, 0]) * np.cos(np.radians(reference.i_deg[:, 0]))
        twists_rad = _node_steps_rad(reference) - node_rad_s[:, None] * steps_s
        if self._reduction.kind == "tumble":
            _add_turns(relative_km, twists_rad, self._pairs, DEX, self._sums)
        elif self._reduction.kind == "shape":
            # The axes' own turning is common to both vectors, and drops out.
            no_twists_rad, i_turns_rad = np.zeros_like(twists_rad), np.zeros_like(self._sums)
            _add_turns(relative_km, no_twists_rad, self._pairs, DEX, self._sums)
            _add_turns(relative_km, no_twists_rad, self._pairs, DIX, i_turns_rad)
            self._sums -= i_turns_rad
        elif self._reduction.kind == "upkeep":
            _add_paths(relative_km, twists_rad, self._sums)
        self._gains_km += relative_km[:, -1, :, DLAMBDA] - relative_km[:, 0, :, DLAMBDA]

    def _start(self, reference: Elements, relative_km: Floats) -> None:
        designs, _, satellites, _ = relative_km.shape
        self._pairs = self._reduction.pairs(satellites)
        self._first_km = relative_km[:, 0].copy()
        self._rate_rad_s = mean_motion_rad_s(reference.a_km[:, :1], self._reduction.model.planet)
        self._span_s = np.zeros(designs)
        self._gains_km = np.zeros((designs, satellites))
        self._sums = np.zeros(
            (designs, len(self._pairs) if self._reduction.kind in ("tumble", "shape") else satellites)
        )

    def terms(self) -> Floats:
        span_s = self._span_s[:, None]
        return _rates(self._reduction, self._first_km, self._gains_km / span_s, self._sums / span_s, self._rate_rad_s)


def _rates(reduction: SlowChange, first_km: Floats, drifts_km_s: Floats, speeds: Floats, rate_rad_s: Floats) -> Floats:
    """`speeds` are for tumbling each pair's turning in rad/s, and for upkeep each satellite's change in km/s."""
    if reduction.kind == "upkeep":
        return _upkeep(speeds, drifts_km_s, rate_rad_s[:, 0].copy())
    pairs = reduction.pairs(first_km.shape[1])
    if reduction.kind == "drift":
        rates = 1e3 * (drifts_km_s[:, pairs[:, 0]] - drifts_km_s[:, pairs[:, 1]]) * 2 * math.pi / rate_rad_s
    else:
        rates = _of_turning_pairs(first_km, pairs, np.degrees(speeds) * SECONDS_PER_DAY, reduction.kind == "shape")
    # Both signs, so that a local search meets no corner at 0. The sum turns -0 into 0.
    return np.concatenate([rates, -rates], axis=1) + 0.0


def _i_vector_turns_rad(change: SecularMotion, pairs: Integers, span_s: Floats) -> Floats:
    """[design, pair]: the angle through which differential nodal drift turns each relative i vector in the span."""
    start_km = change.start_km[..., DIX] + 1j * change.start_km[..., DIY]
    end_km = start_km + 1j * change.nodal_drift_km_s * span_s
    before, after = (each[:, pairs[:, 0]] - each[:, pairs[:, 1]] for each in (start_km, end_km))
    return np.asarray(np.angle(after * before.conjugate()))


@inlined
def _mean(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / len(values)


@inlined
def _upkeep_m_s(speed_km_s: float, drift_km_s: float, rate_rad_s: float) -> float:
    # A burn along the track changes the drift speed by three times its own size.
    return 1e3 * (speed_km_s * (rate_rad_s * SECONDS_PER_YEAR) + abs(drift_km_s) * (1 / 3))


@kernel
def _upkeep(speeds_km_s: Floats, drifts_km_s: Floats, rate_rad_s: Floats) -> Floats:
    out = np.empty(speeds_km_s.shape)
    for design in range(len(out)):
        mean_km_s = _mean(drifts_km_s[design])
        for k in range(len(out[design])):
            out[design, k] = _upkeep_m_s(speeds_km_s[design, k], drifts_km_s[design, k] - mean_km_s, rate_rad_s[design])
    return out


@kernel
def _secular_upkeep(change: SecularMotion, rate_rad_s: Floats, worst_only: bool) -> Floats:
    """[design, satellite], or [design, 1] for the worst."""
    start_km, drifts_km_s, nodal_km_s = change.start_km, change.drift_km_s, change.nodal_drift_km_s
    designs, satellites = drifts_km_s.shape
    out = np.empty((designs, 1 if worst_only else satellites))
    for design in range(designs):
        x_km, y_km = _mean(start_km[design, :, DEX]), _mean(start_km[design, :, DEY])
        drift_km_s, across_km_s = _mean(drifts_km_s[design]), _mean(nodal_km_s[design])
        worst = 0.0
        for k in range(satellites):
            de_km = math.sqrt((start_km[design, k, DEX] - x_km) ** 2 + (start_km[design, k, DEY] - y_km) ** 2)
            speed_km_s = 0.5 * abs(change.tumble_rad_s[design]) * de_km + abs(nodal_km_s[design, k] - across_km_s)
            own = _upkeep_m_s(speed_km_s, drifts_km_s[design, k] - drift_km_s, rate_rad_s[design])
            # A NaN reaches every satellite through the means, so the last one has it too.
            worst = worst if worst_only and worst > own else own
            out[design, 0 if worst_only else k] = worst
    return out


@inlined
def _has_vector(own_km: Floats, one: int, other: int, x: int) -> bool:
    """Whether a pair has a relative e or i vector, whichever starts at column `x`."""
    least_km = 1e-7
    for column in range(6):
        least_km = max(least_km, _LEAST_SHARE * abs(own_km[one, column] - own_km[other, column]))
    square_km2 = (own_km[one, x] - own_km[other, x]) ** 2 + (own_km[one, x + 1] - own_km[other, x + 1]) ** 2
    return not square_km2 <= least_km**2


@kernel
def _of_turning_pairs(relative_km: Floats, pairs: Integers, rates: Floats, needs_i: bool) -> Floats:
    """The rates [design, pair or 1], but 0 for a pair without the vectors that turn, and NaN if no pair has them."""
    kept = np.empty((len(relative_km), len(pairs)))
    for design in range(len(kept)):
        own_km, any_turns = relative_km[design], False
        for pair in range(len(pairs)):
            one, other = pairs[pair, 0], pairs[pair, 1]
            turns = _has_vector(own_km, one, other, DEX) and (not needs_i or _has_vector(own_km, one, other, DIX))
            lost = 0 * (own_km[one, DEX] + own_km[other, DEX])
            rate = rates[design, min(pair, rates.shape[1] - 1)] + lost
            # A satellite that is lost leaves no value, whichever pairs it is in.
            kept[design, pair] = rate if turns else 0.0 * rate
            any_turns |= turns
        if not any_turns:
            kept[design] = np.nan
    return kept


@kernel
def _if_any_pair_turns(relative_km: Floats, pairs: Integers, rates: Floats) -> Floats:
    """The greatest size [design, 1] of `_of_turning_pairs`, where all of a design's pairs have one rate."""
    out = np.empty((len(rates), 1))
    for design in range(len(out)):
        out[design, 0] = np.nan
        for pair in range(len(pairs)):
            if _has_vector(relative_km[design], pairs[pair, 0], pairs[pair, 1], DEX):
                out[design, 0] = abs(rates[design]) + 0 * _mean(relative_km[design, :, DEX])
                break
    return out


def _node_steps_rad(reference: Elements) -> Floats:
    """How far the node moves along the orbit between samples.

    Near the equator it wanders or is undefined, so its measured steps are swapped for the model's steady rate.
    """
    axes = plane_axes(reference.i_deg, reference.raan_deg)
    before, after = axes[:, :-1, :2], axes[:, 1:, :2]
    sine = np.vecdot(after[..., 0, :], before[..., 1, :]) - np.vecdot(after[..., 1, :], before[..., 0, :])
    return np.asarray(np.arctan2(sine, np.vecdot(after, before).sum(axis=-1)))


@kernel
def _add_turns(relative_km: Floats, twists_rad: Floats, pairs: Integers, x: int, turns_rad: Floats) -> None:
    """Add the turning of each pair's relative e or i vector, whichever starts at column `x`."""
    for design in range(len(relative_km)):
        for t in range(twists_rad.shape[1]):
            twist = complex(math.cos(twists_rad[design, t]), math.sin(twists_rad[design, t]))
            now, then = relative_km[design, t], relative_km[design, t + 1]
            for pair in range(len(pairs)):
                one, other = pairs[pair, 0], pairs[pair, 1]
                before = complex(now[one, x] - now[other, x], now[one, x + 1] - now[other, x + 1])
                after = complex(then[one, x] - then[other, x], then[one, x + 1] - then[other, x + 1])
                turn = twist * after * before.conjugate()
                turns_rad[design, pair] += math.atan2(turn.imag, turn.real)


@kernel
def _add_paths(relative_km: Floats, twists_rad: Floats, paths_km: Floats) -> None:
    """Each satellite's change against the formation's average, in km; times the mean motion, it is the delta-v.

    Burns along the track mend size and e vector together, at half the cost of a burn across it.
    """
    satellites = relative_km.shape[2]
    steps_km = np.empty((satellites, 3), dtype=np.complex128)
    for design in range(len(relative_km)):
        for t in range(twists_rad.shape[1]):
            twist = complex(math.cos(twists_rad[design, t]), math.sin(twists_rad[design, t]))
            da = de = di = 0j
            for k in range(satellites):
                now, then = relative_km[design, t, k], relative_km[design, t + 1, k]
                steps_km[k, 0] = then[DA] - now[DA]
                steps_km[k, 1] = twist * complex(then[DEX], then[DEY]) - complex(now[DEX], now[DEY])
                steps_km[k, 2] = twist * complex(then[DIX], then[DIY]) - complex(now[DIX], now[DIY])
                da, de, di = da + steps_km[k, 0], de + steps_km[k, 1], di + steps_km[k, 2]
            for k in range(satellites):
                in_plane_km = max(abs(steps_km[k, 0] - da / satellites), abs(steps_km[k, 1] - de / satellites))
                paths_km[design, k] += 0.5 * in_plane_km + abs(steps_km[k, 2] - di / satellites)


DRIFT = Measure(
    "drift_m_per_orbit",
    None,
    "greatest",
    "min",
    "along-track drift, worst pair",
    of="pair",
    reduction=lambda context: SlowChange(context.model, "drift"),
    is_rate=True,
)
TUMBLE = Measure(
    "tumble_deg_per_day",
    None,
    "greatest",
    "min",
    "turning of the relative e vector against the reference's node, worst pair",
    of="pair",
    reduction=lambda context: SlowChange(context.model, "tumble"),
    is_rate=True,
)
SHAPE_TUMBLE = Measure(
    "shape_tumble_deg_per_day",
    None,
    "greatest",
    "min",
    "turning of the in-plane phase against the cross-track phase, which changes the shape, worst pair",
    of="pair",
    reduction=lambda context: SlowChange(context.model, "shape"),
    is_rate=True,
)
UPKEEP = Measure(
    "upkeep_m_s_per_year",
    None,
    "greatest",
    "min",
    NOTES["upkeep_m_s_per_year"],
    min_satellites=2,
    reduction=lambda context: SlowChange(context.model, "upkeep"),
    is_rate=True,
)
register(DRIFT, TUMBLE, SHAPE_TUMBLE, UPKEEP, rank=100)
