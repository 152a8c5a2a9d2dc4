"""The default algorithm: many local searches, from named formations, structured random starts and earlier optima."""

from optdesign.search.auto.rounds import Auto, auto_strategy, default_evaluations

__all__ = ["Auto", "auto_strategy", "default_evaluations"]
