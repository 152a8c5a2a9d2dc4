"""D. F. Chichka, Satellite Clusters with Constant Apparent Distribution."""

from typing import TYPE_CHECKING, Unpack

from optdesign import FormationProblem, Orbit, Pattern, ProblemKeywords


class Chichka(FormationProblem):
    """Keep a ring looking like a circle from the ground beneath it (Chichka)."""

    orbit = Orbit(a_km=6930.137)
    formation = "ring"
    satellites = 6
    options = {"apparent_radius_km": 10}
    objectives = {"apparent_radius_error_m": "min"}
    published = (Pattern("Chichka's ring", "ring", 6, {"lon_km": 20, "lat_km": 20, "centre_m": 0}),)

    if TYPE_CHECKING:

        def __init__(self, *, apparent_radius_km: float = ..., **keywords: Unpack[ProblemKeywords]) -> None: ...
