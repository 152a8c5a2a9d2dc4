"""Tracks to numbers."""
