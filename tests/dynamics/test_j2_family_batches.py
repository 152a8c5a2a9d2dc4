"""What `j2`, `schweighart` and `full` all promise about batches and chunks."""

import numpy as np
import pytest

from optdesign.dynamics.elements import States, mean_motion_rad_s
from optdesign.dynamics.propagators.full import Full
from optdesign.dynamics.propagators.j2 import J2
from optdesign.dynamics.propagators.schweighart import Schweighart
from tests.dynamics.perturbed import orbit, scattered_km

pytestmark = pytest.mark.parametrize(
    "model", [J2(), Schweighart(), Full(area_to_mass_m2_kg=(0.01, 0.03))], ids=lambda model: model.name
)
REFERENCE = orbit(
    [7000, 7000, 7000, 7400, 42164, 26000, 7000, 7000, 9000],
    [0, 0, 0, 0.04, 0, 0.7, 0, 0, 0.2],
    [35, 35, 98, 0, 0, 63, 180, 90, 10],
)
DESIGNS = len(REFERENCE.a_km)
OWN_TIMES_S = np.outer(2 * np.pi / mean_motion_rad_s(REFERENCE.a_km), np.arange(150) / 48)
SHARED_TIMES_S = np.broadcast_to(OWN_TIMES_S[0], OWN_TIMES_S.shape)


@pytest.mark.parametrize("satellites", [2, 5, 37])
@pytest.mark.parametrize("times_s", [OWN_TIMES_S, SHARED_TIMES_S], ids=["own", "shared"])
def test_a_design_gives_the_same_bits_alone_as_in_a_batch(model, satellites, times_s):
    relative_km = scattered_km(5, DESIGNS, satellites)
    together = np.array(model.propagator(REFERENCE, relative_km).propagate(times_s, True))
    assert np.isfinite(together).all()
    for design in range(DESIGNS):
        one = slice(design, design + 1)
        alone = np.array(model.propagator(REFERENCE[one], relative_km[one]).propagate(times_s[one], True))
        np.testing.assert_array_equal(alone, together[:, one])


def test_chunks_overlaps_gaps_and_leaving_out_velocities_change_no_bit(model):
    relative_km = scattered_km(5, DESIGNS, 3)
    whole = model.propagator(REFERENCE, relative_km).propagate(OWN_TIMES_S, True)
    motion = model.propagator(REFERENCE, relative_km)
    for start, end in ((5, 6), (5, 8), (7, 7), (7, 73), (72, 89), (140, 150)):
        part = motion.propagate(OWN_TIMES_S[:, start:end], with_velocity := bool(end % 2))
        assert part.position_km.flags.c_contiguous
        np.testing.assert_array_equal(part.position_km, whole.position_km[..., start:end])
        np.testing.assert_array_equal(
            part.velocity_km_s, whole.velocity_km_s[..., start:end] if with_velocity else None
        )


@pytest.mark.parametrize(("stretch", "speed_factor"), [(1, 2), (np.nan, 1), (1, np.inf), (0.5, 1), (0, 0)])
def test_a_start_that_cannot_be_propagated_is_nan_and_disturbs_nothing(model, stretch, speed_factor):
    start = model.initial_states(REFERENCE[:3], scattered_km(1, 3))
    spoilt = np.zeros((3, 4, 1), dtype=bool)
    spoilt[0, 1] = spoilt[1] = True
    bad = States(
        start.position_km * np.where(spoilt, stretch, 1), start.velocity_km_s * np.where(spoilt, speed_factor, 1)
    )
    found, expected = (
        model.propagator_from_states(each).propagate(OWN_TIMES_S[:3], False).position_km for each in (bad, start)
    )
    assert np.isnan(found[spoilt[..., 0]]).all()
    np.testing.assert_array_equal(found[2], expected[2])
    np.testing.assert_allclose(found[0, [0, 2, 3]], expected[0, [0, 2, 3]], rtol=0, atol=1e-4)


def test_a_batch_in_which_no_start_is_valid_is_all_nan(model):
    relative_km = scattered_km(1)
    relative_km[..., 2] = 9000
    assert np.isnan(model.propagator(REFERENCE[:1], relative_km).propagate(OWN_TIMES_S[:1], True)).all()
