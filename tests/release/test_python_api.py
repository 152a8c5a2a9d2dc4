"""Everything that the manual of release 0.1.0 promises to a Python program. It may grow, and must never be changed.

Expected figures are that manual's, or the papers'.
"""

import inspect
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import optuna
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import optdesign as od
import optdesign_problems
from optdesign_problems import Chichka, DeBruijn, Hughes, J2Cluster, Tetrahedron, Walker

# A parameter after * is given by keyword. A later release may add parameters, after these and with defaults.
SIGNATURES = {
    "optimize": "problem * evaluations seconds seed algorithm start db name changes workers scheduler progress",
    "load_study": "name db * problem",
    "assess": "files * select model orbits study",
    "compare": "studies db",
    "measure_map": "problem measure x y * points changes",
    "read_problem": "study changes",
    "new_study_file": "kind path * overwrite",
    "list_studies": "db",
    "rename_study": "name new_name db",
    "copy_study": "name to db * new_name",
    "delete_study": "name db",
    "closed_form_keepout_deg": "de_km di_km psi_deg azimuth_deg elevation_deg",
    "relative_elements": "* da_km dlambda_km dex_km dey_km dix_km diy_km",
    "Design": "number variables measures feasible broken cautions",
    "Limit": "min max",
    "Range": "min max step",
    "Scale": "dlambda_km de_km di_km",
    "Measure": "name values reduce better summary",
    "Pattern": "label formation satellites variables options objectives",
    "Orbit": "* a_km e i_deg raan_deg argp_deg mean_anomaly_deg epoch longitude_deg file select",
    "Sensor": "* name azimuth_deg elevation_deg half_angle_deg satellites",
    "SchweighartOrbit": "radius_km i_deg planet",
    "SchweighartOrbit.relative_motion": "self start times_s latitude_deg",
    "SchweighartOrbit.absolute_motion": "self start times_s solution",
    "SchweighartOrbit.no_drift_speed_km_s": "self start latitude_deg",
    "SchweighartOrbit.to_inertial": "self offset times_s solution",
    "SchweighartOrbit.origin": "self times_s solution",
    "FormationProblem.score": "self values",
    "FormationProblem.elements": "self values",
    "FormationProblem.decode": "self x",
    "FormationProblem.objective": "self trial",
    "FormationProblem.from_definition": "definition",
    "FormationProblem.lend_code": "self definition",
    "Formation.ranges": "self scale",
    "Formation.place": "self values",
    "Formation.implied_satellites": "options",
    "Study.design": "self number",
    "Study.front": "self where weights",
    "Study.elements": "self design",
    "Study.links": "self design",
    "Study.verify": "self design * model orbits",
    "Study.export": "self path format * design xml epoch orbits step_s",
    "Study.report": "self path",
    "Study.plot": "self kind design * x y",
    "Study.antennas": "self design * half_range_deg hand_over_min ring",
    "Assessment.report": "self path",
    "Assessment.plot": "self kind",
}
FORMATION_PLOTS = "orbits planes vectors measures links sensors ground"
RING = {"lon_km": 3.5, "lat_km": 3}
# Hughes's W by distance for that ring.
RING_W = pytest.approx(0.9326, abs=1e-4)


@pytest.mark.parametrize("path", SIGNATURES)
def test_parameters_keep_their_names_and_places(path):
    member = od
    for name in path.split("."):
        member = getattr(member, name)
    parameters = inspect.signature(member).parameters
    positional, _, keywords = (part.split() for part in SIGNATURES[path].partition("*"))
    assert list(parameters)[: len(positional)] == positional
    assert {parameters[name].kind for name in positional} <= {inspect.Parameter.POSITIONAL_OR_KEYWORD}
    assert set(keywords) <= set(parameters)
    added = [each for name, each in parameters.items() if name not in positional + keywords]
    assert [each.name for each in added if each.default is each.empty] == []


