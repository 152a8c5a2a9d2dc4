"""Formations ready to propagate and analyse, whether designed, real, or known only by their stored elements."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Columns
from optdesign.core.space import COUNT
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States, elements_to_states, mean_motion_rad_s
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError
from optdesign.formations import FORMATIONS
from optdesign.formations.ring import Ring
from optdesign.measures.builtin.areas import OVERLAP_AREA
from optdesign.measures.catalogue import catalogue
from optdesign.measures.context import Context
from optdesign.measures.cost import cost
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.schedule import Schedule, steps_per_orbit
from optdesign.measures.measure import Measure
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.alternatives import CYCLE_KEYS
from optdesign.problem.config.parameters import Parameters
from optdesign.problem.config.readers import option_names
from optdesign.problem.cost import pass_cost, passes, planning_cost
from optdesign.problem.places import Place
from optdesign.problem.real_scenario import WithCentroid
from optdesign.problem.showing import Cautions, by_schedule, values_until
from optdesign.problem.specification import Specification
from optdesign.problem.versions import upgraded
from optdesign.store import Designs
from optdesign.store.records import Setup


@dataclass(frozen=True)
class AnalysisCase:
    """A batch of nominal formations (no errors added). Plots of it share the first design's sample times."""

    scenario: Scenario
    context: Context
    specification: Specification
    satellites: Sequence[str]
    reference: Elements

    @classmethod
    def of_designs(cls, specification: Specification, values: Floats) -> "AnalysisCase":
        """Build the case from the free variables' `values`, [design, variable]."""
        batch = DesignBatch.of(specification, values)
        return cls(batch, specification.context, specification, specification.names, batch.reference)

    @classmethod
    def of_elements(cls, setup: Setup, designs: Designs) -> "AnalysisCase":
        """Build the case from stored elements, without the user's code. The centroid is the reference point.

        A kept flight does not follow from its start alone, so it is planned again from the design's variables.
        """
        assert designs.elements is not None
        specification = _without_own_code(setup.definition)
        model = specification.model
        places = {name: k for k, name in enumerate(setup.variable_names)}
        if specification.fleet is not None:
            return cls.of_designs(
                specification, designs.values[:, [places[name] for name in specification.space.names]]
            )
        variables = Columns(places, designs.values, specification.given_values())
        reference = Elements(*(variables[name] for name in ELEMENT_NAMES))
        states = elements_to_states(Elements(*np.moveaxis(designs.elements, 2, 0)), model.planet)
        steps = int(steps_per_orbit(reference.e, model.samples_per_orbit).max())
        windows = ((0.0, specification.dynamics.orbits),)
        scenario = _FromStates(
            states.rotated(gcrf_to_study_matrix(model.epoch)),
            model,
            len(specification.names),
            2 * math.pi / mean_motion_rad_s(reference.a_km, model.planet),
            Schedule(windows, steps, float(reference.e[0]), float(reference.mean_anomaly_deg[0])),
            variables,
        )
        return cls(scenario, specification.context, specification, specification.names, reference)

    def __len__(self) -> int:
        return len(self.scenario.period_s)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """The measures that apply."""
        by_name = catalogue(self.context, self.specification.own_measures)
        if COUNT in self.specification.measures:
            by_name[COUNT] = self.specification.measures[COUNT]
        return {name: measure for name, measure in by_name.items() if not measure.obstacle(self.context)}

    @property
    def orbits(self) -> float:
        """The end of the span, in orbits."""
        return self.scenario.schedule.windows[-1][1]

    @property
    def is_kept(self) -> bool:
        """Whether the formations fly the burns of [keeping]."""
        return self.context.keeping is not None

    def groups(self) -> Iterable[tuple[Integers | slice, Scenario]]:
        """Return the rows and the scenario of each group of designs that share a sampling schedule.

        Each kept design is alone in its group.
        """
        return by_schedule(self.scenario)

    def cost(self, names: Iterable[str], error_dimensions: int = 0) -> float:
        """The cost of these measures for one design, in the units of `measures.cost`."""
        samples = self.scenario.schedule.steps_per_orbit * max(self.orbits, 0.25)
        return cost((self.measures[name] for name in names), self.scenario.satellites, samples, error_dimensions)

    def flying_cost(self, names: Sequence[str] | None = None) -> float:
        """What keeping adds to `cost`: the passes through one design's burns, or without `names` their planning."""
        if not (self.is_kept and isinstance(self.scenario, DesignBatch)):
            return 0.0
        return (
            planning_cost(self.scenario) if names is None else passes(self.scenario, names) * pass_cost(self.scenario)
        )

    def cost_with_burns(self, names: Sequence[str]) -> float:
        return self.cost(names) + self.flying_cost(names)

    def measure(self, names: Sequence[str], until_orbits: float = math.inf, on_arcs: bool = True) -> Floats:
        """Compute the measures `names` up to `until_orbits`, as [design, measure]; NaN where there is no value."""
        by_name = self.measures
        engine = MeasureEngine(
            {name: by_name[name].plan(self.context) for name in names}, self.specification.arcs if on_arcs else {}
        )
        return values_until(engine, self.scenario, until_orbits)

    def cautions(
        self, known: Mapping[str, Floats] | None = None, places: Mapping[str, Place] | None = None
    ) -> list[list[str]]:
        """Return each design's warnings, given any measures [design] that are `known`, with their `places`."""
        return Cautions(
            self.scenario, self.specification, self.context, self.satellites, self.reference, known or {}, places or {}
        ).each()


