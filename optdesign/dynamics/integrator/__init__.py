"""The numerical integrator: Stormer's multistep method, on several satellites at once."""
