"""Many satellites in a small sphere, as proposed for computing in orbit."""

from optdesign import FormationProblem, Limit, Orbit, Pattern


class DenseCluster(FormationProblem):
    """Keep many satellites as far apart as possible within a sphere of 1 km."""

    orbit = Orbit(altitude_km=650, sun_synchronous=True)
    formation = "free"
    satellites = 81
    objectives = {"min_range_km": "max"}
    constraints = {"cluster_radius_km": Limit(max=1)}
    published = (
        Pattern(
            "Suncatcher's lattice",
            "lattice",
            81,
            {"pitch_km": 0.1, "tilt_deg": 0},
            {"grid": "square", "centre_satellite": True},
        ),
        # Penot and Balakrishnan's construction at Suncatcher's count, with room for J2.
        Pattern("The hexagonal disc", "lattice", 81, {"pitch_km": 0.215, "tilt_deg": 60}),
        Pattern("Penot and Balakrishnan's hexagonal disc", "lattice", 367, {"pitch_km": 0.1, "tilt_deg": 60}),
    )
