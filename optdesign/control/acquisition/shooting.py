"""Corrects a linear plan until its flight arrives: Newton's method, with the averaged model as the Jacobian."""

import numpy as np

from optdesign.control.acquisition.arrival import arrival, flies_each_alone
from optdesign.control.acquisition.planning import BurnGrid
from optdesign.control.acquisition.release import Release
from optdesign.control.averaged import AveragedOrbit, secularly_advanced
from optdesign.control.simplex import least_absolute_sum
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.dynamics.elements import States
from optdesign.dynamics.relative import DLAMBDA, states_to_relative

# For each flight, the miss in any relative element that is left alone. It grows in case the model's noise is greater.
_TOLERANCES_KM = (5e-5,) * 12 + (2.5e-4,) * 8 + (1e-3,) * 20
# A satellite that has no burns is given none for less than this.
_UNBURNT_TOLERANCE_KM = 5e-4
# A burn that moves no element by this much is rounding.
_LEAST_EFFECT_KM = 1e-6
# A correction resizes the burns that there are, unless a new one would do the work for this many times less.
# Resizing magnifies the linear model's error as many times, so the preference fades as the plan's delta-v nears this
# share of the orbital speed.
_RESIZING_PREFERENCE, _LINEAR_SPEED_SHARE = 30.0, 0.015
# A satellite this far along the track from its place made its last burns in the wrong direction, which says nothing
# of their sizes. So its place alone is corrected.
_PHASE_RAD = 0.005
# In the first few flights, a plan is made afresh if that saves this share of the corrected plan's fuel.
_REPLANNED_FLIGHTS, _REPLANNING_SAVING = 12, 2e-3


