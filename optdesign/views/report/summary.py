"""The text of the report's first screen: the problem, and the best design found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optdesign.analysis.study_data import StudyData
from optdesign.core.goal import Bound, Goal
from optdesign.core.space import COUNT
from optdesign.dynamics.relative import RELATIVE_NAMES
from optdesign.measures.builtin.fuel import FUEL_NAMES
from optdesign.measures.catalogue import BUILT_IN
from optdesign.measures.measure import Measure
from optdesign.problem.config.alternatives import CYCLE_KEYS
from optdesign.problem.neighbour_limits import neighbour_warnings
from optdesign.views.charts.trade_off import best_label
from optdesign.views.labels import counted, format_number, format_quantity, limit_label
from optdesign.views.published import PublishedDesign, published_designs

# A constraint binds when the design is within this share of its limit.
_BINDING_SHARE = 0.002
_MOST_VARIABLES = 6


@dataclass(frozen=True)
class Row:
    """One measure. Its `status` is binds, met or broken, if it has a limit."""

    name: str
    meaning: str
    wanted: str
    value: str
    status: str = ""
    published: str = ""
    # The satellites and the time that set the value.
    place: str = ""


@dataclass(frozen=True)
class Summary:
    """The sentences and the table at the top of a report."""

    title: str
    question: str
    facts: list[str]
    heading: str
    rows: list[Row]
    verdict: str
    alarms: list[str]
    variables: str = ""
    # The table shows the first.
    published: Sequence[PublishedDesign] = ()


def summarise_study(study: StudyData) -> Summary:
    """Describe a study's problem, its search and its best design."""
    setup = study.stored
    goal = study.goal
    best = study.describe_stored()
    case = study.case(None)
    published = published_designs(study)
    published_measures = published[0].measures if published else None
    places = study.in_words(best.where)
    rows = [
        measure_row(name, case.measures, goal, best.measures, places, published_measures) for name in goal.measure_names
    ]
    fuel = [name for name in FUEL_NAMES if name in case.measures and name not in goal.measure_names]
    spent = dict(zip(fuel, case.measure(fuel)[0].tolist(), strict=True))
    rows += [measure_row(name, case.measures, goal, spent, {}) for name in fuel]
    alarms = case.cautions()[0]
    if not study.feasible:
        needs = "; ".join(best.broken)
        alarms.insert(0, f"No design is feasible. The least violation, design {best.number}, needs {needs}.")
        alarms[1:1] = [] if study.needs_own_code() else neighbour_warnings(study.problem.evaluator)
    facts = [f"{counted(study.evaluations, 'evaluation')} by {setup.algorithm}, seed {setup.seed}"]
    facts.append(f"{study.feasible:,} of {counted(setup.design_count, 'stored design')} feasible")
    if len(goal.objectives) > 1:
        facts.append(f"{study.front_size:,} on the front")
    values = [f"{name} = {format_number(name, value)}" for name, value in best.variables.items()]
    settings = ({COUNT: setup.definition["problem"][COUNT]} if study.has_counts else {}) | setup.definition["variables"]
    word = best_label(goal, bool(study.feasible))
    heading = "knee of the front" if word == "knee" else word
    return Summary(
        study.name,
        _problem_text(setup.definition, goal, len(setup.variable_names)),
        facts,
        "The only design" if setup.design_count == 1 else f"{heading.capitalize()}: design {best.number}",
        rows,
        verdict(rows) + _at_bounds(settings, best.variables) if study.feasible else "",
        alarms,
        ", ".join(values) if len(values) <= _MOST_VARIABLES else "",
        published,
    )


def measure_row(
    name: str,
    by_name: Mapping[str, Measure],
    goal: Goal,
    measures: Mapping[str, float],
    places: Mapping[str, str],
    published: Mapping[str, float] | None = None,
) -> Row:
    """Return the table row of measure `name`: its meaning, goal, value, status, published value and place."""
    value = measures.get(name, math.nan)
    bounds = [bound for bound in goal.bounds if bound.measure == name]
    goals = [f"{goal.objectives[name]}imise"] if name in goal.objectives else []
    goals += [f"{'≤' if bound.sign > 0 else '≥'} {format_quantity(name, bound.value)}" for bound in bounds]
    excess = max((_excess(bound, value) for bound in bounds), default=None)
    status = "" if excess is None else "broken" if excess > 0 else "binds" if excess > -_BINDING_SHARE else "met"
    measure = by_name.get(name) or BUILT_IN.get(name)
    meaning = measure.summary if measure else ""
    return Row(
        name,
        meaning,
        ", ".join(goals),
        format_quantity(name, value),
        status,
        format_quantity(name, published[name]) if published else "",
        places.get(name, ""),
    )


def verdict(rows: list[Row]) -> str:
    """Return a sentence on which constraints bind."""
    binding = [row.name for row in rows if row.status == "binds"]
    if binding:
        return f"The design sits on the limit of {_listed(binding)}."
    return "No constraint binds." if any(row.status for row in rows) else "There are no constraints."


def _excess(bound: Bound, value: float) -> float:
    return bound.sign * (value - bound.value) / bound.scale if math.isfinite(value) else math.inf


