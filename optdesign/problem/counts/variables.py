"""A formation's variables over all the counts that a problem allows."""

from dataclasses import dataclass, replace

from optdesign.core.space import Range
from optdesign.errors import InputError
from optdesign.formations.formation import Formation, Scale
from optdesign.formations.free import FREE_ELEMENTS, Free
from optdesign.problem.config.counts import at_count


@dataclass(frozen=True)
class FormationVariables:
    """As a `Formation` gives them. `least_counts` has, for each that some counts lack, the least count that has it."""

    ranges: dict[str, Range]
    fixed: dict[str, float]
    groups: dict[str, list[str]]
    least_counts: dict[str, int]


def formation_variables(greatest: Formation, counts: range | None, scale: Scale) -> FormationVariables:
    """The variables of the greatest count. Their default bounds hold every count's, and one that any count leaves
    free is free."""
    ranges, fixed, groups = dict(greatest.ranges(scale)), dict(greatest.fixed()), dict(greatest.groups())
    if counts is None:
        return FormationVariables(ranges, fixed, groups, {})
    least_counts = dict.fromkeys(ranges, counts[-1])
    others = counts[-2::-1]
    if type(greatest) is Free:
        # Listing the variables of each of a thousand counts would take seconds.
        others = counts[:1]
        least_counts = {name: k // len(FREE_ELEMENTS) + 1 for k, name in enumerate(greatest.variable_names)}
    above = set(ranges)
    for count in others:
        with at_count(counts, count):
            formation = replace(greatest, satellites=count)
            own, own_fixed = formation.ranges(scale), formation.fixed()
            for name in own.keys() - above:
                raise InputError(
                    f"Formation {formation.name}: a greater count lacks its variable {name}. Give one count."
                )
        above = set(own)
        for name, each in own.items():
            least_counts[name] = min(least_counts[name], count)
            ranges[name] = replace(
                ranges[name], min=min(ranges[name].min, each.min), max=max(ranges[name].max, each.max)
            )
            if name not in own_fixed:
                fixed.pop(name, None)
        for group, members in formation.groups().items():
            groups[group] = list(dict.fromkeys([*members, *groups.get(group, [])]))
    return FormationVariables(ranges, fixed, groups, {name: n for name, n in least_counts.items() if n > counts[0]})
