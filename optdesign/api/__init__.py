"""The functions and classes that a user calls. Each is a thin front for the layers beneath."""
