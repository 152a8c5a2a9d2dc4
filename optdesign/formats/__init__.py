"""Orbit files in and out."""
