"""S. A. Schweighart, Development and Analysis of a High Fidelity Linearized J2 Model for Satellite Formation Flying."""

from optdesign import FormationProblem, Orbit, Range


class J2Cluster(FormationProblem):
    """Choose the inclination at which J2 disturbs a cluster least (Schweighart)."""

    orbit = Orbit(a_km=7000)
    model = "schweighart"
    orbits = 15
    formation = "ring"
    satellites = 3
    variables = {"lon_km": 0.4, "lat_km": 0.4, "i_deg": Range(0, 100)}
    objectives = {"tumble_deg_per_day": "min", "upkeep_m_s_per_year": "min"}
