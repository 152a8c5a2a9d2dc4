"""Extremes and means over a span, by brute force. A series maps times to values [time, item]."""

import numpy as np

from tests.reference.orbits import mean_anomaly_rad

_POLISHED = 32


class Span:
    """Dense times: even, even in true anomaly, and crowded round each close pass."""

    def __init__(self, cluster, orbits, arc_deg=None, per_orbit=1000):
        self._cluster = cluster
        self.windows = [self._times_s(*ends, per_orbit) for ends in self._ends_s(orbits, arc_deg)]
        self.times_s = np.concatenate(self.windows)

    def least(self, series):
        return min(_polished_least(series, times_s) for times_s in self.windows)

    def greatest(self, series):
        return -self.least(lambda times_s: -series(times_s))

    def mean(self, series, switch=None):
        """The series may jump wherever an item of `switch` changes sign."""
        windows = [_with_crossings(switch, times_s) for times_s in self.windows] if switch else self.windows
        total = 0.0
        for times_s in windows:
            nodes_s = (times_s[:-1, None] + np.diff(times_s)[:, None] * (0.5 + np.array([-1, 1]) / 12**0.5)).ravel()
            total += np.repeat(np.diff(times_s) / 2, 2) @ series(nodes_s).mean(axis=1)
        return total / sum(times_s[-1] - times_s[0] for times_s in windows)

    def _time_s(self, true_deg):
        orbit = self._cluster.orbit
        mean_deg = np.degrees(mean_anomaly_rad(np.radians(true_deg), orbit["e"]))
        return (mean_deg - orbit["mean_anomaly_deg"]) / 360 * self._cluster.period_s

    def _ends_s(self, orbits, arc_deg):
        end_s = orbits * self._cluster.period_s
        if arc_deg is None:
            return [(0.0, end_s)]
        turns_deg = 360 * np.arange(-3, orbits + 3)[:, None]
        return [ends for ends in np.clip(self._time_s(turns_deg + arc_deg), 0, end_s) if ends[1] > ends[0]]

    def _times_s(self, start_s, end_s, per_orbit):
        period_s = self._cluster.period_s
        parts = [np.linspace(start_s, end_s, int(per_orbit * max((end_s - start_s) / period_s, 0.1)) + 2)]
        if self._cluster.orbit["e"] > 0.1:
            parts.append(self._time_s(360 * np.arange(start_s // period_s - 2, end_s / period_s + 2, 1 / per_orbit)))
        times_s = _within(parts, start_s, end_s)
        return _within([times_s, *self._close_passes_s(times_s, per_orbit)], start_s, end_s)

    def _close_passes_s(self, times_s, per_orbit):
        position_km, steps_s = self._cluster.positions(times_s), np.gradient(times_s)
        first, second = np.triu_indices(position_km.shape[1], 1)
        ranges_km = np.linalg.norm(position_km[:, first] - position_km[:, second], axis=-1)
        walled = np.pad(ranges_km, ((1, 1), (0, 0)), constant_values=np.inf)
        dips = (ranges_km <= walled[:-2]) & (ranges_km < walled[2:]) & (ranges_km < 0.1 * ranges_km.max(axis=0))
        for sample, pair in zip(*np.nonzero(dips), strict=True):
            time_s = times_s[sample]
            for _ in range(3):
                link, speed = (each[0, first[pair]] - each[0, second[pair]] for each in self._cluster.states([time_s]))
                time_s -= np.clip(link @ speed / (speed @ speed), -steps_s[sample], steps_s[sample])
            # The link turns by a radian in this time.
            brief_s = max(np.sqrt(link @ link / (speed @ speed)), 1e-6)
            if brief_s < 0.02 * self._cluster.period_s:
                reach = np.arcsinh(0.05 * self._cluster.period_s / brief_s)
                yield time_s + brief_s * np.sinh(np.arange(-reach, reach, 20 / per_orbit))


def _within(parts, start_s, end_s):
    return np.unique(np.clip(np.concatenate(parts), start_s, end_s))


def _polished_least(series, times_s):
    """The dips of the samples that might go lowest are each closed in on."""
    values = np.concatenate([series(part) for part in np.array_split(times_s, len(times_s) // 2000 + 1)])
    rises = np.diff(np.pad(values, ((1, 1), (0, 0)), mode="reflect"), axis=0)
    dips, items = np.nonzero((rises[:-1] <= 0) & (rises[1:] >= 0))
    lowest = np.argsort(values[dips, items] + rises[dips, items] - rises[dips + 1, items])[:_POLISHED]
    dips, items, rows, least = dips[lowest], items[lowest], np.arange(len(lowest)), values.min()
    low_s, high_s = times_s[np.maximum(dips - 1, 0)], times_s[np.minimum(dips + 1, len(times_s) - 1)]
    for _ in range(7):
        tried_s = np.linspace(low_s, high_s, 15, axis=1)
        found = series(tried_s.ravel()).reshape(*tried_s.shape, -1)[rows, :, items]
        best, least = found.argmin(axis=1), min(least, found.min())
        low_s, high_s = tried_s[rows, np.maximum(best - 1, 0)], tried_s[rows, np.minimum(best + 1, 14)]
    return least


def _with_crossings(switch, times_s):
    signs = switch(times_s) > 0
    samples, items = np.nonzero(signs[:-1] != signs[1:])
    low_s, high_s = times_s[samples], times_s[samples + 1]
    for _ in range(30 if len(samples) else 0):
        middle_s = (low_s + high_s) / 2
        same = (switch(middle_s)[np.arange(len(items)), items] > 0) == signs[samples, items]
        low_s, high_s = np.where(same, middle_s, low_s), np.where(same, high_s, middle_s)
    return np.union1d(times_s, low_s)
