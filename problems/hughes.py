"""S. P. Hughes, Formation Flying Performance Measures for Earth Pointing Missions."""

from optdesign import FormationProblem, Orbit, Pattern


class Hughes(FormationProblem):
    """Keep every pair of satellites at the spacing that an instrument needs (Hughes)."""

    orbit = Orbit(a_km=8000)
    formation = "ring"
    satellites = 4
    objectives = {"w_angle": "max"}
    published = (
        Pattern("Hughes's ring", "ring", 4, {"lon_km": 3.5, "lat_km": 3.5}),
        Pattern("Hughes's ring", "ring", 4, {"lon_km": 3.5, "lat_km": 3}, objectives=("w_distance",)),
        Pattern("Hughes's diamond", "diamond", 4, {"lon_km": 4, "lat_km": 4.5}, objectives=("w_angle", "w_distance")),
        # His best under the quartic weight.
        Pattern("Hughes's diamond", "diamond", 4, {"lon_km": 5.5, "lat_km": 3.5}),
    )
