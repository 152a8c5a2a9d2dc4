"""Measures of the mean relative elements along a track: their spread, and how they change from orbit to orbit."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.dynamics.elements import Elements, mean_motion_rad_s, plane_axes
from optdesign.dynamics.model import Model
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.relative import DA, DEX, DEY, DIX, DIY, DLAMBDA
from optdesign.measures.circles import circle_groups, circle_radii
from optdesign.measures.reading import Needs, Reading, Tally, subsets
from optdesign.measures.track import Track

_SECONDS_PER_YEAR = 365.25 * SECONDS_PER_DAY
# A relative e vector shorter than this share of a pair's offsets has no direction to speak of.
_LEAST_E_SHARE = 1e-3


@dataclass(frozen=True)
class _MeanElementReading(Reading):
    model: Model

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True, reference=True, density=0)


@dataclass(frozen=True)
class VectorRadius(_MeanElementReading):
    """The greatest radius, in km, of the smallest circle round the e vectors (`column` DEX) or i vectors (DIX)."""

    column: int

    def start(self, designs: int, sectors: int) -> Tally:
        return _RadiusTally(self)


@dataclass(frozen=True)
class SlowChange(_MeanElementReading):
    """Drift in m an orbit or tumbling in deg a day for each pair, or upkeep in m/s a year for each satellite."""

    kind: Literal["drift", "tumble", "upkeep"]

    def start(self, designs: int, sectors: int) -> Tally:
        return _ChangeTally(self)


class _RadiusTally(Tally):
    def __init__(self, reading: VectorRadius) -> None:
        self._reading = reading
        self._radii_km = np.zeros(1)

    def add(self, track: Track) -> None:
        relative_km, column = track.mean_elements(self._reading.model)[1], self._reading.column
        points_km = np.zeros((len(relative_km), track.satellites, 3, relative_km.shape[1]))
        points_km[:, :, :2] = np.moveaxis(relative_km[..., column : column + 2], 1, 3)
        radii_km = circle_radii(points_km, circle_groups(track.satellites))
        self._radii_km = np.maximum(self._radii_km, radii_km.max(axis=2))

    def terms(self) -> Floats:
        return self._radii_km


class _ChangeTally(Tally):
    def __init__(self, reading: SlowChange) -> None:
        self._reading = reading
        self._chunks = 0

    def add(self, track: Track) -> None:
        model = self._reading.model
        reference, relative_km = track.mean_elements(model)
        if not self._chunks:
            self._start(reference, relative_km)
        self._chunks += 1
        steps_s = np.diff(track.times_s)
        self._span_s += steps_s.sum(axis=1)
        node_rad_s = model.node_rate_rad_s(reference[:, 0]) * np.cos(np.radians(reference.i_deg[:, 0]))
        twists_rad = _node_steps_rad(reference) - node_rad_s[:, None] * steps_s
        if self._reading.kind == "tumble":
            _add_turns(relative_km, twists_rad, self._pairs, self._sums)
        elif self._reading.kind == "upkeep":
            _add_paths(relative_km, twists_rad, self._sums)
        self._gains_km += relative_km[:, -1, :, DLAMBDA] - relative_km[:, 0, :, DLAMBDA]

    def _start(self, reference: Elements, relative_km: Floats) -> None:
        designs, _, satellites, _ = relative_km.shape
        self._pairs = subsets(satellites, 2)
        self._first_km = relative_km[:, 0].copy()
        self._rate_rad_s = mean_motion_rad_s(reference.a_km[:, :1], self._reading.model.planet)
        self._span_s, self._gains_km = np.zeros(designs), np.zeros((designs, satellites))
        self._sums = np.zeros((designs, len(self._pairs) if self._reading.kind == "tumble" else satellites))

    def terms(self) -> Floats:
        span_s, (first, second) = self._span_s[:, None], self._pairs.T
        drifts_km_s = self._gains_km / span_s
        if self._reading.kind == "upkeep":
            # A burn along the track changes the drift speed by three times its own size.
            stop_km_s = np.abs(drifts_km_s - drifts_km_s.mean(axis=1, keepdims=True)) / 3
            return np.asarray(1e3 * (self._sums * self._rate_rad_s * _SECONDS_PER_YEAR / span_s + stop_km_s))
        if self._reading.kind == "drift":
            rates = 1e3 * (drifts_km_s[:, first] - drifts_km_s[:, second]) * 2 * math.pi / self._rate_rad_s
        else:
            offsets_km = self._first_km[:, first] - self._first_km[:, second]
            least_km = np.maximum(_LEAST_E_SHARE * np.abs(offsets_km).max(axis=2), 1e-7)
            turning = ~(np.hypot(offsets_km[..., DEX], offsets_km[..., DEY]) <= least_km)
            rates = np.where(turning, np.degrees(self._sums) * SECONDS_PER_DAY / span_s, 0.0)
            rates[~turning.any(axis=1)] = np.nan
        # Both signs, so that a local search meets no corner at 0.
        return np.concatenate([rates, -rates], axis=1)


def _node_steps_rad(reference: Elements) -> Floats:
    """How far the node moves along the orbit between samples.

    Near the equator it wanders or is undefined, so its measured steps are swapped for the model's steady rate.
    """
    axes = plane_axes(reference.i_deg, reference.raan_deg)
    before, after = axes[:, :-1, :2], axes[:, 1:, :2]
    sine = np.vecdot(after[..., 0, :], before[..., 1, :]) - np.vecdot(after[..., 1, :], before[..., 0, :])
    return np.asarray(np.arctan2(sine, np.vecdot(after, before).sum(axis=-1)))


@kernel
def _add_turns(relative_km: Floats, twists_rad: Floats, pairs: Integers, turns_rad: Floats) -> None:
    for design in range(len(relative_km)):
        for t in range(twists_rad.shape[1]):
            twist = complex(math.cos(twists_rad[design, t]), math.sin(twists_rad[design, t]))
            now, then = relative_km[design, t], relative_km[design, t + 1]
            for pair in range(len(pairs)):
                one, other = pairs[pair, 0], pairs[pair, 1]
                before = complex(now[one, DEX] - now[other, DEX], now[one, DEY] - now[other, DEY])
                after = complex(then[one, DEX] - then[other, DEX], then[one, DEY] - then[other, DEY])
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
