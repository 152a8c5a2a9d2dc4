"""The linear model against the evaluator that it stands for, and its gradients against central differences."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import optdesign as od
from optdesign.formations.formation import from_vectors
from optdesign.measures.gradients.cells import Cells, cell_edges
from optdesign.problem.batch import DesignBatch
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign.problem.linear.model import LinearModel
from optdesign.problem.linear.placement import placement_for
from optdesign.problem.linear.telling import Sampling
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.sparse.penalty import Penalty, sides_of
from optdesign_problems import DeBruijn, DenseCluster, GeoSlot, Hughes, Walker


def speed_and_height(track):
    relative = (each[:, :, 1] - each[:, :, 0] for each in (1e3 * track.velocity_km_s, track.position_km))
    return np.stack([np.linalg.norm(each, axis=-1) for each in relative], axis=-1)


def spread_km(track):
    return track.position_km.std(axis=2).sum(axis=-1)


def clearance_km(track):
    return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1) - 0.1


OWN = [
    od.Measure("speed_and_height", speed_and_height, "greatest", "min", of="pair"),
    od.Measure("spread_km", spread_km, "mean", "max"),
    od.Measure("clearance_km", clearance_km, "least", "max", of="pair"),
]
KEPT = {"model": "j2", "days": 2, "keeping": {"cycle_days": 1}}


def cluster(name, way, **keys):
    return DenseCluster(satellites=6, objectives={name: way}, measures=OWN, **keys)


CASES = {
    "distance": lambda: cluster("min_range_km", "max"),
    "greatest distance": lambda: cluster("max_range_km", "min"),
    "radial-normal": lambda: cluster("rn_separation_km", "max"),
    "sun": lambda: cluster("sun_clearance_km", "max"),
    "own pair, with items and velocities": lambda: cluster("speed_and_height", "min"),
    "own mean of all": lambda: cluster("spread_km", "max"),
    "arc": lambda: cluster("min_range_km", "max", arcs={"min_range_km": {"min_deg": 30, "max_deg": 140}}),
    "eccentric": lambda: cluster("min_range_km", "max", orbit={"a_km": 20000, "e": 0.5, "i_deg": 30}),
    "long": lambda: cluster("max_range_km", "min", model="j2", orbits=30),
    "lattice": lambda: cluster("min_range_km", "max", formation="lattice"),
    "sight line": lambda: Walker(formation="free", satellites=6),
    "keep-out": lambda: DeBruijn(formation="free", satellites=6),
    "weight of distance": lambda: Hughes(formation="free", satellites=6, objectives={"w_distance": "max"}),
    "quartic of angle": lambda: Hughes(formation="free", satellites=6, weights={"w_angle": {"shape": "quartic"}}),
    "fixed radius": lambda: cluster("fixed_radius_km", "min"),
    "upkeep": lambda: cluster("upkeep_m_s_per_year", "min", model="j2"),
    "fuel": lambda: cluster("delta_v_m_s_per_year", "min", **KEPT),
    "coast": lambda: cluster(
        "coast_separation_km", "max", **KEPT | {"keeping": {"cycle_days": 1, "leader": 1, "coast_days": 1}}
    ),
    "slot": lambda: GeoSlot(satellites=3, days=28),
}
# These have a centre or an axis among the unknowns, which has yet to be optimised.
CENTRED = {"cluster_radius_km", "enclosing_radius_km", "pointing_cone_deg", "de_radius_km", "di_radius_km"}
CENTRED |= {"fixed_radius_km"}


def well_spread(problem):
    """A design whose pairs stay apart, so that its least values are not set by a chance close pass."""
    specification, space, count = problem.specification, problem.space, problem.satellites
    values = space.from_unit_cube(np.full((1, len(space)), 0.6))
    if problem.formation != "free":
        return values[0]
    random = np.random.default_rng(1)
    along_km, de_km, di_km = specification.formation.extents_km(space)
    turns = np.exp(2.4j * np.arange(count)) * np.sqrt(np.arange(count) / count)
    jitter = 1 + 0.05 * random.normal(size=count)
    shape = from_vectors(
        [along_km * 0.05 * random.normal(size=count)], 0.3 * de_km * turns, 0.2 * di_km * turns * jitter * np.exp(2.6j)
    )
    return specification.formation.values_for(shape, values, space, specification.fixed)[0]


def penalty_at(problem, values, steps=124):
    kept = problem.specification.fleet is not None
    evaluator = AveragedEvaluator(problem.specification) if kept else problem.evaluator
    placement = placement_for(problem.specification, values, np.ones(len(values), dtype=bool))
    point, sides = values[placement.places], sides_of(problem.goal, Scalarisation.only(0, problem.goal))
    sampling = Sampling.spread_over(placement.batch(point[None]), steps)
    wanted = [(side.name, side.sign) for side in sides]
    model = LinearModel(evaluator, placement, point, sampling, wanted, lambda designs: None)
    return Penalty(model, sides, 0.3, lambda: None), sides, evaluator


@pytest.mark.parametrize("case", CASES)
def test_the_model_follows_its_evaluator_away_from_the_anchor(case):
    problem = CASES[case]()
    penalty, sides, evaluator = penalty_at(problem, well_spread(problem))
    placement, found, true = penalty.model.placement, [], []
    count = len(placement.places)
    move = 0.004 * penalty.model.units[:count] * np.random.default_rng(2).normal(size=count)
    for _ in range(2):
        scores = evaluator.score(placement.values(penalty.unknowns[None, :count]), [side.name for side in sides])[0]
        true.append(scores * [side.sign for side in sides])
        found.append(penalty.signed_measures())
        penalty.unknowns = penalty.unknowns + np.pad(move, (0, len(penalty.unknowns) - count))
    for side, (before, after), (true_before, true_after) in zip(
        sides, np.transpose(found), np.transpose(true), strict=True
    ):
        if problem.specification.fleet is not None and side.name != "delta_v_m_s_per_year":
            # The model leaves out the orbits of the burns, which can only be worse.
            assert before <= true_before + 2e-3 * abs(true_before), side.name
            assert before == pytest.approx(true_before, rel=0.05), side.name
        elif side.name in CENTRED:
            assert before >= true_before * (1 - 2e-3) and after >= true_after * (1 - 2e-3), side.name
        else:
            assert before == pytest.approx(true_before, rel=5e-3), side.name
            assert after - before == pytest.approx(true_after - true_before, rel=0.3), side.name


@pytest.mark.parametrize("case", CASES)
def test_the_gradient_is_that_of_central_differences(case):
    problem = CASES[case]()
    # Twice the usual size, so that the limits press too.
    values = problem.space.decode(well_spread(problem)[None] * (2 if problem.formation == "free" else 1))[0]
    penalty, _, _ = penalty_at(problem, values, steps=28)
    penalty.merit()
    gradient = penalty.gradient()
    for seed in range(3):
        step = 1e-6 * penalty.model.units * np.random.default_rng(seed).normal(size=len(gradient))
        change = (penalty.merit(penalty.unknowns + step) - penalty.merit(penalty.unknowns - step)) / 2
        assert change != 0
        assert gradient @ step == pytest.approx(change, rel=2e-3)


def test_a_close_pass_between_samples_is_found():
    times = np.arange(9.0)
    distances = np.hypot(0.3, times - 4.37)
    terms = Cells(cell_edges([9]), -1.0, True, 1.0).terms(distances[None, None])
    assert -terms.max() == pytest.approx(0.3)


def test_a_time_that_does_not_count_has_no_term():
    terms = Cells(cell_edges([5]), -1.0, True, 1.0).terms(np.array([[[np.nan, np.nan, 2.0, 3.0, 4.0]]]))[0, 0]
    assert terms[:3].tolist() == [-np.inf, -np.inf, -2.0]


def test_an_own_measure_keeps_its_sign_when_it_falls_below_zero():
    problem = cluster("clearance_km", "max")
    penalty, _, _ = penalty_at(problem, well_spread(problem))
    assert penalty.signed_measures()[0] < 0
    count = len(problem.space)
    penalty.unknowns = np.append(penalty.unknowns[:count] / 10, penalty.unknowns[count:])
    true = problem.score(penalty.unknowns[None, :count])[0, 0]
    assert true < 0
    assert -penalty.signed_measures()[0] == pytest.approx(true, abs=1e-3)


def test_a_neighbour_list_misses_no_pair_as_the_satellites_move():
    problem = DenseCluster(satellites=150, constraints={"cluster_radius_km": od.Limit(max=5)})
    values = well_spread(problem)
    penalty, _, _ = penalty_at(problem, values, steps=28)
    [(terms, _)] = penalty.model.parts[0]
    assert len(terms.groups) < 150 * 149 / 2 / 10
    for _ in range(3):
        penalty.minimise(40, 0.0)
        penalty.model.anchor(penalty.unknowns)
        batch = DesignBatch.of(problem.specification, penalty.unknowns[None, : len(values)])
        samples = batch.propagator(slice(None), False).propagate(batch.period_s * np.linspace(0, 1, 29)[None], False)
        sampled_km = min(pdist(instant).min() for instant in np.moveaxis(samples.position_km[0], 2, 0))
        assert -penalty.signed_measures()[0] <= sampled_km + 1e-9
    assert problem.score(penalty.unknowns[None, : len(values)])[0, 0] > 1.5 * problem.score(values[None])[0, 0]
