"""Which problems the sparse search takes."""

import math

from optdesign.measures.engine.groups import GROUPINGS
from optdesign.problem.specification import Specification

# A dense Jacobian scores every term at every instant again for each variable. From any of these on, that costs more
# than its fewer steps save.
_MANY_VARIABLES, _MANY_GROUPS, _MANY_ORBITS = 45, 3000, 20


def is_sparse(specification: Specification) -> bool:
    """Whether a formation has many variables or many pairs or triples, or flies a long span with no averaged model."""
    variables = len(set(specification.formation_variables).intersection(specification.space.names))
    members = max(GROUPINGS[specification.measures[name].of][0] for name in specification.goal.measure_names)
    groups = math.comb(len(specification.names), max(members, 2)) * max(1, members - 1)
    is_long = specification.fleet is None and specification.dynamics.orbits > _MANY_ORBITS
    return variables >= _MANY_VARIABLES or (variables > 0 and (groups >= _MANY_GROUPS or is_long))
