"""Readers of ephemerides in the layouts of other tools and of operators."""
