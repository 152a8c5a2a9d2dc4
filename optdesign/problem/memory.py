"""Refuses a local search whose terms cannot fit in memory, before any is worked out."""

import math
from collections.abc import Sequence

from optdesign.core.memory import free_bytes
from optdesign.errors import InputError
from optdesign.problem.specification import Specification

# A local search holds several terms for each triple. Scoring alone takes them a few at a time.
_TRIPLE_BYTES = 48
_SMALL_BYTES = 1e8
_USABLE_SHARE = 0.8


def check_memory(specification: Specification, names: Sequence[str]) -> int | None:
    """Raise InputError if a local search of these measures cannot fit in memory.

    Returns how many processes the memory has room for, or None if it is no concern.
    """
    satellites = len(specification.names)
    of_triples = [name for name in names if specification.measures[name].of == "triple"]
    needed = _TRIPLE_BYTES * satellites * math.comb(satellites - 1, 2) if of_triples else 0
    room = _USABLE_SHARE * free_bytes() if needed > _SMALL_BYTES else math.inf
    if needed > room:
        raise InputError(
            f"[problem] satellites: {of_triples[0]} is of every three satellites, and for {satellites:,} that needs "
            f"{needed / 1e9:.1f} GB of memory, where {room / 1e9:.1f} GB can be spared. Use at most "
            f"{int((2 * room / _TRIPLE_BYTES) ** (1 / 3))} satellites, or a measure of pairs."
        )
    return None if room == math.inf else int(room // needed)