def _at_bounds(settings: Mapping[str, Any], values: Mapping[str, float]) -> str:
    """Return a sentence on the variables that are at a bound. An angle that may take a whole turn has none."""
    names = []
    for name, value in values.items():
        ranges = settings[name] if isinstance(settings[name], list) else [settings[name]]
        ends = [each[end] for each in ranges for end in ("min", "max")]
        span = ranges[-1]["max"] - ranges[0]["min"]
        ends = ends[1:-1] if name.endswith("_deg") and span == 360 else ends
        if any(abs(value - end) <= 1e-5 * span for end in ends):
            names.append(name)
    if len(names) > _MOST_VARIABLES:
        return f" {len(names)} variables are at an end of their range."
    return f" At an end of its range: {', '.join(names)}." if names else ""


def element_errors(definition: Mapping[str, Any]) -> dict[str, float]:
    """The errors in relative elements that are not 0, under which a study's measures are worst cases."""
    return {name: definition["errors"][name] for name in RELATIVE_NAMES if definition["errors"].get(name)}


def _problem_text(definition: Mapping[str, Any], goal: Goal, free: int) -> str:
    """State the problem in sentences."""
    problem = definition["problem"]
    orbit = definition["orbit"]
    dynamics = definition["dynamics"]
    neighbours = len(definition["real"].get("neighbours", []))
    among = f" among {counted(neighbours, 'real neighbour')}" if neighbours else ""
    elements = [
        f"{name.partition('_')[0]} free" if not isinstance(value, int | float) else f"{name[0]} = {value:.7g}{unit}"
        for name, unit in (("a_km", " km"), ("e", ""), ("i_deg", "°"))
        for value in [definition["variables"].get(name, orbit[name])]
    ]
    slot = f", in the slot at {orbit['longitude_deg']:g}° east" if "longitude_deg" in orbit else ""
    ways = {way: [name for name in goal.objectives if goal.objectives[name] == way] for way in goal.objectives.values()}
    goals = _listed([f"to {way}imise {_listed(names)}" for way, names in ways.items()])
    limits = [f"{bound.measure} {limit_label(bound)}" for bound in goal.bounds]
    freedom = counted(free, "free variable") if free else "nothing free"
    count = problem[COUNT]
    placed = (
        counted(count, "satellite") if isinstance(count, int) else "from {min:,} to {max:,} satellites".format(**count)
    )
    freedom = f"up to {freedom}" if definition.get("least_counts") else freedom
    sentences = [
        f"Place {placed}{among} in the {problem['formation']} formation "
        f"({freedom}) {goals}{', with ' if limits else ''}{_listed(limits)}.",
        f"The orbit has {_listed(elements)}{slot}; the {dynamics['model']} model flies it for "
        f"{counted(dynamics['days'], 'day') if 'days' in dynamics else counted(dynamics['orbits'], 'orbit')}.",
    ]
    sentences += _control_text(definition)
    if errors := [f"{name} ± {value:g}" for name, value in element_errors(definition).items()]:
        who = "Each satellite"
        if neighbours:
            who = "Each satellite or neighbour" if definition["errors"].get("neighbours") else "Each designed satellite"
        cycles = " in navigation, alike in every cycle" if "keeping" in definition else ""
        sentences.append(f"{who} may be off by {_listed(errors)}{cycles}, and these figures are the worst cases.")
    if "keeping" in definition and (errors or definition["errors"].get("burn_share")):
        sentences.append("Burns are exact here, and the fuel has no share for errors: the command verify adds both.")
    sentences += [
        f"{name} counts only from {arc['min_deg']:g}° to {arc['max_deg']:g}° of true anomaly."
        for name, arc in definition["arcs"].items()
    ]
    return " ".join(sentences)


def _control_text(definition: Mapping[str, Any]) -> list[str]:
    """State how the formation is acquired and kept, if it is."""
    sentences = []
    if acquisition := definition.get("acquisition"):
        sentences.append(f"It is acquired in the {counted(acquisition['days'], 'day')} before the epoch.")
    if not (keeping := definition.get("keeping")):
        return sentences
    name = next(key for key in CYCLE_KEYS if key in keeping)
    cycle = definition["variables"].get(name, keeping[name])
    unit = name.removeprefix("cycle_").removesuffix("s")
    length = f"of {counted(cycle, unit)}" if isinstance(cycle, int | float) else "whose length is free"
    held = ["its shape" if keeping["hold"] == "shape" else "its relative elements"]
    if keeping["hold_orbit"]:
        held.append("its slot" if "longitude_deg" in definition["orbit"] else "its orbit")
    leader = keeping.get("leader")
    who = "the satellites share the work" if leader is None else f"satellite {leader} leads"
    sentences.append(f"Impulsive burns, planned in a cycle {length}, hold {_listed(held)}; {who}.")
    if "coast_separation_km" in {*definition["objectives"], *definition["constraints"]}:
        sentences.append(f"A satellite that stops burning coasts for {counted(keeping['coast_days'], 'day')}.")
    return sentences


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