def test_every_name_is_exported():
    classes = {"Assessment", "Formation", "FormationProblem", "InputError", "OptdesignWarning", "Study", "Track"}
    assert {path.partition(".")[0] for path in SIGNATURES} | classes <= set(od.__all__)
    assert {"Chichka", "DeBruijn", "Hughes", "J2Cluster", "Tetrahedron", "Walker"} <= set(optdesign_problems.__all__)
    assert issubclass(od.InputError, ValueError)
    assert issubclass(od.OptdesignWarning, UserWarning)


def test_the_three_deep_imports_work():
    from optdesign.dynamics.elements import States
    from optdesign.dynamics.schweighart_orbit import SchweighartOrbit
    from optdesign.formats.reading import read_satellites

    assert SchweighartOrbit is od.SchweighartOrbit
    orbit = SchweighartOrbit(radius_km=7000, i_deg=35)
    start = States(position_km=np.array([0.1, 0, 0]), velocity_km_s=np.zeros(3))
    start.velocity_km_s[1] = orbit.no_drift_speed_km_s(start)
    assert start.velocity_km_s[1] == pytest.approx(-0.215722e-3, abs=1e-9)
    times_s = np.linspace(0, 58265, 10)
    assert orbit.relative_motion(start, times_s).position_km[0] == pytest.approx([0.1, 0, 0])
    inertial = orbit.to_inertial(orbit.absolute_motion(start, times_s, solution=2), times_s, solution=2)
    assert inertial.position_km[0] == pytest.approx([7000.1, 0, 0])

    first, second, *_ = read_satellites([example_fleet()])
    assert [each.name for each in read_satellites([example_fleet()], select=[second.name])] == [second.name]
    states = first.states(second.epoch, np.arange(0, 3600, 60.0))
    assert np.linalg.norm(states.position_km, axis=1) == pytest.approx(np.full(60, 42164), abs=50)


def example_fleet():
    return str(files("optdesign_problems.studies") / "example-fleet.tle")


def test_a_problem_takes_every_table_and_key_as_a_keyword():
    problem = Hughes(
        formation="ring",
        satellites=5,
        rings=[2, 3],
        apparent_radius_km=2,
        model="j2",
        orbits=2,
        dynamics={"forces": ["j2"], "area_to_mass_m2_kg": 0.02},
        planet={"j2": 1e-3},
        orbit=od.Orbit(i_deg=35),
        variables={"lon_km": od.Range(1, 8), "lat_km": [od.Range(1, 2), {"min": 3, "max": 4}], "centre_m": "free"},
        objectives={"w_distance": "max"},
        constraints={"min_range_km": od.Limit(min=1)},
        sensors=[od.Sensor(name="nadir", azimuth_deg=180, elevation_deg=0, half_angle_deg=9)],
        weights={"w_distance": {"shape": "quartic", "min_km": 2}},
        arcs={"w_distance": {"min_deg": 0, "max_deg": 90}},
        target={"latitude_deg": 0, "longitude_deg": 19.2},
        errors={"dlambda_km": 0.1},
    )
    definition = problem.definition
    assert definition["problem"] == {"formation": "ring", "satellites": 5, "rings": [2, 3], "apparent_radius_km": 2}
    assert definition["dynamics"] == {"model": "j2", "orbits": 2, "forces": ["j2"], "area_to_mass_m2_kg": 0.02}
    assert definition["weights"]["w_distance"] == {"shape": "quartic", "min_km": 2, "max_km": 5}
    assert definition["target"] == {"latitude_deg": 0, "longitude_deg": 19.2, "min_elevation_deg": 10}
    assert (definition["planet"]["j2"], definition["orbit"]["i_deg"], definition["orbit"]["a_km"]) == (1e-3, 35, 8000)
    assert definition["errors"]["dlambda_km"] == 0.1
    assert definition["arcs"] == {"w_distance": {"min_deg": 0, "max_deg": 90}}
    assert problem.space.names == ("lon_km", "lat_km", "centre_m")
    assert (problem.weights, problem.target) == (definition["weights"], definition["target"])
    assert Walker(alternate=True, fixed_ends=True).definition["problem"]["alternate"] is True
    assert DeBruijn(layout="square").satellites == 4
    among = DeBruijn(formation="free", satellites=1, neighbours=example_fleet(), select=[])
    assert len(among.definition["real"]["neighbours"]) == 4
    assert (Chichka().satellites, J2Cluster().model, Tetrahedron().orbit.e) == (6, "schweighart", 0.83)
    with pytest.raises(od.InputError, match="satellites"):
        Hughes(satelites=4)


