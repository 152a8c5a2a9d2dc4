"""How far each force of the `full` model is from brahe's: python -m benchmarks.force_accuracy"""

from benchmarks.common import print_table
from optdesign.dynamics.propagators.full import FORCES
from tests.dynamics.test_full import disagreement

LOW_KM, GEOSTATIONARY_KM = 6800, 42164


def row(force):
    # There is no air in geostationary orbit.
    orbits_km = (LOW_KM,) if force == "drag" else (LOW_KM, GEOSTATIONARY_KM)
    return f"`{force}`", f"{max(disagreement(force, a_km) for a_km in orbits_km):.0e}"


def main():
    print_table(("force", "difference from brahe"), map(row, FORCES))


if __name__ == "__main__":
    main()
