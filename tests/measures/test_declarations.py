"""What a measure declares: its groups, parameters, variables, length scale and kernel; and what its track knows."""

import numba
import numpy as np
import pytest
from astropy import units
from astropy.coordinates import PrecessedGeocentric, get_sun
from astropy.time import Time

import optdesign as od
from optdesign_problems import Hughes
from tests.measures.cases import random_case, score
from tests.reference.span import Span


def closeness(position_km):
    """Of the first two satellites, in either order. It spikes at a close pass."""
    return -np.log(np.linalg.norm(position_km[..., 1, :] - position_km[..., 0, :], axis=-1))


def eastward(position_km):
    return position_km[..., 1, 0] - position_km[..., 0, 0] + 0.1 * closeness(position_km)


def corner(position_km):
    return closeness(position_km[..., [0, 1], :]) + closeness(position_km[..., [0, 2], :])


PAIRS = [(a, b) for a in range(4) for b in range(a + 1, 4)]
GROUPS = {
    "satellite": (lambda position_km: position_km[..., 0, 2] / 1e3, [(a,) for a in range(4)]),
    "pair": (closeness, PAIRS),
    "link": (eastward, PAIRS + [pair[::-1] for pair in PAIRS]),
    "triple": (corner, [(apex, *pair) for apex in range(4) for pair in PAIRS if apex not in pair]),
}


@pytest.mark.parametrize("reduce", ["least", "greatest", "mean"])
@pytest.mark.parametrize("of", GROUPS)
@pytest.mark.parametrize("seed", [2, 10])
def test_a_measure_of_groups_matches_dense_sampling(seed, of, reduce):
    def dense(times_s):
        position_km = case.cluster.positions(times_s)
        return np.column_stack([function(position_km[:, list(group)]) for group in groups])

    case, (function, groups) = random_case(seed, 4, 1.3), GROUPS[of]
    measure = od.Measure("own", lambda track: function(track.position_km), reduce, "max", of=of)
    found = score(case.cluster.relative_km, ["own"], measures=[measure], **case.tables)["own"]
    assert found == pytest.approx(getattr(Span(case.cluster, 1.3), reduce)(dense), abs=1e-4)


def test_a_measure_of_pairs_refines_one_pair_at_a_time():
    def pairs_worked_out(of):
        def values(track):
            first, second = np.triu_indices(track.position_km.shape[2], 1)
            counts.append(track.times_s.size * len(first))
            return np.linalg.norm(track.position_km[:, :, first] - track.position_km[:, :, second], axis=-1)

        counts, measure = [], od.Measure("own", values, "least", "max", of=of)
        found = score(case.cluster.relative_km, ["own", "min_range_km"], measures=[measure], **case.tables)
        assert found["own"] == pytest.approx(found["min_range_km"], abs=1e-5)
        return sum(counts[1:])

    case = random_case(2, 12, 1)
    assert 0 < 20 * pairs_worked_out("pair") < pairs_worked_out("all")


def gap_km(track):
    return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1)


def clearance_km(track):
    return gap_km(track) - track.parameters["gain"] * track.parameters["boom_km"] - track.variables["bias_km"][:, None]


CLEARANCE = od.Measure(
    "clearance_km",
    clearance_km,
    "least",
    "max",
    of="pair",
    parameters=[od.Parameter("boom_km"), od.Parameter("gain", 2.0, table="antenna")],
    variables=lambda context: {"bias_km": (0.0, od.Range(0, context.parameters["boom_km"]))},
    length_scale=lambda context, limit: od.LengthScale(size_km=100 * context.parameters["boom_km"]),
)


class Booms(od.FormationProblem):
    orbit = od.Orbit(a_km=8000)
    formation = "parallel"
    satellites = 3
    measures = [CLEARANCE]
    objectives = {"clearance_km": "max"}


# Three satellites in single file, 3 km apart.
FILE = {"spacing_km": 3, "de_km": 0, "di_km": 0, "perigee_deg": 0, "phase_step_deg": 0}


def test_parameters_and_variables_come_from_keywords_and_are_stored():
    problem = Booms(boom_km=0.5, antenna={"gain": 3}, variables={"bias_km": "free"})
    assert problem.measure(**FILE, bias_km=0.25)["clearance_km"] == pytest.approx(3 - 1.5 - 0.25)
    assert problem.definition["variables"]["bias_km"] == {"min": 0, "max": 0.5}
    assert problem.definition["variables"]["di_km"] == {"min": 0, "max": 25}
    again = Booms.from_definition(problem.definition).restated(antenna={"gain": 1})
    assert again.measure(**FILE, bias_km=0)["clearance_km"] == pytest.approx(2.5)


