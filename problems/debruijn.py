"""F. J. de Bruijn and E. Gill, Analysis of Relative Propagator of Collocated Geostationary Satellites with Geometric
Constraints."""

from optdesign import FormationProblem, Limit, Orbit, Pattern, Range, Sensor

_SAMPLE_CASE = {"psi_deg": 150, "de_km": 16.8656, "di_km": 16.8656}
_KEEPOUT = ("keepout_angle_deg", "keepout_margin_deg", "nadir_keepout_deg")


class DeBruijn(FormationProblem):
    """Keep collocated satellites out of each other's sensors (de Bruijn and Gill)."""

    orbit = Orbit(a_km=42164)
    formation = "collocated"
    satellites = 2
    variables = {"psi_deg": [Range(0, 30), Range(150, 210), Range(330, 360)], "de_km": 16.8656, "di_km": 16.8656}
    variables_in = {"free": {"dlambda_km": 0}}
    sensors = (
        Sensor(name="nadir", azimuth_deg=180, elevation_deg=0, half_angle_deg=9),
        Sensor(name="star", azimuth_deg=45, elevation_deg=75, half_angle_deg=15),
    )
    objectives = {"keepout_angle_deg": "max"}
    constraints = {"keepout_margin_deg": Limit(min=0)}
    published = (
        Pattern("De Bruijn and Gill's pair", "collocated", 2, _SAMPLE_CASE, objectives=_KEEPOUT),
        Pattern("De Bruijn and Gill's square", "collocated", 4, _SAMPLE_CASE, {"layout": "square"}, _KEEPOUT),
    )
