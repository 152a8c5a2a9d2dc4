"""The Earth's main harmonics, the Sun, the Moon, radiation pressure and drag, by numerical integration."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Self

import numpy as np

from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.forces.accelerations import Perturbations
from optdesign.dynamics.forces.atmosphere import F107_RANGE, SOLAR_ACTIVITIES, density_profile
from optdesign.dynamics.forces.sun_and_moon import ThirdBody, moon_state, sun_and_moon_cubics, sun_state
from optdesign.dynamics.frames.study import longitude_to_right_ascension_deg
from optdesign.dynamics.integrator.propagator import NumericalPropagator
from optdesign.dynamics.planet import EARTH, EARTH_SPIN_RAD_S, Planet
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.model import MODELS
from optdesign.errors import InputError, suggest

FORCES = ("j2", "j3", "j4", "j22", "tesseral", "sun", "moon", "radiation", "drag")

# EGM96, unnormalised.
_J3, _J4, _C22, _S22 = -2.53265649e-6, -1.61962159e-6, 1.57446037e-6, -9.03803807e-7
_SUN_KM3_S2, _MOON_KM3_S2 = 1.32712440041e11, 4902.800066
_SOLAR_PRESSURE_N_M2 = 4.56e-6
_REFLECTIVITY = 1.3
_DRAG_COEFFICIENT = 2.2
# Shadow entry and a perigee pass through the atmosphere need shorter steps than gravity does.
_REFINEMENT = 4
# With a semi-latus rectum below this many radii, steps are short anyway: unrefined, they err by 5 cm in 14 days.
_LOW_P_RADII = 2.5


@dataclass(frozen=True)
class Spread:
    """Values spaced evenly from `min`, for the first designed satellite, to `max`, for the last."""

    min: float
    max: float


@dataclass(frozen=True)
class Full(J2):
    """Gravity to degree and order 4, Sun, Moon, radiation pressure and drag. Drift is matched under J2 alone.

    Parameters
    ----------
    planet, epoch
        As for `Model`.
    forces : tuple of str, optional
        Which of FORCES act. The default is all of them.
    area_to_mass_m2_kg : float, tuple of float or Spread, optional
        One ratio for all satellites, or one for each in order; any further satellites take the mean. A spread becomes
        one for each through `for_satellites`, and until then stands for its mean.
    solar_activity : str or float, optional
        What sets the density of the air: "low", "mean", "high", or a steady F10.7 in solar flux units.
    """

    name = "full"
    summary = "numerical: 4x4 gravity, Sun, Moon, radiation pressure and drag"
    finer = "full"
    forces: tuple[str, ...] = FORCES
    area_to_mass_m2_kg: float | tuple[float, ...] | Spread = 0.01
    solar_activity: str | float = "mean"

    def __post_init__(self) -> None:
        if isinstance(self.forces, str):
            raise InputError(f'forces = "{self.forces}": write a list, as in forces = ["j2", "sun"].')
        for force in self.forces:
            if force not in FORCES:
                raise InputError(f'forces: there is no force called "{force}". {suggest(str(force), FORCES)}')
        given = self.area_to_mass_m2_kg
        ratios = np.atleast_1d((given.min, given.max) if isinstance(given, Spread) else given)
        shown = f"{{ min = {given.min}, max = {given.max} }}" if isinstance(given, Spread) else given
        if (
            ratios.ndim != 1
            or ratios.dtype.kind not in "iuf"
            or not ratios.size
            or not np.all((ratios >= 0) & (ratios < np.inf))
        ):
            raise InputError(
                f"area_to_mass_m2_kg = {shown}: give a number that is 0 or more, such as 0.01, a list with one for "
                "each satellite, or a spread such as { min = 0.010, max = 0.011 }."
            )
        if isinstance(given, Spread) and given.min > given.max:
            raise InputError(f"area_to_mass_m2_kg = {shown}: min is above max. Swap them.")
        if self._f107() != SOLAR_ACTIVITIES["mean"] and "drag" not in self.forces:
            raise InputError('solar_activity acts only through drag. Add "drag" to forces, or remove solar_activity.')

    def check_satellites(self, designed: int, satellites: int) -> None:
        if isinstance(self.area_to_mass_m2_kg, Spread):
            return
        count = np.size(self.area_to_mass_m2_kg)
        if np.ndim(self.area_to_mass_m2_kg) and count not in (designed, satellites):
            fix = f"Give one number, or {satellites}."
            raise InputError(f"[dynamics] area_to_mass_m2_kg: there are {count} for {satellites} satellites. {fix}")

    def range_warning(self, reference: Elements, size_km: float) -> str | None:
        if set(self.forces) - {"j2"} and not math.isclose(self.planet.mu_km3_s2, EARTH.mu_km3_s2, rel_tol=0.01):
            return 'The forces of the full model, but for J2, are those at the Earth. For this planet use model = "j2".'
        return None

    def propagator_at(self, start_s: float, states: States) -> Propagator:
        # A controlled flight is long and is flown several times, and its control undoes what error builds up.
        r, v = states.position_km[0, 0], states.velocity_km_s[0, 0]
        p_km = ((r @ r) * (v @ v) - (r @ v) ** 2) / self.planet.mu_km3_s2
        is_low = p_km < _LOW_P_RADII * self.planet.radius_km
        return self._integrate(states, np.full(len(states.position_km), np.nan), start_s, 1 if is_low else _REFINEMENT)

    def area_to_mass_of(self, satellites: int) -> Floats:
        return self._area_to_mass_by_lane(1, satellites)[:satellites]

    def with_area_to_mass(self, area_to_mass_m2_kg: Floats) -> Self:
        return replace(self, area_to_mass_m2_kg=tuple(area_to_mass_m2_kg.tolist()))

    def for_satellites(self, designed: int) -> Self:
        spread = self.area_to_mass_m2_kg
        if not isinstance(spread, Spread):
            return self
        return self.with_area_to_mass(np.linspace(spread.min, spread.max, designed) if designed > 1 else self._ratios())

    def for_reference(self) -> Self:
        return replace(self, area_to_mass_m2_kg=float(self._ratios().mean()))

    def radiation_km_s2(self, area_to_mass_m2_kg: float) -> float:
        return 1e-3 * _SOLAR_PRESSURE_N_M2 * _REFLECTIVITY * area_to_mass_m2_kg if "radiation" in self.forces else 0.0

    def third_bodies(self, times_s: Floats) -> list[ThirdBody]:
        bodies = []
        for force, mu_km3_s2, state_at in (("sun", _SUN_KM3_S2, sun_state), ("moon", _MOON_KM3_S2, moon_state)):
            if force in self.forces:
                states = state_at(self.epoch, times_s)
                bodies.append(ThirdBody(mu_km3_s2, states.position_km, states.velocity_km_s))
        return bodies

    def effective_planet(self) -> Planet:
        return self.planet if "j2" in self.forces else replace(self.planet, j2=0.0)

    def _integrate(
        self, states: States, reference_a_km: Floats, offset_s: float = 0.0, refinement: int = _REFINEMENT
    ) -> Propagator:
        on = {force: float(force in self.forces) for force in FORCES}
        long_axis_deg = longitude_to_right_ascension_deg(math.degrees(math.atan2(_S22, _C22)) / 2, self.epoch)
        greenwich_deg = longitude_to_right_ascension_deg(0.0, self.epoch)
        area_to_mass_m2_kg = self._area_to_mass_by_lane(*states.position_km.shape[:2])

        def perturbations(start_s: float, end_s: float) -> Perturbations:
            return Perturbations(
                on["j3"] * _J3,
                on["j4"] * _J4,
                on["j22"] * math.hypot(_C22, _S22),
                math.radians(long_axis_deg),
                "tesseral" in self.forces,
                math.radians(greenwich_deg) / EARTH_SPIN_RAD_S,
                on["sun"] * _SUN_KM3_S2,
                on["moon"] * _MOON_KM3_S2,
                on["radiation"] * _SOLAR_PRESSURE_N_M2 * _REFLECTIVITY,
                on["drag"] * _DRAG_COEFFICIENT,
                density_profile(self._f107()),
                area_to_mass_m2_kg,
                float(offset_s),
                *sun_and_moon_cubics(self.epoch, offset_s + start_s, offset_s + end_s),
            )

        return NumericalPropagator(states, reference_a_km, self._gravity(), refinement, perturbations)

    def _f107(self) -> float:
        """The F10.7 that `solar_activity` stands for. Raises InputError if it is neither a known word nor in range."""
        given, (least, most) = self.solar_activity, F107_RANGE
        f107 = SOLAR_ACTIVITIES.get(given) if isinstance(given, str) else given
        if not isinstance(f107, Real) or not least <= f107 <= most:
            shown = f'"{given}"' if isinstance(given, str) else given
            raise InputError(
                f'solar_activity = {shown}: write "low", "mean", "high", or a value of F10.7 from {least:g} to '
                f"{most:g} solar flux units."
            )
        return float(f107)

    def _ratios(self) -> Floats:
        """The area-to-mass ratios that are given, as an array. A spread gives its mean."""
        given = self.area_to_mass_m2_kg
        return np.array((given.min + given.max) / 2 if isinstance(given, Spread) else given, dtype=float, ndmin=1)

    def _area_to_mass_by_lane(self, designs: int, satellites: int) -> Floats:
        """Every satellite's ratio, design after design, padded to whole blocks of lanes."""
        given = self._ratios()
        per_satellite = np.concatenate([given, np.full(satellites, given.mean())])[:satellites]
        return np.resize(per_satellite, math.ceil(designs * satellites / LANES) * LANES)


MODELS.register(Full.name, Full, rank=5)
