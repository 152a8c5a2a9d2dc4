"""The force models of the numerical propagators."""
