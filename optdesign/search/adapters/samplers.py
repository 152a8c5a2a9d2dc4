"""What an Optuna sampler holds but does not tell: its seed, its random generators, and the values that it was given."""

import copy
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from optuna.samplers import BaseSampler, GridSampler, PartialFixedSampler, QMCSampler

from optdesign.search.randomness import derive_seed

_LOCK = type(threading.Lock())
# A generator that was given no seed holds 64 or 128 random bits in its place.
_SEED_LIMIT = 2**32


def samplers_in(sampler: Any) -> list[Any]:
    """A sampler, and those that it passes work to."""
    return [part for part in _parts(sampler, {}).values() if isinstance(part, BaseSampler)]


def own_seed(sampler: Any) -> int | None:
    """The seed that a sampler was made with, if it was given one and has drawn nothing yet."""
    for part in _parts(_copy(sampler), {}).values():
        seed = None
        if isinstance(part, QMCSampler):
            seed = part._seed
        elif isinstance(generator := _generator_of(part), np.random.Generator):
            seed = getattr(generator.bit_generator.seed_seq, "entropy", None)
        elif generator is not None:
            # The Mersenne Twister's first word is its seed.
            words = _words_of(generator)
            seed = words[0] if np.array_equal(words, _words_of(np.random.RandomState(words[0]))) else None
        if isinstance(seed, int | np.integer) and seed < _SEED_LIMIT:
            return int(seed)
    return None


def seeded_copy(template: Any, seed: int) -> Any:
    """Optuna's own `reseed_rng` takes no seed, so the generators inside the sampler are sought out."""
    sampler = _copy(template)
    for number, part in enumerate(_parts(sampler, {}).values()):
        if isinstance(part, QMCSampler):
            part._seed = seed
        elif isinstance(generator := _generator_of(part), np.random.Generator):
            generator.bit_generator.state = type(generator.bit_generator)(derive_seed(seed, number)).state
        elif generator is not None:
            generator.seed(derive_seed(seed, number))
    return sampler


def given_values(sampler: Any) -> Iterator[tuple[Any, Mapping[str, list[Any]]]]:
    """Each grid or partly fixed sampler within `sampler`, and the values that it names, by parameter."""
    for part in samplers_in(sampler):
        if isinstance(part, GridSampler | PartialFixedSampler):
            # It is the only table that either holds.
            table = next((each for each in vars(part).values() if isinstance(each, Mapping)), {})
            yield part, {name: each if isinstance(part, GridSampler) else [each] for name, each in table.items()}


def _generator_of(part: Any) -> np.random.RandomState | np.random.Generator | None:
    generator = part.rng if _is_lazy_generator(part) else part
    return generator if isinstance(generator, np.random.RandomState | np.random.Generator) else None


def _is_lazy_generator(part: Any) -> bool:
    return type(part).__name__ == "LazyRandomState"


def _words_of(generator: np.random.RandomState) -> Any:
    return generator.get_state(legacy=False)["state"].get("key", [0])


def _copy(sampler: Any) -> Any:
    locks = {key: threading.Lock() for key, part in _parts(sampler, {}).items() if isinstance(part, _LOCK)}
    return copy.deepcopy(sampler, locks)


def _parts(part: Any, found: dict[int, Any]) -> dict[int, Any]:
    """A sampler, and the objects that it and its helpers hold, by their ids."""
    if id(part) not in found and not isinstance(part, int | float | str | None):
        found[id(part)] = part
        is_helper = type(part).__module__.startswith("optuna.samplers") and not _is_lazy_generator(part)
        if is_helper or isinstance(part, BaseSampler):
            for inner in getattr(part, "__dict__", {}).values():
                _parts(inner, found)
    return found
