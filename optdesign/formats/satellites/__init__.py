"""Real satellites: how they are made from a file's records, selected and propagated."""
