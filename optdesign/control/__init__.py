"""Burns: their planning from mean elements, and propagation through them."""
