"""Each formation against the classical elements or the relative motion that its paper gives."""

import numpy as np
import pytest

import optdesign as od
from optdesign.dynamics.elements import Elements, elements_to_states
from optdesign.problem.batch import DesignBatch
from optdesign_problems import DeBruijn, Hughes, Walker
from tests.reference.orbits import Cluster, mean_anomaly_rad, rtn_axes


def design_of(problem, **variables):
    return DesignBatch.of(
        problem.specification, np.array([[variables[name] for name in problem.space.names]], dtype=float)
    )


def assert_has_elements(design, *elements):
    found, expected = design.initial_states()[0], elements_to_states(Elements.of(8000, *elements))
    assert found.position_km == pytest.approx(expected.position_km, abs=1e-8)
    assert found.velocity_km_s == pytest.approx(expected.velocity_km_s, abs=1e-11)


@pytest.mark.parametrize("e", [0, 1e-4])
def test_the_diamond_has_hughess_elements(e):
    lon_deg, lat_deg = np.degrees(np.array([5.5, 3.5]) / 8000)
    nodes_deg = [0, 0, 90 + lon_deg / 2, 270 + lon_deg / 2]
    anomalies_deg = np.degrees(mean_anomaly_rad(np.radians([0, lon_deg, 270, 90]), e))
    design = design_of(Hughes(formation="diamond", variables={"diamond_e": e}), lon_km=5.5, lat_km=3.5)
    assert_has_elements(design, e, [0, 0, lat_deg / 2, lat_deg / 2], nodes_deg, 0, anomalies_deg)


def test_the_free_diamond_frees_each_inclined_satellite():
    s3, s4 = {"s3_di_km": 1, "s3_node_deg": 80, "s3_dlambda_km": 3}, {"s4_di_km": 2, "s4_node_deg": 200}
    design = design_of(Hughes(formation="free-diamond"), lon_km=4, s4_dlambda_km=-1, **s3, **s4)
    i_deg, longitudes_deg = np.degrees(np.array([[0, 0, 1, 2], [0, 4, 3, -1]]) / 8000)
    assert_has_elements(design, 0, i_deg, [0, 0, 80, 200], 0, longitudes_deg - [0, 0, 80, 200])


@pytest.mark.parametrize("count", [2, 3, 7])
def test_the_ring_has_hughess_elements(count):
    steps_deg = 360 * np.arange(count) / count
    design = design_of(Hughes(satellites=count), lon_km=3.5, lat_km=3)
    assert_has_elements(design, 3.5 / 4 / 8000, np.degrees(3 / 2 / 8000), 270 - steps_deg, 90, steps_deg)


def test_nested_rings_are_evenly_spaced_unless_freed():
    def ring_km(count, size):
        return design_of(Hughes(satellites=count), lon_km=6 * size, lat_km=3 * size).relative_km[0]

    nested_km = design_of(Hughes(rings=[2, 4, 6]), lon_km=6, lat_km=3).relative_km[0]
    assert nested_km == pytest.approx(np.vstack([ring_km(2, 1 / 3), ring_km(4, 2 / 3), ring_km(6, 1)]))
    turned = Hughes(rings=[4, 3], variables={"ring1_size": 0.3, "ring1_phase_deg": 90})
    assert design_of(turned, lon_km=6, lat_km=3).relative_km[0, :4] == pytest.approx(
        np.roll(ring_km(4, 0.3), -1, axis=0)
    )


@pytest.mark.parametrize(
    ("options", "moving", "flips_deg"),
    [
        ({}, [1, 1, 1, 1], [0, 0, 0, 0]),
        ({"alternate": True}, [1, 1, 1, 1], [0, 180, 0, 180]),
        ({"fixed_ends": True}, [0, 1, 1, 0], [0, 0, 0, 0]),
        ({"fixed_ends": True, "alternate": True}, [0, 1, 1, 0], [0, 0, 180, 0]),
    ],
)
def test_parallel_paths_move_as_walker_writes(options, moving, flips_deg):
    problem = Walker(variables={"end_gap_km": 0.1}, **options)
    design = design_of(problem, spacing_km=0.6, de_km=0.1, di_km=0.2, perigee_deg=150, phase_step_deg=110)
    cluster, turns = Cluster(problem.specification.given_values(), design.relative_km[0]), np.linspace(0, 1, 9)
    centre_km, velocity_km_s = cluster.centre().states(turns * cluster.period_s)
    found_km = (cluster.positions(turns * cluster.period_s) - centre_km) @ rtn_axes(centre_km, velocity_km_s)[:, 0].mT
    anomaly = np.radians(360 * turns[:, None] + 110 * np.arange(4))
    north = 0.2 * np.sin(anomaly + np.radians(150) + np.radians(flips_deg))
    expected_km = np.stack([-0.1 * np.cos(anomaly), 0.2 * np.sin(anomaly), north], axis=-1) * np.c_[moving]
    expected_km[..., 1] += [-1, -0.3, 0.3, 1]
    assert found_km == pytest.approx(expected_km, abs=5e-5)


@pytest.mark.parametrize(
    ("layout", "di_km", "i_vectors"),
    [("square", 4, [-2 - 2j, 2 - 2j, 2 + 2j, -2 + 2j]), ("line", 2, [-3j, -1j, 1j, 3j])],
)
def test_collocated_satellites_have_de_bruijns_vectors(layout, di_km, i_vectors):
    problem = DeBruijn(layout=layout, satellites=4, variables={"de_km": 3 * di_km, "di_km": di_km})
    relative_km = design_of(problem, psi_deg=150).relative_km[0]
    assert relative_km[:, 4:] @ [1, 1j] == pytest.approx(i_vectors)
    assert relative_km[:, 2:4] @ [1, 1j] == pytest.approx(3 * np.array(i_vectors) * np.exp(1j * np.radians(150)))
    assert not relative_km[:, :2].any()


def test_a_free_formation_has_its_first_satellite_at_the_reference_and_sets_groups_at_once():
    problem = Hughes(formation="free", satellites=3, variables={"dlambda_km": 7, "s3_dlambda_km": 9})
    names = [f"s{k}_{name}_km" for k in (2, 3) for name in ("dex", "dey", "dix", "diy")]
    assert list(problem.space.names) == names
    relative_km = design_of(problem, **dict(zip(names, range(1, 9), strict=True))).relative_km[0]
    assert relative_km.tolist() == [[0] * 6, [0, 7, 1, 2, 3, 4], [0, 9, 5, 6, 7, 8]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"formation": "diamond", "satellites": 5}, "a diamond has 4"),
        ({"rings": [3, 4], "satellites": 6}, "Leave satellites out"),
        ({"rings": [0, 4]}, "each ring needs a satellite"),
    ],
)
def test_a_count_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(od.InputError, match=message):
        Hughes(**keys)
