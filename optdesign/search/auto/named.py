"""The named formations that a search starts from, and the problem restated for each."""

from optdesign.formations.formation import FORMATIONS, NamedStart
from optdesign.problem.specification import Specification


def named_starts(specification: Specification) -> list[NamedStart]:
    """The starts that the built-in formations offer and this problem's formation accepts, in order of rank."""
    formation = specification.formation
    offered = (start for each in FORMATIONS.values() for start in each.offered_starts(formation.satellites))
    accepted = (start for start in offered if formation.accepts_start(start, specification.space))
    return sorted(accepted, key=lambda start: start.rank)


def as_named(specification: Specification, start: NamedStart) -> Specification:
    """The same problem with the formation of `start` in place of its own."""
    definition = specification.definition
    variables = {
        name: each for name, each in definition["variables"].items() if name not in specification.formation_variables
    }
    variables |= dict.fromkeys(start.freed_variables, "free")
    problem = {**definition["problem"], "formation": start.formation, **start.options}
    changed = definition | {"problem": problem, "variables": variables}
    return specification.from_definition(changed, FORMATIONS, specification.own_measures)
