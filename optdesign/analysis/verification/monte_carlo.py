"""One design under random errors: drawn once for a free flight, and afresh in each cycle of a kept one."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.long_work import SECOND, warn_if_long
from optdesign.control.burns import Burns
from optdesign.control.flight import Disturbances
from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.problem.batch import DesignBatch
from optdesign.problem.cost import flight_cost
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.specification import Specification

LEAST_DEFAULT_RUNS = 20
_USUAL_RUNS = 1000
_KEPT_WORK = 20 * SECOND
_PERCENTILES = (1, 5, 50, 95, 99)
_SEED = 1


class Scatter(NamedTuple):
    """The result of `monte_carlo`."""

    runs: int
    percentiles: dict[str, dict[int, float]]
    feasible_share: float | None
    lost_runs: int


def has_errors(specification: Specification) -> bool:
    """Whether there is anything to draw."""
    return bool(specification.errors_km.any() or (specification.burn_share and specification.keeping))


def monte_carlo(
    evaluator: Evaluator, batch: DesignBatch, goal: Goal, names: tuple[str, ...], runs: int | None
) -> Scatter:
    """Score one design in `runs` draws of its errors, uniform within their limits. `names` begin with the goal's."""
    if batch.specification.fleet is None:
        fractions = np.random.default_rng(_SEED).uniform(-1, 1, (runs or _USUAL_RUNS, evaluator.error_dimensions))
        erring = batch.take(np.zeros(len(fractions), dtype=np.int64), evaluator.errors_km(fractions))
        draws, lost = evaluator.nominal(erring, names), 0
    else:
        work = flight_cost(batch, names)
        runs = runs or min(max(10 * int(_KEPT_WORK / work / 10), LEAST_DEFAULT_RUNS), _USUAL_RUNS)
        warn_if_long(runs * work, f"Flying it {runs:,} times", "Fewer runs or a shorter span would be quicker.")
        draws, lost = _closed_loop(evaluator, batch, names, runs)
    percentiles = {name: _percentiles(column) for name, column in zip(names, draws.T, strict=True)}
    # With nothing in the goal, a run is still infeasible if it cannot be scored.
    share = float(np.mean(goal.violations(draws[:, : len(goal.measure_names) or None]) == 0))
    return Scatter(len(draws), {name: each for name, each in percentiles.items() if each}, share, lost)


def _closed_loop(evaluator: Evaluator, batch: DesignBatch, names: tuple[str, ...], runs: int) -> tuple[Floats, int]:
    """The measures [run, measure], which are NaN in a run that loses control, and the count of such runs."""
    draws, lost = np.full((runs, len(names)), np.nan), 0
    for run in range(runs):
        errors = RandomErrors(batch.specification, run)
        disturbed = replace(batch, disturbances=Disturbances(errors.navigation_km, errors.executed))
        flight, span_s = disturbed.flight(), float(batch.span_s[0])
        flight.burns(span_s)
        if flight.lost_s < span_s:
            lost += 1
        else:
            draws[run] = evaluator.nominal(disturbed, names)[0]
    return draws, lost


@dataclass(frozen=True, eq=False)
class RandomErrors:
    """The errors of one run. Each draw has a seed of its own, so that asking again gives the same."""

    specification: Specification
    run: int

    def navigation_km(self, cycle: int) -> Floats:
        """The errors [satellite, 6] in the relative elements that a cycle is planned from."""
        fractions = np.random.default_rng([_SEED, self.run, 0, cycle]).uniform(
            -1, 1, (len(self.specification.names), 6)
        )
        fractions[self._erring :] = 0.0
        return np.asarray(fractions * self.specification.errors_km)

    def executed(self, burns: Burns) -> Burns:
        """The burns as made: off by up to `burn_share` of their size, and within a cone of as many radians."""
        if not (len(burns) and self.specification.burn_share):
            return burns
        random = np.random.default_rng([_SEED, self.run, 1, round(1e3 * burns.times_s[0])])
        shares = self.specification.burn_share * (burns.satellites < self._erring)[:, None]
        sizes = 1 + shares * random.uniform(-1, 1, shares.shape)
        tilts_rad = shares * np.sqrt(random.uniform(size=shares.shape))
        across = np.cross(burns.dv_km_s, random.normal(size=burns.dv_km_s.shape))
        across *= np.linalg.norm(burns.dv_km_s, axis=1, keepdims=True) / np.linalg.norm(across, axis=1, keepdims=True)
        return replace(burns, dv_km_s=sizes * (np.cos(tilts_rad) * burns.dv_km_s + np.sin(tilts_rad) * across))

    @property
    def _erring(self) -> int:
        specification = self.specification
        return len(specification.names) if specification.errors_on_neighbours else specification.formation.satellites


def _percentiles(draws: Floats) -> dict[int, float]:
    """Those levels beyond which at least one of the draws that have a value is expected."""
    draws = draws[np.isfinite(draws)]
    levels = [level for level in _PERCENTILES if len(draws) * min(level, 100 - level) >= 100]
    if not levels:
        return {}
    # Of few draws, the usual interpolation understates the tails.
    found = np.percentile(draws, levels, method="linear" if len(draws) >= _USUAL_RUNS else "weibull")
    return dict(zip(levels, found.tolist(), strict=True))
