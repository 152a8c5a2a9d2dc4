"""The strategy and the default budget of `auto`, for a problem with one count of satellites."""

from typing import TYPE_CHECKING

from optdesign.core.outcome import Outcome
from optdesign.search.auto.kept_rounds import KeptAuto, default_kept_evaluations
from optdesign.search.auto.rounds import Auto, budget_divisor, is_grid_within
from optdesign.search.auto.sparse_rounds import SparseAuto
from optdesign.search.sparse.choice import is_sparse
from optdesign.search.strategy import Strategy

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem

_MAX_KEPT_GRID_SIZE = 40
# About 20 searches, each of which takes some thousands of steps whatever the number of variables.
_SPARSE_EVALUATIONS = 50_000


def evaluations_for_one_count(problem: "FormationProblem") -> int:
    """A dense search costs about a hundred evaluations for each variable, and more variables give more local optima."""
    if problem.specification.fleet is not None:
        return default_kept_evaluations(problem)
    dense = max(4000, min(6000 * len(problem.space), 300_000))
    each = min(dense, _SPARSE_EVALUATIONS) if is_sparse(problem.specification) else dense
    return each * len(problem.goal.objectives) // budget_divisor(problem)


def strategy_for_one_count(problem: "FormationProblem", seed: int, start: Outcome) -> Strategy:
    """The arguments are those of `Auto`."""
    if problem.specification.fleet is not None and not is_grid_within(problem.space, _MAX_KEPT_GRID_SIZE):
        return KeptAuto(problem, seed, start)
    return (SparseAuto if is_sparse(problem.specification) else Auto)(problem, seed, start)
