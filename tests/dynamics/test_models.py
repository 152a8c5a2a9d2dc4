"""What the models declare about themselves, and how a [dynamics] table chooses one."""

import pytest

from optdesign.dynamics.planet import EARTH
from optdesign.dynamics.propagators.model import MODELS
from optdesign.errors import InputError
from optdesign.problem.config.readers import make_model
from optdesign.problem.config.tables import DynamicsTable


def test_models_are_listed_from_coarse_to_fine_and_each_names_a_finer_one():
    assert [(name, model.finer, model.two_body) for name, model in MODELS.items()] == [
        ("kepler", "j2", True),
        ("hill", "j2", True),
        ("schweighart", "j2", False),
        ("j2", "full", False),
        ("full", "full", False),
    ]


@pytest.mark.parametrize("name", ["kepler", "full"])
def test_options_are_checked_whichever_model_is_chosen(name):
    assert make_model(DynamicsTable(model=name, forces=["sun"]), EARTH).name == name
    with pytest.raises(InputError, match=r'\[dynamics\] forces: there is no force called "wind"'):
        make_model(DynamicsTable(model=name, forces=["wind"]), EARTH)


def test_a_list_of_area_to_mass_ratios_covers_the_designed_satellites_or_all():
    model = make_model(DynamicsTable(model="full", area_to_mass_m2_kg=[0.01, 0.02]), EARTH)
    model.check_satellites(designed=2, satellites=3)
    model.check_satellites(designed=1, satellites=2)
    make_model(DynamicsTable(model="full", area_to_mass_m2_kg=0.01), EARTH).check_satellites(3, 4)
    with pytest.raises(InputError, match="there are 2 for 4 satellites"):
        model.check_satellites(designed=3, satellites=4)
