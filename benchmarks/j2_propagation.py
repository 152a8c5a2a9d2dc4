"""The `j2` model beside heyoka's Taylor integrator in batch mode, on one core: python -m benchmarks.j2_propagation"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import heyoka
import numpy as np

from benchmarks.common import best_seconds
from optdesign._jit.compiling import kernel
from optdesign._jit.memory import load, scratch_rows, store
from optdesign._jit.simd import LANES, lane_numbers
from optdesign._jit.vectors import vector
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, mean_motion_rad_s
from optdesign.dynamics.planet import EARTH
from optdesign.dynamics.propagators.j2 import J2

DESIGNS, SATELLITES, ORBITS, OUTPUTS_AN_ORBIT = 256, 4, 15, 64
LIMIT_MM = 1.0
_BATCH_SIZES = (4, 8, 16, 32)
# Each gives another order of Taylor series, and heyoka's step depends on the order alone.
_TOLERANCES = tuple(float(np.exp(-2 * order + 2.5)) for order in range(10, 20))
# For this orbit: steps an orbit, and the multiplications or fused multiply-adds of one step.
_STEPS_AN_ORBIT, _MULTIPLICATIONS_A_STEP = 128, 54


class HeyokaResult(NamedTuple):
    seconds: float
    error_mm: float
    tolerance: float
    batch_size: int


def time_heyoka(states: States, times_s: Floats, limit_mm: float = LIMIT_MM) -> HeyokaResult:
    """heyoka's fastest tolerance and batch size that propagate states [design, satellite] to `limit_mm`.

    The limit is on the vectors between satellites. The times [time] start at 0. Compiling is not timed, and neither is
    gathering the results into one array.
    """
    truth_km = heyoka_positions_km(states, times_s)
    errors_mm = {each: relative_error_mm(heyoka_positions_km(states, times_s, each), truth_km) for each in _TOLERANCES}
    # A higher order takes longer steps, so the loosest tolerance that is good enough need not be the fastest.
    good = [tolerance for tolerance in _TOLERANCES if errors_mm[tolerance] <= limit_mm][:3]

    def timed(tolerance: float, size: int, repeats: int) -> HeyokaResult:
        _integrator(tolerance, size)
        seconds = best_seconds(lambda: _propagate_heyoka(states, times_s, tolerance, size, lambda _: None), repeats)
        return HeyokaResult(seconds, errors_mm[tolerance], tolerance, size)

    best = min(timed(tolerance, size, 3) for tolerance in good for size in _BATCH_SIZES)
    return min(best, timed(best.tolerance, best.batch_size, 7))


def heyoka_positions_km(states: States, times_s: Floats, tolerance: float = 1e-18) -> Floats:
    """[design, satellite, axis, time]"""
    parts: list[Floats] = []
    _propagate_heyoka(states, times_s, tolerance, 8, lambda output: parts.append(output[:, :3].T))
    return np.concatenate(parts)[: states.position_km.size // 3].reshape(*states.position_km.shape, -1)


def relative_error_mm(found_km: Floats, truth_km: Floats) -> float:
    """The largest error of the vector between two satellites of one design."""
    error_km = found_km - truth_km
    return 1e6 * max(np.linalg.norm(error_km - error_km[:, [k]], axis=2).max() for k in range(error_km.shape[1]))


@cache
def _integrator(tolerance: float, batch_size: int) -> Any:
    x, y, z, vx, vy, vz = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    radius2 = heyoka.sum([x**2, y**2, z**2])
    central = -EARTH.mu_km3_s2 * radius2**-1.5
    bulge = -1.5 * EARTH.mu_km3_s2 * EARTH.j2 * EARTH.radius_km**2 * radius2**-2.5
    level = central + bulge * (1 - 5 * (z**2 / radius2))
    system = [(x, vx), (y, vy), (z, vz), (vx, level * x), (vy, level * y), (vz, (level + 2 * bulge) * z)]
    return heyoka.taylor_adaptive_batch(system, np.ones((6, batch_size)), tol=tolerance, fast_math=True)


def _propagate_heyoka(
    states: States, times_s: Floats, tolerance: float, size: int, keep: Callable[[Floats], None]
) -> None:
    integrator, grid_s = _integrator(tolerance, size), np.repeat(times_s[:, None], size, axis=1)
    rows = np.concatenate([states.position_km, states.velocity_km_s], axis=-1).reshape(-1, 6)
    for batch in np.resize(rows, (-(-len(rows) // size), size, 6)):
        integrator.set_time(0.0)
        integrator.state[:] = batch.T
        keep(integrator.propagate_grid(grid_s)[-1])


@kernel
def _multiply_add(rounds: int, factor: float, wide: bool) -> float:
    """Three or nine rows of lanes that do not wait for each other."""
    rows = scratch_rows(3)
    for row in range(3):
        store(rows, row, vector(factor + row, factor - row - 1, factor * (row + 7)) + lane_numbers())
    first, second, third = load(rows, 0), load(rows, 1), load(rows, 2)
    if wide:
        for _ in range(rounds):
            first, second, third = first * factor + 1, second * factor + 1, third * factor + 1
    else:
        for _ in range(rounds):
            first = first * factor + 1
    store(rows, 0, first + second + third)
    return float(rows[0].sum())


def peak_multiply_adds_a_second() -> float:
    """AVX-512 needs nine rows to keep its multipliers full, and AVX2 has registers for only three."""
    rounds = 10**6
    return max(
        rows * LANES * rounds / best_seconds(partial(_multiply_add, rounds, 0.5, rows == 9), 40) for rows in (3, 9)
    )


def main() -> None:
    model, reference = J2(), Elements.of(np.full(DESIGNS, 7000.0), 0, 35, 0, 0, 0)
    relative_km = np.random.default_rng(1).uniform(-2, 2, (DESIGNS, SATELLITES, 6)) * [0, 1, 1, 1, 1, 1]
    times_s = np.arange(ORBITS * OUTPUTS_AN_ORBIT + 1) * (2 * np.pi / mean_motion_rad_s(7000) / OUTPUTS_AN_ORBIT)
    states, rows_s = model.initial_states(reference, relative_km), np.broadcast_to(times_s, (DESIGNS, len(times_s)))
    truth_km, peer = heyoka_positions_km(states, times_s), time_heyoka(states, times_s)

    rows = [(f"heyoka, tolerance {peer.tolerance:.0e}, batches of {peer.batch_size}", peer.seconds, peer.error_mm)]
    for label, make_propagator in (
        ("`j2` from mean elements, outputs on steps", lambda: model.propagator(reference, relative_km)),
        ("`j2` from states, outputs between steps", lambda: model.propagator_from_states(states)),
    ):
        error_mm = relative_error_mm(make_propagator().propagate(rows_s, False).position_km, truth_km)
        rows.append(
            (
                label,
                best_seconds(lambda make_propagator=make_propagator: make_propagator().propagate(rows_s, False), 40),
                error_mm,
            )
        )
    satellite_orbits = DESIGNS * SATELLITES * ORBITS
    print(f"{DESIGNS * SATELLITES:,} satellites, {ORBITS} orbits, {OUTPUTS_AN_ORBIT} outputs an orbit, one core\n")
    print("| | ms | us for each satellite and orbit | relative error, mm | times as fast |\n|---|---|---|---|---|")
    for label, seconds, error_mm in rows:
        each_us = 1e6 * seconds / satellite_orbits
        print(f"| {label} | {1e3 * seconds:.1f} | {each_us:.2f} | {error_mm:.2f} | {peer.seconds / seconds:.1f} |")

    stepping_s = best_seconds(lambda: model.propagator(reference, relative_km).propagate(rows_s[:, -1:], False), 40)
    stepping_s -= best_seconds(lambda: model.propagator(reference, relative_km), 40)
    peak_a_second = peak_multiply_adds_a_second()
    share = satellite_orbits * _STEPS_AN_ORBIT * _MULTIPLICATIONS_A_STEP / stepping_s / peak_a_second
    print(
        f"\nThe steps alone take {1e3 * stepping_s:.1f} ms, at {share:.0%} of this core's limit of "
        f"{peak_a_second / 1e9:.0f} billion multiply-adds a second."
    )


if __name__ == "__main__":
    main()
