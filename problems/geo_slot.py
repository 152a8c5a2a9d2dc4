"""Collocation by separated e and i vectors, kept as operators keep it."""

import re
from numbers import Real
from typing import Unpack

from optdesign import FormationProblem, Limit, Orbit, ProblemKeywords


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
    # Pinned to the centre, the first satellite would take the room that the others need.
    variables_in = {"free": {f"s1_{name}_km": "free" for name in ("dlambda", "dex", "dey", "dix", "diy")}}
    objectives = {"rn_separation_km": "max"}
    constraints = {"slot_longitude_deg": Limit(max=0.1), "slot_latitude_deg": Limit(max=0.1)}

    def __init__(self, **keywords: Unpack[ProblemKeywords]) -> None:
        variables = keywords.get("variables")
        given = variables.items() if isinstance(variables, dict) else ()
        # A study that places satellites itself places them about a first one at the centre, as in any `free` formation.
        if any(re.match(r"s\d+_", str(name).lower()) and isinstance(value, Real) for name, value in given):
            self.variables_in = {}
        super().__init__(**keywords)
