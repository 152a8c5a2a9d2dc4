"""Acquisition: the burns that take the designed satellites from their start to the design, by the study's epoch."""
