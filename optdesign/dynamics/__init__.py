"""Orbits and their motion: elements, time, frames, forces and propagators."""