def test_the_members_of_a_problem(tmp_path):
    problem = Hughes(objectives={"w_distance": "max"})
    assert problem.measure(**RING)["w_distance"] == RING_W
    assert problem.cautions(**RING) == []
    assert "collision" in Hughes(formation="diamond").cautions(lon_km=4, lat_km=4.5)[0]
    assert problem.score(np.array([[RING[name] for name in problem.space.names]]))[0, 0] == RING_W
    assert problem.restated(dynamics={"model": "j2"}).definition["dynamics"]["model"] == "j2"
    assert od.read_problem("hughes-ring", {"problem.satellites": 6}).satellites == 6
    od.new_study_file("walker", tmp_path / "walker.toml")
    assert od.read_problem(tmp_path / "walker.toml").definition == Walker().definition


def test_a_problem_serves_pymoo_and_optuna(search):
    problem = Hughes()
    result = minimize(problem, DE(pop_size=20), ("n_eval", 600), seed=1)
    assert problem.decode(result.X) == pytest.approx({"lon_km": 3.62, "lat_km": 3.62}, abs=0.05)
    assert result.F[0] == pytest.approx(-0.9357, abs=1e-3)
    trials = optuna.create_study(directions=problem.directions)
    trials.optimize(problem.objective, 5)
    assert trials.best_value == pytest.approx(problem.measure(**trials.best_params)["w_angle"])
    assert search(problem, algorithm=DE(pop_size=10), evaluations=30, name="de").evaluations == 30
    assert search(problem, algorithm=optuna.samplers.TPESampler(), evaluations=8, name="tpe").evaluations == 8


def test_the_members_of_a_study(search, tmp_path):
    db, start = tmp_path / "studies.db", [RING]
    study = search("hughes-ring-front", evaluations=600, seconds=60, seed=2, start=start, progress=True, name="ring")
    assert isinstance(study, od.Study)
    assert (study.name, study.interrupted) == ("ring", False)
    assert study.evaluations >= 600
    assert study.evaluations >= study.feasible >= study.front_size == len(study.front()) > 1
    design = od.load_study("ring", db=db).design(1)
    assert isinstance(study.best, od.Design)
    assert (design.number, design.variables, design.feasible) == (1, RING, True)
    assert (design.broken, design.cautions, design.measures["w_distance"]) == ([], [], RING_W)
    assert len(study.front(where="w_angle>=0.5", weights={"min_range_km": 1})) == 1
    for table, column in ((study.optima(), "found"), (study.history(), "evaluation"), (study.links(1), "cone_deg")):
        assert isinstance(table, pd.DataFrame)
        assert column in table
    assert study.elements(1)["a_km"].tolist() == pytest.approx([8000] * 4)
    assert isinstance(study.problem, Hughes)
    verified = study.verify(1, model="kepler", orbits=2)
    assert verified.measures["w_angle"] == pytest.approx(verified.original_measures["w_angle"], abs=1e-3)
    plan = study.antennas(1, half_range_deg=30)
    assert len(plan.hand_overs) > len(plan.antennas) > 0
    assert study.export(tmp_path / "ring.csv") == [tmp_path / "ring.csv"]
    assert len(study.export(tmp_path / "orbits", "oem", design=1, xml=True, orbits=0.1, step_s=60)) == 4
    assert "ring" in study.report(tmp_path / "ring.html").read_text("utf-8")
    assert isinstance(study.plot("front", x="lon_km"), Figure)
    assert "<img" in study._repr_html_()


