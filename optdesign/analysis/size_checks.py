"""What a user is told before a search whose designs are large, or slow to score."""

import math
import warnings

from optdesign.analysis.long_work import warn_if_long
from optdesign.core.memory import free_bytes
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.batch import DesignBatch
from optdesign.problem.cost import batch_cost, flight_cost
from optdesign.problem.problem import FormationProblem
from optdesign.problem.specification import Specification
from optdesign.search.sparse.choice import is_sparse

# A search needs about this many designs for each variable. The user is told if they take long, unless each is quick.
_DESIGNS_PER_VARIABLE = 100
_QUICK_DESIGN_S, _SLOW_DESIGN_S, _LONG_SEARCH_S = 0.02, 1.0, 60.0
# A search on a cheap model scores few designs under the study's own.
_SLOW_FLIGHT_S, _FEW_FLIGHTS = 10.0, 4
# The first round of a sparse search, steps included, costs about this many flights.
_SPARSE_FLIGHTS = 1000
# A local search holds several terms for each triple. Scoring alone takes them a few at a time.
_TRIPLE_BYTES = 48
_SMALL_BYTES = 1e8
_USABLE_SHARE = 0.8


def check_size(problem: FormationProblem, algorithm: str) -> int | None:
    """Refuse a problem that cannot fit in memory, and warn of one whose designs take minutes. Nothing is scored.

    Returns how many processes the memory has room for, or None if it is no concern.
    """
    processes = _check_memory(problem.specification) if algorithm == "auto" else None
    warn_if_long(design_cost(problem), "Scoring one design", _how_to_be_quicker(problem))
    return processes


def warn_if_slow(problem: FormationProblem, algorithm: str, seconds: float | None, design_s: float) -> None:
    """Say so if `design_s`, the time that a trial design took, is long for a search of this problem."""
    specification = problem.specification.for_count(problem.specification.formation.satellites)
    if algorithm == "auto" and specification.fleet is not None:
        is_slow = design_s > min(_SLOW_FLIGHT_S, max((seconds or math.inf) / _FEW_FLIGHTS, _QUICK_DESIGN_S))
    else:
        is_cheap = algorithm == "auto" and is_sparse(specification)
        search_s = design_s * (_SPARSE_FLIGHTS if is_cheap else _DESIGNS_PER_VARIABLE * len(problem.space))
        is_long = search_s > min(seconds or math.inf, _LONG_SEARCH_S)
        is_slow = design_s > _SLOW_DESIGN_S or (design_s > _QUICK_DESIGN_S and is_long)
    if is_slow and len(problem.space):
        span_s = seconds if seconds and math.isfinite(seconds) else 60.0
        count = int(span_s / design_s)
        scored = f"about {count:,}" if count else "none"
        warnings.warn(
            f"Designs are slow to score: one takes {design_s:.3g} s, so a core scores {scored} in {span_s:g} s. "
            f"{_how_to_be_quicker(problem)}",
            OptdesignWarning,
            stacklevel=1,
        )


def design_cost(problem: FormationProblem) -> float:
    """The cost of the design in the middle of the space, at the greatest count."""
    specification = problem.specification.for_count(problem.specification.formation.satellites)
    space, names = specification.space, problem.goal.measure_names
    batch = DesignBatch.of(specification, space.decode((space.lower + space.upper)[None] / 2))
    if specification.fleet is not None:
        return flight_cost(batch, names)
    # A measure of slow change alone samples nothing.
    plans = {name: specification.measures[name].plan(specification.context) for name in names}
    sampled = [name for name, plan in plans.items() if any(each.needs.density for each in plan.reductions)]
    return batch_cost(batch, sampled, problem.evaluator.error_dimensions) if sampled else 0.0


def _check_memory(specification: Specification) -> int | None:
    """Raise InputError if a local search cannot fit in memory.

    Returns how many processes the memory has room for, or None if it is no concern.
    """
    satellites = len(specification.names)
    of_triples = [name for name in specification.goal.measure_names if specification.measures[name].of == "triple"]
    needed = _TRIPLE_BYTES * satellites * math.comb(satellites - 1, 2) if of_triples else 0
    room = _USABLE_SHARE * free_bytes() if needed > _SMALL_BYTES else math.inf
    if needed > room:
        raise InputError(
            f"[problem] satellites: {of_triples[0]} is of every three satellites, and for {satellites:,} that needs "
            f"{needed / 1e9:.1f} GB of memory, where {room / 1e9:.1f} GB can be spared. Use at most "
            f"{int((2 * room / _TRIPLE_BYTES) ** (1 / 3))} satellites, or a measure of pairs."
        )
    return None if room == math.inf else int(room // needed)


def _how_to_be_quicker(problem: FormationProblem) -> str:
    specification = problem.specification
    ways = [
        way
        for way, applies in (
            ("a shorter span in [dynamics]", specification.dynamics.orbits > 1),
            ("a simpler model", specification.model.name == "full"),
            ("no [errors]", problem.evaluator.error_dimensions),
        )
        if applies
    ]
    return f"Allow it more time, or use {', '.join(ways)}{' or ' * bool(ways)}fewer satellites."
