"""Collocation by separated e and i vectors, kept as operators keep it."""

from optdesign import FormationProblem, Limit, Orbit


class GeoSlot(FormationProblem):
    """Share a geostationary slot for a year, as safely as its box allows."""

    orbit = Orbit(longitude_deg=0)
    formation = "free"
    satellites = 4
    satellites_among_neighbours = 1
    options = {"pairs": "designed"}
    model = "full"
    days = 365
    keeping = {"cycle_days": 14}
    objectives = {"rn_separation_km": "max"}
    constraints = {"slot_longitude_deg": Limit(max=0.1), "slot_latitude_deg": Limit(max=0.1)}
