"""J. G. Walker, The Geometry of Satellite Clusters."""

from optdesign import FormationProblem, Limit, Orbit


class Walker(FormationProblem):
    """Keep the links that leave each satellite as far apart as possible (Walker)."""

    orbit = Orbit(a_km=42165.8)
    formation = "parallel"
    satellites = 4
    objectives = {"sight_line_deg": "max"}
    constraints = {"enclosing_radius_km": Limit(max=10), "pointing_cone_deg": Limit(max=40)}
