"""A stored design flown again: under a finer model, for longer, under changed assumptions, and with random errors."""
