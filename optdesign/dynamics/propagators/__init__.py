"""The models of motion."""
