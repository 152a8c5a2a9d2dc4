import pytest

import optdesign as od


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    db = tmp_path_factory.mktemp("designs") / "studies.db"
    options = {"algorithm": "sobol", "evaluations": 8, "db": db, "workers": 1}
    return [od.optimize("hughes-ring", name=f"seed {seed}", seed=seed, **options) for seed in (1, 2)]


def test_a_design_serves_wherever_its_number_does(studies, tmp_path):
    study = studies[0]
    number = 1 + study.best.number % 8
    design = study.design(number)
    assert study.elements(study.best).equals(study.elements())
    assert study.design(design) == design
    for method in (study.elements, study.links):
        assert method(design).equals(method(number))
        assert not method(design).equals(method())
    assert study.elements(study.history().design.astype(float)[number - 1]).equals(study.elements(number))
    assert study.verify(design, model="kepler", orbits=1).design == number
    assert study.antennas(design).antennas.equals(study.antennas(number).antennas)
    assert study.plot("planes", design).get_suptitle().endswith(f"design {number}")
    files = [study.export(tmp_path / f"{k}.csv", design=each)[0] for k, each in enumerate((design, number))]
    assert files[0].read_text() == files[1].read_text()
    with pytest.raises(od.InputError, match="makes no burns"):
        study.burns(design)


def test_a_design_of_another_study_is_refused(studies):
    with pytest.raises(od.InputError, match="not design 3 of the study seed 1"):
        studies[0].elements(studies[1].design(3))


@pytest.mark.parametrize("design", ["best", 1.5, True, [1], float("nan")])
def test_what_is_neither_a_design_nor_a_number_is_refused(studies, design):
    with pytest.raises(od.InputError, match=r"such as study\.best"):
        studies[0].elements(design)
