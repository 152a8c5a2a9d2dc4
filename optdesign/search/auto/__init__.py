"""`auto`, the default search: multistart local search with basin hopping."""

from optdesign.search.auto.strategies import auto_strategy, default_evaluations

__all__ = ["auto_strategy", "default_evaluations"]
