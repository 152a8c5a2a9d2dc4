"""Scores some of a study's stored designs again, to learn whether the code that made it has changed.

A database holds no code, and no hash of a function would cover all that it calls and reads. Its results do.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np

from optdesign.analysis.long_work import SECOND
from optdesign.analysis.size_checks import design_cost
from optdesign.core.arrays import Floats
from optdesign.core.fingerprint import scoring_fingerprint
from optdesign.core.read_only import is_users
from optdesign.dynamics.elements import Elements, elements_to_states, mean_motion_rad_s
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.problem import FormationProblem
from optdesign.search.randomness import seeded
from optdesign.store import Designs, Store
from optdesign.store.records import StoredStudy

# From each of the front, the history's beginning and its end; fewer if they would take over about half a second.
_MOST_DESIGNS, _MOST_WORK = 8, 0.5 * SECOND
# Extremes are refined to a millionth, and a front's objectives keep six digits.
_TOLERANCE = 1e-5
# What another machine's rounding can do is judged from designs moved by this share of each variable's range.
_NUDGE, _NUDGES, _NOISE_FACTOR = 1e-10, 8, 10
# Another release may have corrected a score. A user's code is then blamed only if most designs differ by this much.
_BEYOND_CORRECTION = 0.01
_NEARLY_0_KM = 1e-6


@dataclass(frozen=True)
class _Change:
    """How far each design's result has moved as a share of its size, or 0 if rounding explains it; and one in words."""

    shares: Floats
    text: str

    @property
    def is_beyond_correction(self) -> bool:
        return bool(np.median(self.shares) > _BEYOND_CORRECTION)


def check_stored_scores(
    store: Store, name: str, problem: FormationProblem, to_be: Literal["resumed", "opened"]
) -> None:
    """Raise InputError if a user's own code no longer gives a study's stored results.

    If the difference may come from a change in optdesign, it is an OptdesignWarning, and the study can still be used.

    Parameters
    ----------
    store : Store
    name : str
    problem : FormationProblem
        The study's stored definition, with today's code.
    to_be : {"resumed", "opened"}
        For the message.
    """
    stored, specification = store.study(name), problem.specification
    is_same_release = stored.versions.get("scoring") == scoring_fingerprint()
    authors = {each: _own_code_in(problem, each) for each in stored.measure_names}
    formation = f"formation {specification.formation.name}" if is_users(type(specification.formation)) else None
    has_own_code = bool(formation or any(authors.values()))
    if is_same_release and not has_own_code:
        return
    affordable = int(_MOST_WORK / 3 / max(design_cost(problem), 1))
    if not (affordable or has_own_code) or not len(front := store.front(name)):
        return
    front = _spread(front, stored, max(min(affordable, _MOST_DESIGNS), 1))
    designs = front
    for block in _history_ends(store, name) if affordable else ():
        designs = designs.join(_spread(block, stored, min(affordable, _MOST_DESIGNS)))
    with warnings.catch_warnings(action="ignore", category=OptdesignWarning), seeded(stored.seed):
        changes = [(authors[each], change) for each, change in _changed_scores(problem, stored, designs)]
        if formation and (moved := _moved_satellites(problem, front, is_same_release)):
            changes.insert(0, (formation, moved))
    # If a built-in measure has moved as far, so has the motion that a user's measure reads.
    is_corrected = not formation and any(change.is_beyond_correction for author, change in changes if not author)
    for author, change in changes:
        culprit = author or (formation if is_same_release else None)
        if culprit and (is_same_release or (change.is_beyond_correction and not is_corrected)):
            fix = (
                f'Change it back, or give this study another name; start = ["{name}"] begins from its best designs.'
                if to_be == "resumed"
                else "Change it back, or open the study without your code to read what it stored."
            )
            raise InputError(f"The study {name} cannot be {to_be}: your {culprit} has changed. {change.text}. {fix}")
    if changes:
        cause = "optdesign, its libraries or your own code have" if has_own_code else "optdesign or its libraries have"
        warnings.warn(
            f"Since the study {name} began, {cause} changed. {changes[0][1].text}. "
            f'Its stored results stay as they are. For new ones, run it under another name with start = ["{name}"].',
            OptdesignWarning,
            stacklevel=3,
        )


def _own_code_in(problem: FormationProblem, name: str) -> str | None:
    """Which of a user's code works out a measure, if any does."""
    measure = problem.specification.measures[name]
    if measure in problem.specification.own_measures and is_users(
        measure.values or measure.kernel or measure.reduction
    ):
        return f"measure {name}"
    return f"problem {type(problem).__name__}" if is_users(type(problem).score) else None


