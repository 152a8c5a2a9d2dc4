"""Size limits on input. Anything larger is refused before work starts."""

MAX_SATELLITES = 1_000
MAX_ORBITS = 10_000
MAX_STUDY_FILE_BYTES = 1_000_000
MAX_ORBIT_FILE_BYTES = 500_000_000
MAX_NESTING = 100
