"""What an assessment leaves out: parts of a study that real satellites cannot follow, and forces that a span needs."""

import math
from collections.abc import Iterator

import numpy as np

from optdesign.core.names import abridged
from optdesign.dynamics.elements import ELEMENT_NAMES, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.measures.builtin.slow_change import UPKEEP
from optdesign.problem.config.alternatives import CYCLE_KEYS
from optdesign.problem.config.span import Duration
from optdesign.problem.config.tables import OPTIONAL_TABLES
from optdesign.problem.real_scenario import RealScenario
from optdesign.problem.specification import Specification

# By the time that neglected forces have turned an orbit through this angle, two-body motion has a formation wrong by
# about a tenth of its size.
_TOLERATED_TURN_RAD = 0.05
# The Sun's and the Moon's mu over the cube of their distance, times 1.5. Over the mean motion, it is a rate of turning.
_THIRD_BODIES_PER_S2 = 1.9e-13
# A high orbit turns slowly, but sunlight and the Earth's longitude terms tell within a cycle of station keeping.
_MOST_TWO_BODY_DAYS = 14
_MOST_SGP4_DAYS = 7
_TOLERATED_SHARE = 0.1
_FINER = "Add --model j2, or --model full for the Sun, the Moon and drag too."


def of_study(study: Specification, scenario: RealScenario, model: str | None, span: Duration | None) -> Iterator[str]:
    """Name each setting of a study that would change the measures, and is not applied."""
    if tables := " and ".join(f"[{name}]" for name in OPTIONAL_TABLES if name in study.definition):
        yield f"Real satellites move as their files say, so no burns of the study's {tables} are flown."
    if study.errors_km.any():
        yield "The study's [errors] are not applied, so these are the measures of the states as given, not worst cases."
    if span is None and not math.isclose(study.dynamics.orbits, 1):
        own = study.span
        yield f"One orbit is assessed, and the study spans {own}. For that, add --{own.unit} {own.value:g}."
    by_sgp4 = model is None and any(each.motion == "sgp4" for each in scenario.members)
    if by_sgp4 and not study.model.two_body:
        name = study.model.name
        yield f"Element sets move by SGP4, and not by the study's model. For that, add --model {name}."
    if by_sgp4 and UPKEEP.name in study.goal.measure_names:
        yield f"{UPKEEP.name} takes SGP4's own artefacts for real change here, so it says little. Add --model full."
    of_design = {*study.formation_variables, *ELEMENT_NAMES, *CYCLE_KEYS}
    given = study.given_values()
    if free := [f"{name} = {given[name]:g}" for name in study.space.names if name in given and name not in of_design]:
        yield f"The study leaves these free, and here they are {abridged(free)}. To use a design's own, fix them in it."


def of_motion(scenario: RealScenario, least_km: float | None, chosen_orbits: float) -> Iterator[str]:
    """Warn where the motion that was taken by default does not hold for so long.

    Two-body motion is not doubted for the `chosen_orbits` over which a study uses it. `least_km` is the least range.
    """
    orbits = scenario.schedule.windows[-1][1]
    span_s = orbits * float(scenario.period_s[0])
    if any(each.motion == "sgp4" for each in scenario.members) and span_s > 1.001 * _MOST_SGP4_DAYS * SECONDS_PER_DAY:
        yield (
            f"The span of {span_s / SECONDS_PER_DAY:.3g} days is too long for element sets. SGP4's error grows by "
            f"kilometres a day, and it knows of no burns. Assess {_MOST_SGP4_DAYS} days at most, or use ephemerides."
        )
    states = [k for k, each in enumerate(scenario.members) if each.motion == "state"]
    if not (scenario.model.two_body and states):
        return
    planet = scenario.model.planet
    own = states_to_elements(scenario.start[0, states], planet)
    rate_rad_s = mean_motion_rad_s(own.a_km, planet)
    # J2 turns a perigee at up to this rate.
    turn_rad_s = 3 * rate_rad_s * abs(planet.j2) * (planet.radius_km / (own.a_km * (1 - own.e**2))) ** 2
    turn_rad_s += _THIRD_BODIES_PER_S2 / rate_rad_s
    holds_s = min(_TOLERATED_TURN_RAD / turn_rad_s.max(), _MOST_TWO_BODY_DAYS * SECONDS_PER_DAY)
    holds_orbits = max(holds_s / float(scenario.period_s[0]), 1)
    if orbits > 1.001 * max(holds_orbits, chosen_orbits):
        yield (
            f"The span of {orbits:.4g} orbits is too long for the {scenario.model.name} model, which leaves out J2 "
            f"and holds for about {holds_orbits:.0f} here. {_FINER}"
        )

    gaps_s = np.array([scenario.model.epoch - scenario.members[k].epoch for k in states])
    # An error first grows with the square of the time, under the neglected force, and then as the orbit turns.
    errors_km = own.a_km * turn_rad_s * np.abs(gaps_s) * np.minimum(rate_rad_s * np.abs(gaps_s) / 4, 1)
    worst = int(np.argmax(errors_km))
    if least_km is not None and errors_km[worst] > _TOLERATED_SHARE * least_km:
        yield (
            f"{scenario.members[states[worst]].name} is carried {abs(gaps_s[worst]) / 60:,.0f} min to the common start "
            f"by two-body motion, which may misplace it by {errors_km[worst]:,.1f} km. {_FINER}"
        )
