"""What a search hands to the store."""

from dataclasses import dataclass

from optdesign.core.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """What one task found: the designs to store, and how many calls of the evaluator they cost."""

    values: Floats
    measures: Floats
    evaluations: int
    # True for the end of a local search, False for a batch.
    polished: bool = False