def _history_ends(store: Store, name: str) -> Iterator[Designs]:
    yield from islice(store.designs(name), 1)
    yield from islice(store.latest_designs(name), 1)


def _spread(designs: Designs, stored: StoredStudy, count: int) -> Designs:
    """The best design, and others evenly spaced."""
    if not len(designs):
        return designs
    evenly = np.linspace(0, len(designs) - 1, count - 1).astype(np.int64)
    return designs.take(np.array(list(dict.fromkeys([stored.goal.best(designs.measures), *evenly]))))


def _changed_scores(problem: FormationProblem, stored: StoredStudy, designs: Designs) -> Iterator[tuple[str, _Change]]:
    before, now = designs.measures, problem.score(designs.values.copy())
    sizes = np.fmax(np.abs(before), np.abs(now))
    # A value near 0 is the difference of larger ones, so a typical design sets the least size.
    sizes = np.fmax(sizes, np.median(np.nan_to_num(sizes), axis=0))
    shares = _beyond_rounding(problem, designs, problem.score, before, now, sizes)
    for column in np.flatnonzero(shares.any(axis=0)):
        name, row = stored.measure_names[column], np.flatnonzero(shares[:, column])[0]
        old, new = (
            "undefined" if np.isnan(each) else f"{each:.7g}" for each in (before[row, column], now[row, column])
        )
        text = f"For design {designs.number[row]}, {name} is {old} in the database and {new} now"
        yield name, _Change(shares[:, column], text)


def _moved_satellites(problem: FormationProblem, front: Designs, is_same_release: bool) -> _Change | None:
    assert front.elements is not None
    planet = problem.specification.model.planet

    def states_km(elements: Floats) -> Floats:
        """[design, satellite, 6]. Velocities are in km for each radian of the orbit."""
        with np.errstate(all="ignore"):
            states = elements_to_states(Elements(*np.moveaxis(elements, 2, 0)), planet)
            rate_rad_s = mean_motion_rad_s(elements[:, :1, :1], planet)
        both = np.concatenate([states.position_km, states.velocity_km_s / rate_rad_s], axis=2)
        # A correction to the frames would move the whole formation.
        return both if is_same_release else both - both[:, :1]

    def placed_km(values: Floats) -> Floats:
        return states_km(problem.elements(values))

    before, now = states_km(front.elements), placed_km(front.values.copy())
    size_km = np.nan_to_num(np.abs(before - before[:, :1])).max(axis=(1, 2), keepdims=True)
    sizes_km = np.maximum(size_km, _NEARLY_0_KM / _TOLERANCE)
    shares = _beyond_rounding(problem, front, placed_km, before, now, sizes_km).max(axis=(1, 2))
    if not shares.any():
        return None
    row = np.flatnonzero(shares)[0]
    moved_km = np.nan_to_num(np.abs(now - before)[row]).max(axis=1)
    text = f"In design {front.number[row]}, the orbit of S{moved_km.argmax() + 1} has moved by {moved_km.max():.3g} km"
    return _Change(shares, text)


def _beyond_rounding(
    problem: FormationProblem,
    designs: Designs,
    work: Callable[[Floats], Floats],
    before: Floats,
    now: Floats,
    sizes: Floats,
) -> Floats:
    """Each difference between results [design, ...] as a share of its size, or 0 where it may be rounding or noise."""
    with np.errstate(all="ignore"):
        gaps = np.abs(now - before)
        is_same = (gaps <= _TOLERANCE * sizes) | (np.isnan(before) & np.isnan(now))
        if is_same.all():
            return np.zeros_like(gaps)
        # A result may be all rounding, or sit on a step, or be drawn at random. It then differs as much among these.
        space = problem.space
        widths = (space.upper - space.lower) * [not variable.stepped for variable in space.variables]
        offsets = np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, (_NUDGES // 2, *designs.values.shape)) * widths
        nudged = np.array([work(space.nearest(designs.values + each)) for each in (*offsets, *-offsets)])
        noise = np.nan_to_num(np.abs(nudged - now)).max(axis=0)
        is_same |= gaps <= _NOISE_FACTOR * noise
        is_same |= (np.isnan(nudged) != np.isnan(now)).any(axis=0)
        return np.where(is_same, 0.0, np.nan_to_num(gaps / sizes, nan=1.0))
