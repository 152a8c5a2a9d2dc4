"""What the readers share: decoding text, and parsing dates, numbers, units and keys."""