@dataclass(frozen=True)
class _FromStates:
    """A scenario that starts from Cartesian states."""

    start: States
    model: Model
    satellites: int
    period_s: Floats
    schedule: Schedule
    variables: Mapping[str, Floats]

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        propagator = self.model.propagator_from_states(self.start[designs])
        return WithCentroid(propagator) if with_reference else propagator


def _without_own_code(stored: Mapping[str, Any]) -> Specification:
    """The stored problem, with stand-ins for the goal and a free flight's formation, which may be the user's code."""
    definition = upgraded(stored)
    is_kept, formation = "keeping" in definition, definition["problem"]["formation"]
    if is_kept and (formation not in FORMATIONS or formation in definition["own_code"]):
        raise InputError(
            f"The study's burns are planned from its formation, {formation}, which is your own code. "
            "Give its study file with --study FILE, or its problem with load_study(..., problem=...)."
        )
    stand_in = FORMATIONS[formation] if is_kept else Ring
    keys = ["satellites", "pairs", *Parameters().problem_keys]
    if formation == stand_in.name:
        keys += option_names(stand_in)
    problem = {key: value for key, value in definition["problem"].items() if key in keys}
    stand_ins = {
        **Parameters().known_part(definition),
        "problem": problem | {"formation": stand_in.name},
        "objectives": {OVERLAP_AREA.name: "max"},
        "constraints": {},
        "arcs": {},
        "variables": {name: each for name, each in definition["variables"].items() if name in CYCLE_KEYS},
        # The burns that reach a design cannot be found from its stored elements.
        "acquisition": definition.get("acquisition") if is_kept else None,
    }
    bare = Specification.from_definition({**definition, **stand_ins}, FORMATIONS, ())
    variables = set(bare.given_values()) - set(bare.formation_variables)
    known: dict[str, Container[str]] = {"arcs": bare.measures, "variables": variables}
    if is_kept:
        # A slot's box is among the constraints.
        known |= {"variables": {*variables, *bare.formation_variables}, "constraints": bare.measures}
    kept = {table: {k: v for k, v in definition[table].items() if k in names} for table, names in known.items()}
    return Specification.from_definition({**definition, **stand_ins, **kept}, FORMATIONS, ())
