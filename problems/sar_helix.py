"""A radar interferometer like TanDEM-X (S. D'Amico, Autonomous Formation Flying in Low Earth Orbit)."""

from optdesign import FormationProblem, Limit, Orbit


class SarHelix(FormationProblem):
    """Keep a radar pair's baseline, safely and for the least fuel."""

    orbit = Orbit(altitude_km=514, sun_synchronous=True)
    formation = "free"
    satellites = 2
    model = "j2"
    days = 30
    keeping = {"cycle_days": 1, "leader": 1}
    radar = {
        "look_angle_deg": 35,
        "side": "right",
        "wavelength_m": 0.031,
        "min_latitude_deg": -50,
        "max_latitude_deg": 70,
        "passes": "ascending",
    }
    objectives = {"delta_v_m_s_per_year": "min"}
    constraints = {
        "min_baseline_km": Limit(min=0.15),
        "max_baseline_km": Limit(max=0.4),
        "rn_separation_km": Limit(min=0.15),
        "max_range_km": Limit(max=2),
    }
