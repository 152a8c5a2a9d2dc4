"""CSV tables of elements or states."""