def test_parameters_come_from_a_study_file_and_the_study_opens_without_the_code(command, tmp_path):
    lines = ["[problem]", 'kind = "tests.measures.test_declarations:Booms"', "boom_km = 0.5", "[Antenna]", "gain = 3"]
    (tmp_path / "booms.toml").write_text("\n".join([*lines, "[variables]", *(f"{k} = {v}" for k, v in FILE.items())]))
    result = command("run", "booms.toml", "--set", "antenna.gain=4", "--json")
    assert result.json["best"]["measures"]["clearance_km"] == pytest.approx(1)
    assert command("report", "booms", "-o", "booms.html").status == 0


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, r"it needs boom_km in \[problem\]"),
        ({"boom_km": "long"}, r'\[problem\] boom_km = "long": this must be a number'),
        ({"boom_km": 1, "antenna": {"gian": 1}}, r"\[antenna\] gian: there is no such key. Did you mean gain"),
        ({"boom_km": 1, "satellites": 1}, "at least 2 satellites"),
    ],
)
def test_a_bad_parameter_is_named(keywords, message):
    with pytest.raises(od.InputError, match=message):
        Booms(**keywords)


@pytest.mark.parametrize(
    "declared",
    [
        {"parameters": [od.Parameter("satellites", 1)]},
        {"parameters": [od.Parameter("rings", 1)]},
        {"parameters": [od.Parameter("size_km", 1, table="orbit")]},
        {"parameters": [od.Parameter("apparent_radius_km", 1)]},
        {"variables": {"lon_km": (0.0, od.Range(0, 1))}},
        {"variables": {"i_deg": (1.0, od.Range(0, 1))}},
        {"variables": {"bias_km": 1.0}},
    ],
)
def test_a_declaration_that_clashes_is_refused(declared):
    with pytest.raises(od.InputError, match="Measure own"):
        Hughes(measures=[od.Measure("own", gap_km, "least", "max", **declared)])


@numba.njit
def padded_gaps_km(position_km, velocity_km_s, pairs, pad_km):
    gaps_km = np.empty((len(position_km), len(pairs), position_km.shape[3]))
    for k, (one, other) in enumerate(pairs):
        gaps_km[:, k] = np.sqrt(((position_km[:, one] - position_km[:, other]) ** 2).sum(axis=1)) + pad_km
    return gaps_km


def test_a_kernel_takes_the_place_of_the_function():
    def dense(times_s):
        position_km = case.cluster.positions(times_s)
        return np.column_stack([np.linalg.norm(position_km[:, a] - position_km[:, b], axis=-1) for a, b in PAIRS])

    case, pad = random_case(0, 4, 1), od.Parameter("pad_km", 7.0)
    measure = od.Measure("own", None, "least", "max", of="pair", parameters=[pad], kernel=padded_gaps_km)
    found = score(case.cluster.relative_km, ["own"], measures=[measure], **case.tables)["own"]
    assert found == pytest.approx(7 + Span(case.cluster, 1).least(dense), abs=1e-5)


def test_a_track_knows_its_epoch_its_planet_and_the_sun_as_astropy_places_it():
    def keep(track):
        tracks.append(track)
        return track.times_s

    tracks, epoch = [], "2026-09-20T06:00:00"
    measures = [od.Measure("own", keep, "mean", "max")]
    problem = Hughes(measures=measures, objectives={"own": "max"}, orbit={"epoch": epoch}, planet={"j2": 0}, orbits=9)
    problem.score(np.array([[3.0, 3.0]]))
    track = tracks[0]
    assert (track.epoch.iso(0), track.planet.j2) == (epoch, 0)
    times = Time(epoch) + track.times_s[0, ::100] * units.s
    sun_km = get_sun(times).transform_to(PrecessedGeocentric(equinox=epoch, obstime=times)).cartesian.xyz.to_value("km")
    # Astropy's place includes aberration, which is 1e-4 rad or 15,000 km.
    assert np.linalg.norm(track.sun_km[0, ::100] - sun_km.T, axis=1).max() < 16_000
