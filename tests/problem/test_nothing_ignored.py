"""What a user sets on a problem, or does in a measure or a formation, is honoured or refused."""

import copy
from dataclasses import dataclass

import numba
import numpy as np
import pytest

import optdesign as od
from optdesign_problems import Hughes, Walker

RING = {"lon_km": 3.5, "lat_km": 3}


def gap_km(track):
    return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1)


def measured(function, kernel=None, **keywords):
    measure = od.Measure("own", function, "least", "max", kernel=kernel, **keywords)
    return Hughes(measures=[measure]).measure("own", "min_range_km", **RING)


@pytest.mark.parametrize(
    "name", ["satellites", "model", "constraints", "constraint", "xu", "n_var", "alternate", "de_km", "i_deg", "space"]
)
def test_an_assignment_to_the_question_is_refused(name):
    with pytest.raises(od.InputError, match=f"problem.{name}: a problem cannot be changed once it is made"):
        setattr(Walker(), name, 8)


def test_so_is_a_change_in_place_but_not_a_change_to_a_copy():
    problem = Walker()
    for change in (
        lambda: problem.constraints.clear(),
        lambda: problem.objectives.update(min_range_km="max"),
        lambda: problem.variables["de_km"].pop("max"),
        lambda: problem.xu.fill(2),
    ):
        with pytest.raises(ValueError, match=r"cannot be changed|read-only"):
            change()
    assert problem.definition == Walker().definition
    variables = copy.deepcopy(problem.variables)
    variables["de_km"]["max"] = 2
    assert Walker(variables=variables, constraints=problem.constraints).xu[problem.space.names.index("de_km")] == 2
    problem.note = problem.callback = print
    assert problem.note is print


@pytest.mark.parametrize(
    ("name", "fix"),
    [
        ("constraint", "Did you mean constraints"),
        ("objective", "Did you mean objectives"),
        ("Satelites", "Did you mean satellites"),
        ("rings", 'Write options = {"rings"'),
        ("forces", 'Write dynamics = {"forces"'),
        ("i_deg", r"Write orbit = Orbit\(i_deg"),
        ("evaluations", "Give it to optimize"),
    ],
)
def test_a_class_attribute_that_nothing_would_read_is_refused(name, fix):
    with pytest.raises(od.InputError, match=f"Mine.{name}: .*{fix}"):
        type("Child", (type("Mine", (Hughes,), {name: 4}),), {})()


def test_a_class_may_hold_constants_of_its_own():
    class Mine(Hughes):
        SATELLITES = 5
        author = "me"
        i_deg = 35
        orbit = od.Orbit(a_km=8000, i_deg=i_deg)
        sensor = od.Sensor(name="star", azimuth_deg=45, elevation_deg=75, half_angle_deg=15)
        sensors = (sensor,)
        rings = (2, 3)

        def __init__(self):
            super().__init__(satellites=self.SATELLITES, rings=self.rings)

    assert Mine().definition["problem"]["rings"] == [2, 3]


@pytest.mark.parametrize("of", ["all", "pair"])
@pytest.mark.parametrize("member", ["position_km", "velocity_km_s", "times_s", "variables"])
def test_a_measure_cannot_write_to_what_others_read(member, of):
    def writing(track):
        array = track.variables["lon_km"] if member == "variables" else getattr(track, member)
        array -= 1
        return gap_km(track)

    # Where each pair has a row, the array is the measure's own copy, and writing to it harms nothing.
    if of == "pair":
        assert measured(writing, of=of)["min_range_km"] == Hughes().measure(**RING)["min_range_km"]
    else:
        with pytest.raises(od.InputError, match="Measure own: it writes to an array that it was given"):
            measured(writing)


def test_nor_can_a_kernel_or_a_formation():
    @numba.njit
    def kernel(position_km, velocity_km_s, groups):
        position_km[0, 0, 0, 0] = 0.0

    @dataclass(frozen=True)
    class Doubling(od.Formation):
        name = "doubling"

        def ranges(self, scale):
            return {"gap_km": od.Range(1, 5)}

        def place(self, values):
            gap_km = values["gap_km"]
            gap_km *= 2

    with pytest.raises(od.InputError, match="Measure own: it writes"):
        measured(None, kernel)
    with pytest.raises(od.InputError, match="Formation doubling: it writes"):
        Hughes(formation=Doubling).score([[2]])


@pytest.mark.parametrize(
    "function",
    [
        lambda track: gap_km(track).mean(axis=1),
        lambda track: gap_km(track).mean(axis=1, keepdims=True) + 0 * track.times_s,
        lambda track: gap_km(track) - gap_km(track)[:, :1],
        lambda track: np.gradient(gap_km(track), axis=1),
        lambda track: np.cumsum(gap_km(track), axis=1),
        lambda track: np.linalg.norm(track.position_km[:, :, 0], axis=-1).mean(axis=1)[:, None] + 0 * track.times_s,
    ],
)
def test_a_measure_that_works_along_time_itself_is_refused(function):
    with pytest.raises(od.InputError, match=r"Measure own: .* to reduce"):
        measured(function)


def test_so_is_one_that_mixes_designs_though_its_first_is_alone():
    mixing = od.Measure("own", lambda track: gap_km(track) / gap_km(track).max(axis=0), "least", "max")
    problem = Hughes(measures=[mixing], objectives={"own": "max"})
    problem.score([[3, 3]])
    with pytest.raises(od.InputError, match="depends on other instants or designs"):
        for _ in range(8):
            problem.score([[5, 5], [3, 3]])


def test_a_sound_measure_of_every_member_of_the_track_is_not():
    def sunward_km(track):
        sunward = track.sun_km / np.linalg.norm(track.sun_km, axis=-1, keepdims=True)
        along_km = ((track.position_km[:, :, 1] - track.position_km[:, :, 0]) * sunward).sum(axis=-1)
        return np.stack([along_km * track.variables["lon_km"][:, None], np.sign(track.rtn_km[:, :, 0, 2])], axis=2)

    assert measured(sunward_km, of="link")["own"] < -1


@pytest.mark.parametrize(
    ("names", "holder"),
    [
        (["own", "own"], "another of your measures"),
        (["own", "OWN"], "another of your measures"),
        (["lon_km"], "a variable"),
        (["i_deg"], "a variable"),
        (["design"], "a column"),
        (["feasible"], "a column"),
        (["min_range_km"], "a built-in measure"),
        (["star_keepout_deg"], "a built-in measure"),
    ],
)
def test_a_name_that_is_taken_is_refused(names, holder):
    measures = [od.Measure(name, lambda track: gap_km(track), "least", "max") for name in names]
    star = od.Sensor(name="star", azimuth_deg=45, elevation_deg=75, half_angle_deg=15)
    with pytest.raises(od.InputError, match=f"Measure {names[-1]}: {holder}.* has this name"):
        Hughes(measures=measures, sensors=[star])
