"""What formations declare to the layers above them: their options, starts, inverse and scaling variables."""

from dataclasses import fields

import numpy as np
import pytest

import optdesign as od
from optdesign.formations import FORMATIONS, FormationOptions
from optdesign.search.auto.named import named_starts
from optdesign_problems import Hughes

RING = ("ring", {})
LINE = ("collocated", {})
SQUARE = ("collocated", {"layout": "square"})
PARALLEL = ("parallel", {})
PARALLEL_VARIANTS = [("parallel", {"alternate": True}), ("parallel", {"fixed_ends": True})]
NESTED_SIX = [("ring", {"rings": rings}) for rings in ([1, 5], [2, 4], [3, 3])]


def test_formations_are_listed_in_the_released_order():
    assert list(FORMATIONS) == ["diamond", "free-diamond", "ring", "parallel", "collocated", "free", "lattice"]


def test_the_typed_options_are_the_formations_fields():
    options = {field.name for each in FORMATIONS.values() for field in fields(each)} - {"satellites"}
    assert FormationOptions.__optional_keys__ == options


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"satellites": 2}, [RING, PARALLEL, LINE]),
        ({"satellites": 4}, [RING, PARALLEL, LINE, SQUARE, *PARALLEL_VARIANTS, ("diamond", {}), ("free-diamond", {})]),
        ({"satellites": 6}, [RING, PARALLEL, LINE, SQUARE, *NESTED_SIX, *PARALLEL_VARIANTS]),
        ({"satellites": 4, "variables": {"dlambda_km": 0}}, [RING, LINE, SQUARE]),
        ({"formation": "ring"}, []),
    ],
)
def test_named_starts_come_in_the_released_order(keys, expected):
    starts = named_starts(Hughes(**{"formation": "free"} | keys).specification)
    assert [(start.formation, start.options) for start in starts] == expected


@pytest.mark.parametrize("name", FORMATIONS)
def test_doubling_the_scaling_variables_doubles_the_formation(name):
    formation = FORMATIONS[name](satellites=4)
    random = np.random.default_rng(0)
    ranges = formation.ranges(od.Scale(1, 1, 1))
    values = {key: random.uniform(each.min, each.max, 5) for key, each in ranges.items()} | {"a_km": np.full(5, 8e3)}
    doubled = values | {key: 2 * values[key] for key in formation.scaling_variables()}
    # The diamond is linear to first order only: a e^2 is up to 1.3 m here.
    assert formation.place(doubled) == pytest.approx(2 * formation.place(values), abs=5e-3)


def test_the_free_formation_inverts_place_about_its_first_satellite():
    specification = Hughes(formation="free", satellites=2).specification
    relative_km = np.array([[[0.0, 1, 1, 1, 1, 1], [0, 2, 4, 6, -8, 10]]])
    values = specification.formation.values_for(relative_km, np.zeros((1, 5)), specification.space, specification.fixed)
    assert values.tolist() == [[1, 3, 5, -9, 9]]
