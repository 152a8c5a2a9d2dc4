"""Planet, elements, frames, time and the models of motion."""
