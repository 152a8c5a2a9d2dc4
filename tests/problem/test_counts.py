"""A range of counts, against the problems that state each count by itself."""

import pickle

import numpy as np
import optuna
import pytest

import optdesign as od
from optdesign.problem.batch import DesignBatch
from optdesign_problems import Hughes, Walker

FRONT = {"objectives": {"satellites": "max", "min_range_km": "max"}, "constraints": {"max_range_km": {"max": 5}}}
KEPT = {"model": "j2", "orbits": 8, "keeping": {"cycle_orbits": 4}, "orbit": {"a_km": 7000, "i_deg": 60}}
SENSOR = {"name": "eye", "azimuth_deg": 0, "elevation_deg": 0, "half_angle_deg": 5}


class Beads(od.Formation):
    name = "beads"

    def ranges(self, scale):
        return {f"gap{k}_km": od.Range(1, 2) for k in range(1, self.satellites)}

    def place(self, values):
        gaps_km = [0 * values["a_km"], *(values[f"gap{k}_km"] for k in range(1, self.satellites))]
        return od.relative_elements(dlambda_km=np.cumsum(gaps_km, axis=0).T)


def drawn(problem, designs):
    return problem.space.from_unit_cube(np.random.default_rng(1).random((designs, len(problem.space))))


@pytest.mark.parametrize(
    "keys",
    [
        {"formation": "free"},
        {"formation": "ring"},
        {"formation": "parallel"},
        {"formation": Beads},
        {"formation": "ring", "errors": {"dlambda_km": 0.01}},
        {"formation": "free", **KEPT},
    ],
    ids=["free", "ring", "parallel", "own", "errors", "kept"],
)
def test_each_design_scores_as_in_the_problem_of_its_own_count(keys):
    problem = Hughes(satellites=od.Range(2, 4), **FRONT, **keys)
    values = drawn(problem, 6)
    assert set(values[:, 0]) == {2, 3, 4}
    for row, scores, elements in zip(values, problem.score(values), problem.elements(values), strict=True):
        variables = problem.decode(problem.space.encode(row[None])[0])
        count = variables.pop("satellites")
        alone = Hughes(satellites=count, objectives={"min_range_km": "max", "max_range_km": "min"}, **keys)
        assert tuple(variables) == alone.space.names
        own = np.array([list(variables.values())])
        assert scores == pytest.approx([count, *alone.score(own)[0]], rel=1e-6, abs=1e-6)
        assert np.array_equal(elements[:count], alone.elements(own)[0])
        assert np.isnan(elements[count:]).all()


def test_values_convert_both_ways_and_unused_ones_are_alike():
    problem = Hughes(
        satellites={"min": 2, "max": 8, "step": 2}, formation="free", variables={"s7_dex_km": od.Range(1, 2)}
    )
    specification = problem.specification
    assert specification.counts == range(2, 9, 2)
    values = drawn(problem, 40)
    fours = values[values[:, 0] == 4]
    own, narrow = specification.narrowed(fours)
    assert own is specification.for_count(4)
    assert narrow.shape[1] == 15
    assert np.array_equal(specification.widened(4, narrow), fours)
    unused = dict(zip(problem.space.names[16:], fours[0, 16:], strict=True))
    assert unused == dict.fromkeys(unused, 0) | {"s7_dex_km": 1}
    assert DesignBatch.of(specification, fours).relative_km.shape == (len(fours), 4, 6)


def test_default_bounds_hold_those_of_every_count():
    ranged = Walker(satellites=od.Range(3, 9)).variables["spacing_km"]
    assert ranged == Walker(satellites=3).variables["spacing_km"] != Walker(satellites=9).variables["spacing_km"]


def test_a_lone_satellite_keeps_its_freedom():
    problem = Hughes(satellites=od.Range(1, 3), formation="free", objectives={"satellites": "max"})
    assert len(problem.specification.for_count(1).space) == 5


def test_the_definition_and_a_pickle_state_the_same_problem():
    problem = Hughes(satellites=od.Range(2, 5), formation="free", **FRONT)
    values = drawn(problem, 4)
    for again in (Hughes.from_definition(problem.definition), pickle.loads(pickle.dumps(problem))):
        assert again.definition == problem.definition
        assert again.satellites == od.Range(2, 5)
        assert np.array_equal(again.score(values), problem.score(values))
    assert Hughes(satellites=od.Range(3, 3)).definition == Hughes(satellites=3).definition


@pytest.mark.parametrize(
    ("changes", "satellites"),
    [
        ({"problem.satellites": {"min": 3, "max": 6}}, od.Range(3, 6)),
        ({"satellites": {"min": 3, "max": 6}, "satellites.max": 7}, od.Range(3, 7)),
        ({"satellites": 5}, 5),
    ],
)
def test_the_count_can_be_set(changes, satellites):
    assert od.read_problem("hughes-ring", changes).satellites == satellites


def test_a_class_may_state_a_range():
    class Swarm(Hughes):
        satellites = od.Range(3, 5)

    assert Swarm(formation="free").specification.counts == range(3, 6)
    assert Swarm(satellites=4).specification.counts is None


def test_one_design_is_measured_at_its_count():
    problem = Hughes(satellites=od.Range(3, 6), **FRONT)
    ring = {"lon_km": 3.5, "lat_km": 3}
    measures = problem.measure(satellites=5, **ring)
    assert measures == Hughes(satellites=5, **FRONT).measure(**ring)
    assert measures["satellites"] == 5
    with pytest.raises(od.InputError, match="satellites=3"):
        problem.measure(**ring)
    with pytest.raises(od.InputError, match="from 3 to 6"):
        problem.measure(satellites=7, **ring)


def test_optuna_is_asked_only_for_the_variables_of_each_count():
    problem = Hughes(satellites=od.Range(2, 5), formation="free", **FRONT)
    study = optuna.create_study(directions=problem.directions, sampler=optuna.samplers.RandomSampler(1))
    study.optimize(problem.objective, n_trials=8)
    for trial in study.trials:
        assert len(trial.params) == 1 + 5 * (trial.params["satellites"] - 1)
        assert trial.values[0] == trial.params["satellites"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"satellites": {"min": 3}}, "needs both ends"),
        ({"satellites": [3, 8]}, "or a range such as"),
        ({"satellites": od.Range(8, 3)}, "Swap them"),
        ({"satellites": od.Range(2.5, 4)}, "whole number"),
        ({"satellites": od.Range(3, 5000)}, "the limit is"),
        ({"satellites": od.Range(1, 4)}, "and 1 does not.*w_angle.*at least 2"),
        ({"rings": [2, 6]}, r"rings = \[2, 6\] has 8 satellites.*Remove rings"),
        ({"formation": "diamond"}, "a diamond has 4 satellites"),
        ({"sensors": [SENSOR | {"satellites": [7]}]}, "not every design has a satellite 7"),
        ({"sensors": [SENSOR | {"satellites": ["S7"]}]}, "and 3 does not.*no satellite called S7"),
        (KEPT | {"keeping": {"cycle_orbits": 4, "leader": 4}}, "leader.*satellite 4"),
        ({"model": "full", "dynamics": {"area_to_mass_m2_kg": [0.01] * 8}}, "a list suits one count"),
        ({"acquisition": {"start": "earlier"}}, "suits one count"),
        ({"variables": {"satellites": 4}}, r"Put it under \[problem\]"),
    ],
)
def test_what_cannot_go_with_a_range_is_refused(keys, message):
    with pytest.raises(od.InputError, match=message):
        Hughes(**{"satellites": od.Range(3, 8)} | keys)
