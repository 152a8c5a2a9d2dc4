"""J. G. Walker, The Geometry of Satellite Clusters."""

from optdesign import FormationProblem, Limit, Orbit, Pattern


class Walker(FormationProblem):
    """Keep the links that leave each satellite as far apart as possible (Walker)."""

    orbit = Orbit(a_km=42165.8)
    formation = "parallel"
    satellites = 4
    objectives = {"sight_line_deg": "max"}
    constraints = {"enclosing_radius_km": Limit(max=10), "pointing_cone_deg": Limit(max=40)}
    published = (
        Pattern(
            "Walker's pattern b",
            "parallel",
            4,
            {"spacing_km": 6.67, "de_km": 1.43575, "di_km": 1.9723, "perigee_deg": 180, "phase_step_deg": 120},
        ),
        Pattern("Walker's tilted circle", "ring", 4, {"lon_km": 20, "lat_km": 17.3238}),
        Pattern("Walker's tilted circle", "ring", 3, {"lon_km": 20, "lat_km": 17.3238}),
    )
