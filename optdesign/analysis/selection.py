"""Filter a Pareto front by limits, and select from it by a weighted sum."""

import operator
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.pareto import spread_to_unit
from optdesign.core.validation import NotNegative, Number, known_keys, read_value, spelled
from optdesign.errors import InputError
from optdesign.store import Designs

if TYPE_CHECKING:
    import pandas as pd


_TESTS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_CONDITION = re.compile(r"(.+)(>=|<=|>|<)([^<>=]+)")


def select_from_front(
    study: StudyData, front: Designs, where: str | Sequence[str], weights: Mapping[str, float] | None
) -> "pd.DataFrame":
    """Tabulate the designs of `front` that meet `where`; with `weights`, only the best weighted sum among them."""
    stored = [*study.stored.variable_names, *study.goal.measure_names]
    conditions = [_read_condition(study, text, stored) for text in ([where] if isinstance(where, str) else where)]
    columns = dict(
        zip(stored, np.hstack([np.where(study.used(front), front.values, np.nan), front.measures]).T, strict=True)
    )
    # The stored limits go first, so that fewer designs are propagated for the others.
    for name, sign, value in sorted(conditions, key=lambda condition: condition[0] not in stored):
        if name not in columns:
            from optdesign.analysis.long_work import unstored_cost, warn_if_long

            work = len(front) * unstored_cost(study.problem, front.values, name)
            warn_if_long(work, f"Flying {len(front):,} designs for {name}", "Limits on stored measures leave fewer.")
            columns[name] = study.problem.evaluator.score(front.values, [name])[:, 0]
        kept = _TESTS[sign](columns[name], value)
        front = front.take(kept)
        columns = {key: column[kept] for key, column in columns.items()}
    table = study.table(front).assign(**{name: column for name, column in columns.items() if name not in stored})
    if weights:
        table = table.iloc[_weighted_choice(study.goal, front.measures, weights)].reset_index(drop=True)
    return table


def _read_condition(study: StudyData, text: str, stored: list[str]) -> tuple[str, str, float]:
    """Parse a limit such as "min_range_km>=2" into its name, comparison and value."""
    place = f'where "{text}"'
    if not (match := _CONDITION.fullmatch(str(text).strip())):
        raise InputError(f'{place}: write a name, >= or <=, and a number, as in "min_range_km>=2", within quotes.')
    name, sign, number = (part.strip() for part in match.groups())
    is_stored = name.casefold() in map(str.casefold, stored)
    known = stored if is_stored else [*stored, *study.problem.specification.measures]
    name = spelled(name, known, f"{place},", "measure or free variable")
    if not is_stored and (
        obstacle := study.problem.specification.measures[name].obstacle(study.problem.specification.context)
    ):
        raise InputError(f"{place}: {obstacle}. Choose another measure.")
    return name, sign, read_value(Number, number, f"{place}, limit")


def _weighted_choice(goal: Goal, measures: Floats, weights: Mapping[str, float]) -> list[int]:
    """The row of least weighted sum, with each objective scaled from 0 at its best among the rows to 1 at its worst."""
    given = known_keys(weights, goal.objectives, "weight", "objective")
    shares = np.array([read_value(NotNegative, given.get(name, 0), f"weight {name}") for name in goal.objectives])
    if not shares.any():
        raise InputError("weights: all are 0. Give at least one objective a weight above 0.")
    return [int((spread_to_unit(goal.costs(measures)) @ shares).argmin())] if len(measures) else []
