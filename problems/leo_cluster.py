"""A cluster of unlike satellites in low orbit, kept against J2 and drag."""

from optdesign import FormationProblem, Limit, Orbit


class LeoCluster(FormationProblem):
    """Keep a cluster together for the least fuel, and safe if a satellite stops burning."""

    orbit = Orbit(altitude_km=550, sun_synchronous=True)
    formation = "free"
    satellites = 4
    model = "full"
    days = 180
    dynamics = {"area_to_mass_m2_kg": {"min": 0.010, "max": 0.011}}
    keeping = {"cycle_days": 7}
    objectives = {"delta_v_m_s_per_year": "min"}
    constraints = {"min_range_km": Limit(min=2), "max_range_km": Limit(max=50), "coast_separation_km": Limit(min=0.2)}
