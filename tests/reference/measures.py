"""What each measure means, in plain NumPy. `tables` are a study's, with every value given."""

from functools import cache
from itertools import combinations, permutations

import erfa
import numpy as np

from tests.reference import geometry
from tests.reference.orbits import RADIUS_KM, rtn_axes, unit
from tests.reference.span import Span

_SPIN_RAD_S = 2 * np.pi * 1.00273781191135448 / 86400
_IN_SHADOW = 1e9


def direction(azimuth_deg, elevation_deg):
    return erfa.s2c(np.radians(azimuth_deg), np.radians(elevation_deg))


@cache
def _inertial_to_earth():
    utc = (2451545.0, 0.0)
    return erfa.c2t06a(*erfa.taitt(*erfa.utctai(*utc)), *utc, 0, 0)


def sun_km(times_s):
    """On the mean equator and equinox of the default epoch. Over an hour the Sun moves in a line, to 1e-10 rad."""
    day, fraction = erfa.taitt(*erfa.utctai(2451545.0, 0.0))
    hours = np.arange(times_s.min() // 3600, times_s.max() // 3600 + 2)
    sun_km = -149597870.7 * erfa.epv00(day, fraction + hours / 24)[0]["p"] @ erfa.pmat06(day, fraction).T
    return np.column_stack([np.interp(times_s / 3600, hours, axis) for axis in sun_km.T])


class Measures:
    """Each method that is named after a measure gives its value."""

    def __init__(self, cluster, tables, arc_deg=None, per_orbit=1000):
        self.cluster, self.tables, self.count = cluster, tables, len(cluster.relative_km)
        self.span = Span(cluster, tables["orbits"], arc_deg, per_orbit)
        # Areas are slow to work out, and need fewer samples.
        self._sparse = Span(cluster, tables["orbits"], arc_deg, per_orbit // 4)
        self._first, self._second = np.triu_indices(self.count, 1)
        self._areas = {}

    def w_angle(self):
        return self.span.mean(lambda t: self._weight("w_angle", "rad", self._angles_rad(self.cluster.positions(t))))

    def w_distance(self):
        return self.span.mean(lambda t: self._weight("w_distance", "km", self._ranges_km(t)))

    def w_area(self):
        return self._sparse.mean(lambda t: self._weight("w_area", "km2", self._area_km2(t)))

    def w_perspective(self):
        def weighted(t):
            return in_view(t) * self._weight("w_perspective", "deg", np.degrees(self._angles_rad(sights_km(t))))

        def in_view(t):
            return 1.0 * (np.minimum(above(t)[:, self._first], above(t)[:, self._second]) > 0)

        def above(t):
            return unit(sights_km(t)) @ up - np.sin(np.radians(target["min_elevation_deg"]))

        def sights_km(t):
            return self._earth_fixed_km(t) - RADIUS_KM * up

        target = self.tables["target"]
        up = direction(target["longitude_deg"], target["latitude_deg"])
        share = self.span.mean(in_view, above)
        return self.span.mean(weighted, above) / share if share else np.nan

    def separation_area_km2(self):
        return self._sparse.mean(self._area_km2)

    def overlap_area_km2(self):
        elevation_deg = self.tables["target"]["min_elevation_deg"]
        return self._sparse.mean(lambda t: geometry.overlap_area_km2(self.cluster.positions(t), elevation_deg)[:, None])

    def min_range_km(self):
        return self.span.least(self._ranges_km)

    def max_range_km(self):
        return self.span.greatest(self._ranges_km)

    def rn_separation_km(self):
        return self.span.least(lambda t: np.linalg.norm(self._links_km(t)[..., ::2], axis=-1))

    def sun_clearance_km(self):
        def misses_km(t):
            position_km = self.cluster.positions(t)
            toward = unit(sun_km(t)[:, None] - position_km)
            sunward_km = np.vecdot(position_km, toward)
            lit = (sunward_km > 0) | (np.linalg.norm(np.cross(position_km, toward), axis=-1) > RADIUS_KM)
            links_km = position_km[:, self._second] - position_km[:, self._first]
            across_km = np.linalg.norm(np.cross(links_km, toward[:, self._first]), axis=-1)
            return np.where(lit[:, self._first] & lit[:, self._second], across_km, _IN_SHADOW)

        least_km = self.span.least(misses_km)
        return least_km if least_km < _IN_SHADOW else np.nan

    def sight_line_deg(self):
        def chords(t):
            position_km = self.cluster.positions(t)
            with np.errstate(invalid="ignore"):
                toward = unit(position_km[:, None] - position_km[:, :, None])
            return np.linalg.norm(toward[:, apex, one] - toward[:, apex, other], axis=-1)

        everyone = range(self.count)
        apex, one, other = np.array(
            [(k, *two) for k in everyone for two in combinations(everyone, 2) if k not in two]
        ).T
        return np.degrees(2 * np.arcsin(self.span.least(chords) / 2))

    def pointing_cone_deg(self):
        return max(map(geometry.cone_deg, self._links_km(self.span.times_s).swapaxes(0, 1)))

    def enclosing_radius_km(self):
        return self._sparse.greatest(lambda t: geometry.smallest_circle(self._horizontal_km(t))[0][:, None])

    def cluster_radius_km(self):
        return self._sparse.greatest(lambda t: geometry.smallest_sphere_radius(self.cluster.positions(t))[:, None])

    def fixed_radius_km(self):
        return geometry.radius_round_many(self._horizontal_km(self.span.times_s).ravel())

    def keepout_angle_deg(self):
        return min(map(self._keepout_deg, self.tables["sensors"]))

    def keepout_margin_deg(self):
        return min(self._keepout_deg(sensor) - sensor["half_angle_deg"] for sensor in self.tables["sensors"])

    def star_keepout_deg(self):
        return self._keepout_deg(next(each for each in self.tables["sensors"] if each["name"] == "star"))

    def de_radius_km(self):
        return geometry.smallest_circle(self.cluster.relative_km[:, 2:4] @ [1, 1j])[0]

    def di_radius_km(self):
        return geometry.smallest_circle(self.cluster.relative_km[:, 4:6] @ [1, 1j])[0]

    def drift_m_per_orbit(self):
        a_km = self.cluster.orbit["a_km"]
        return 2e3 * np.pi * a_km * np.ptp((1 + self.cluster.relative_km[:, 0] / a_km) ** -1.5)

    def slot_longitude_deg(self):
        slot = np.exp(1j * np.radians(self.tables["orbit"]["longitude_deg"]))
        return self.span.greatest(lambda t: np.abs(np.angle(self._earth_fixed_km(t) @ [1, 1j, 0] / slot, deg=True)))

    def slot_latitude_deg(self):
        return self.span.greatest(lambda t: np.abs(np.degrees(np.arcsin(unit(self._earth_fixed_km(t))[..., 2]))))

    def apparent_radius_error_m(self):
        return 1e3 * self.span.greatest(lambda t: np.abs(np.abs(self._seen_km(t)) - self.tables["apparent_radius_km"]))

    def apparent_phase_error_deg(self):
        def errors_deg(t):
            latitude_rad = np.radians(orbit["argp_deg"] + orbit["mean_anomaly_deg"] + 360 * t / self.cluster.period_s)
            even_rad = latitude_rad[:, None] + dlambda_km / orbit["a_km"] - np.arctan2(dey_km, dex_km)
            return np.abs(np.angle(self._seen_km(t) * np.exp(-1j * even_rad), deg=True))

        orbit, (_, dlambda_km, dex_km, dey_km, _, _) = self.cluster.orbit, self.cluster.relative_km.T
        return self.span.greatest(errors_deg)

    def _weight(self, name, suffix, values):
        table = self.tables["weights"][name]
        low, high = table[f"min_{suffix}"], table[f"max_{suffix}"]
        parabola = 1 - (2 * (values - low) / (high - low) - 1) ** 2
        return parabola if table["shape"] == "parabolic" else np.maximum(parabola, 0) ** 2

    def _angles_rad(self, vectors):
        return geometry.angle_rad(vectors[:, self._first], vectors[:, self._second])

    def _ranges_km(self, times_s):
        position_km = self.cluster.positions(times_s)
        return np.linalg.norm(position_km[:, self._first] - position_km[:, self._second], axis=-1)

    def _area_km2(self, times_s):
        if times_s[0] not in self._areas:
            self._areas[times_s[0]] = geometry.hull_area_km2(self.cluster.positions(times_s))[:, None]
        return self._areas[times_s[0]]

    def _links_km(self, times_s, carriers=None):
        """[time, ordered pair, RTN of the first of the pair]."""
        position_km, velocity_km_s = self.cluster.states(times_s)
        seen_km = (position_km[:, None] - position_km[:, :, None]) @ rtn_axes(position_km, velocity_km_s).mT
        pairs = [pair for pair in permutations(range(self.count), 2) if not carriers or pair[0] + 1 in carriers]
        return seen_km[:, *np.transpose(pairs)]

    def _keepout_deg(self, sensor):
        axis, carriers = direction(sensor["azimuth_deg"], sensor["elevation_deg"]), sensor.get("satellites")
        return np.degrees(self.span.least(lambda t: geometry.angle_rad(self._links_km(t, carriers), axis)))

    def _horizontal_km(self, times_s):
        """Complex offsets from the reference point, on the centroid's along-track and normal axes."""
        position_km, velocity_km_s = self.cluster.states(times_s)
        axes = rtn_axes(position_km.mean(axis=1), velocity_km_s.mean(axis=1))
        return (position_km - self.cluster.centre().positions(times_s)) @ axes.mT @ [0, 1, 1j]

    def _earth_fixed_km(self, times_s):
        return self.cluster.positions(times_s) @ erfa.rz(_SPIN_RAD_S * times_s, _inertial_to_earth()).mT

    def _seen_km(self, times_s):
        """Complex places in the sky of an observer beneath the reference point: normal + 1j along-track."""
        centre_km, velocity_km_s = self.cluster.centre().states(times_s)
        sights_km = (self.cluster.positions(times_s) - RADIUS_KM * unit(centre_km)) @ rtn_axes(
            centre_km[:, 0], velocity_km_s[:, 0]
        ).mT
        height_km = np.linalg.norm(centre_km, axis=-1) - RADIUS_KM
        radii_km = height_km * geometry.angle_rad(sights_km, np.array([1.0, 0, 0]))
        centre_m = self.tables["variables"]["centre_m"]
        return radii_km * np.exp(1j * np.angle(sights_km @ [0, 1j, 1])) - centre_m / 1e3