class Shooting:
    """The plans of a few designs. Each row is one satellite of one design, planned about its own final orbit.

    Parameters
    ----------
    release : Release
    end : States
        To be reached at the epoch, [design, satellite].
    is_eccentric : bool
        Whether the burns are those of an eccentric orbit.

    Attributes
    ----------
    start : States
        Indexed by row.
    grid : BurnGrid
    misses_km : ndarray, shape (rows, 6)
        The mean relative elements by which the last flight fell short.
    """

    def __init__(self, release: Release, end: States, is_eccentric: bool) -> None:
        self._release, self._model = release, release.model
        self._shape = end.position_km.shape[:2]
        self._end = _as_rows(end)
        self._final = final = self._model.mean_elements(self._end)
        self.start = _as_rows(release.states())
        mean_start, then = (
            self._model.mean_states(self.start),
            secularly_advanced(self._model, final, -release.length_s),
        )
        ahead_rad = states_to_relative(then, mean_start[:, None], self._model.planet)[:, 0, DLAMBDA] / final.a_km
        orbit = AveragedOrbit.of(final, self._model.effective_planet())
        self.grid = BurnGrid.of(orbit, release.length_s, is_eccentric, ahead_rad)
        self._columns_s = self.grid.columns_s()
        self._sizes_km_s = np.zeros(self._columns_s.shape[:2])
        self.misses_km = np.full((len(ahead_rad), 6), np.nan)

    def dv_km_s(self, rows: Integers) -> Floats:
        """The impulses [row, time, 3] at the grid's times."""
        return np.asarray(
            self._sizes_km_s[rows].reshape(len(rows), -1, len(self.grid.directions)) @ self.grid.directions
        )

    def solve(self) -> Booleans:
        """Fly and correct the plans, and say which designs arrive."""
        is_changed = np.repeat(self._by_design(np.isfinite(self._columns_s[:, 0, 0])).all(axis=1), self._shape[1])
        for flight, tolerance_km in enumerate(_TOLERANCES_KM):
            is_flown = self._fly(is_changed)
            least_km = np.where(self._sizes_km_s.any(axis=1), 0.0, _UNBURNT_TOLERANCE_KM)
            is_changed = is_flown & (np.abs(self.misses_km).max(axis=1) > np.maximum(tolerance_km, least_km))
            if not is_changed.any() or flight == len(_TOLERANCES_KM) - 1:
                break
            is_moved = self._follow_leaders(is_changed)
            self._improve(np.flatnonzero(is_changed & ~is_moved), may_replan=flight <= _REPLANNED_FLIGHTS)
            is_changed |= is_moved
        return np.asarray(self._by_design(np.abs(self.misses_km).max(axis=1) <= _TOLERANCES_KM[-1]).all(axis=1))

    def _by_design(self, values: Booleans) -> Booleans:
        return values.reshape(self._shape)

    def _fly(self, is_changed: Booleans) -> Booleans:
        """Find the misses of these rows, and of any that fly with them. Returns the rows that were flown."""
        if flies_each_alone(self._model):
            groups = [np.flatnonzero(is_changed)] if is_changed.any() else []
        else:
            groups = list(np.arange(len(is_changed)).reshape(self._shape)[self._by_design(is_changed).any(axis=1)])
        is_flown = np.zeros_like(is_changed)
        for rows in groups:
            plan = self.grid.times_s[rows], self.dv_km_s(rows)
            mean = self._model.mean_states(arrival(self._model, self.start[rows], -self._release.length_s, *plan))
            self.misses_km[rows] = -states_to_relative(self._final[rows], mean[:, None], self._model.planet)[:, 0]
            is_flown[rows] = True
        return is_flown

    def _follow_leaders(self, is_missing: Booleans) -> Booleans:
        """Move the whole start of each design whose leader misses, as it cannot burn. Returns the rows moved."""
        if (leader := self._release.leader) is None:
            return np.zeros_like(is_missing)
        is_moved = self._by_design(is_missing)[:, leader]
        if is_moved.any():
            designs = np.flatnonzero(is_moved)
            rows = designs * self._shape[1] + leader
            self._release.move(designs, self._final[rows], self.misses_km[rows])
            self.start = _as_rows(self._release.states())
        return np.repeat(is_moved, self._shape[1])

    def _improve(self, rows: Integers, may_replan: bool) -> None:
        """Change these rows' burns so as to make up their misses."""
        columns_s, old_km_s, misses_km = self._columns_s[rows], self._sizes_km_s[rows], self.misses_km[rows]
        is_out_of_phase = old_km_s.any(axis=1) & (np.abs(misses_km[:, DLAMBDA]) > _PHASE_RAD * self._final.a_km[rows])
        misses_km[is_out_of_phase] *= np.arange(6) == DLAMBDA
        speed_shares = np.abs(old_km_s).sum(axis=1) / np.linalg.norm(self._end.velocity_km_s[rows], axis=1)
        preferences = np.clip(_LINEAR_SPEED_SHARE / speed_shares, 1.0, _RESIZING_PREFERENCE)
        weights = np.where(old_km_s == 0, 1.0, preferences[:, None])
        sizes_km_s = old_km_s + weights * _cheapest_km_s(columns_s * weights[..., None], misses_km)
        step_km_s, cost_km_s = (np.abs(each).sum(axis=1) for each in (sizes_km_s - old_km_s, sizes_km_s))
        # A new plan may move its burns, and so miss anew, which is why it must be worth it.
        doubted = np.flatnonzero(
            may_replan & old_km_s.any(axis=1) & ~is_out_of_phase & (step_km_s > _REPLANNING_SAVING * cost_km_s)
        )
        if len(doubted):
            changes_km = (old_km_s[doubted, None] @ columns_s[doubted])[:, 0] + misses_km[doubted]
            new_km_s = _cheapest_km_s(columns_s[doubted], changes_km)
            pays = np.abs(new_km_s).sum(axis=1) < (1 - _REPLANNING_SAVING) * cost_km_s[doubted]
            sizes_km_s[doubted[pays]] = new_km_s[pays]
        self._sizes_km_s[rows] = sizes_km_s


def _as_rows(states: States) -> States:
    return States(states.position_km.reshape(-1, 3), states.velocity_km_s.reshape(-1, 3))


def _cheapest_km_s(columns_s: Floats, changes_km: Floats) -> Floats:
    """The size of each column's burn, [row, column], in the cheapest plan for a change; all 0 if none makes it."""
    chosen, amounts_km_s = least_absolute_sum(columns_s, changes_km[:, None])
    rows, sizes_km_s = np.arange(len(chosen)), np.zeros(columns_s.shape[:2])
    for column, amount_km_s in zip(chosen[:, 0].T, amounts_km_s[:, 0].T, strict=True):
        counts = np.abs(amount_km_s) * np.abs(columns_s[rows, column]).max(axis=1) > _LEAST_EFFECT_KM
        sizes_km_s[rows, column] += np.where(counts, amount_km_s, 0.0)
    return sizes_km_s
