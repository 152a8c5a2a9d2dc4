"""S. P. Hughes, Formation Flying Performance Measures for Earth Pointing Missions."""

from optdesign import FormationProblem, Orbit


class Hughes(FormationProblem):
    """Keep every pair of satellites at the spacing that an instrument needs (Hughes)."""

    orbit = Orbit(a_km=8000)
    formation = "ring"
    satellites = 4
    objectives = {"w_angle": "max"}
