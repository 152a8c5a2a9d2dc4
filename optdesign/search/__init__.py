"""Strategies that choose designs, and the workers that score them."""