def test_assessing_comparing_mapping_and_looking_after_a_database(search, tmp_path):
    db = tmp_path / "studies.db"
    study = search(Hughes(variables=RING, objectives={"w_distance": "max"}))
    assert study.name == "hughes"
    (path,) = study.export(tmp_path / "ring.csv")
    found = od.assess(path, select=["S1", "S2", "S3", "S4"], model="kepler", orbits=1, study=DeBruijn())
    assert isinstance(found, od.Assessment)
    assert (found.satellites, found.motion, found.measures["w_distance"]) == (
        ["S1", "S2", "S3", "S4"],
        "kepler",
        RING_W,
    )
    assert (found.start[:19], found.span_s) == ("2000-01-01T12:00:00", pytest.approx(7121.08, abs=0.01))
    assert (found.broken, len(found.links())) == ([], 12)
    assert all(isinstance(found.plot(kind), Figure) for kind in FORMATION_PLOTS.split())
    assert found.report(tmp_path / "real.html").exists()

    od.copy_study("hughes", db=db, new_name="copy")
    od.rename_study("copy", "other", db)
    comparison = od.compare(["hughes", "other"], db)
    assert comparison.table()["w_distance"].tolist() == [RING_W] * 2
    assert isinstance(comparison.plot(), Figure)
    od.delete_study("other", db)
    assert [each["study"] for each in od.list_studies(db)] == ["hughes"]

    contours = od.measure_map("hughes-ring-grid", "w_distance", "lon_km", "lat_km")
    assert contours.values.max() == contours.table()["w_distance"].max() == RING_W
    assert isinstance(contours.plot(), Figure)
    assert od.closed_form_keepout_deg(16.8656, 16.8656, 150, 180, 0) == pytest.approx(24.65, abs=0.01)


@dataclass(frozen=True)
class String(od.Formation):
    name = "string"
    stretch: float = 1.0

    def ranges(self, scale):
        assert isinstance(scale, od.Scale)
        return {"gap_km": od.Range(0, scale.dlambda_km), "tilt_km": od.Range(0, min(scale.de_km, scale.di_km))}

    def fixed(self):
        return {"tilt_km": 0.0}

    def place(self, values):
        along_km = self.stretch * values["gap_km"][:, None] * np.arange(self.satellites)
        return od.relative_elements(dlambda_km=along_km, dix_km=values["tilt_km"][:, None])


def length_km(track):
    assert isinstance(track, od.Track)
    assert track.position_km.shape == track.velocity_km_s.shape == (*track.times_s.shape, 3, 3)
    assert track.variables["gap_km"].shape == track.times_s.shape[:1]
    return np.ptp(track.rtn_km[..., 1], axis=2)


class Escort(od.FormationProblem):
    orbit = od.Orbit(a_km=7000, i_deg=98)
    formation = String
    satellites = 3
    options = {"stretch": 2}
    measures = [od.Measure("length_km", length_km, "least", "max", "from the first satellite to the last")]
    objectives = {"length_km": "max"}
    constraints = {"max_range_km": od.Limit(max=8)}
    published = [od.Pattern("The usual string", "string", 3, {"gap_km": 1}, {"stretch": 2})]


def test_a_problem_with_its_own_measure_and_formation(search, tmp_path):
    assert Escort().measure(gap_km=1)["length_km"] == pytest.approx(4)
    assert Escort(stretch=1).measure(gap_km=1)["length_km"] == pytest.approx(2)
    study = search(Escort(), evaluations=1000)
    assert study.best.variables["gap_km"] == pytest.approx(2, abs=1e-3)
    assert "The usual string" in study.report(tmp_path / "escort.html").read_text("utf-8")

    without_code = od.load_study("escort", db=tmp_path / "studies.db")
    assert without_code.front().equals(study.front())
    assert without_code.history().equals(study.history())
    assert without_code.elements().equals(study.elements())
    with pytest.raises(od.InputError, match="own code"):
        without_code.verify()
    assert od.load_study("escort", db=tmp_path / "studies.db", problem=Escort()).best == study.best
