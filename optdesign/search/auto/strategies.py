"""What `auto` names for a problem: its strategy and its default budget."""

from typing import TYPE_CHECKING

from optdesign.core.outcome import Outcome
from optdesign.search.auto.count_rounds import CountAuto, evaluations_for_counts
from optdesign.search.auto.one_count import evaluations_for_one_count, strategy_for_one_count
from optdesign.search.strategy import Strategy

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem


def default_evaluations(problem: "FormationProblem") -> int:
    """The budget of a study that sets none."""
    if problem.specification.counts is None:
        return evaluations_for_one_count(problem)
    return evaluations_for_counts(problem)


def auto_strategy(problem: "FormationProblem", seed: int, start: Outcome) -> Strategy:
    """The arguments are those of `Auto`."""
    if problem.specification.counts is None:
        return strategy_for_one_count(problem, seed, start)
    return CountAuto(problem, seed, start)
