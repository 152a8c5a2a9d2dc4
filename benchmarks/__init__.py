"""Benchmarks. `make bench` runs them all; each also runs alone, as python -m benchmarks.NAME."""
