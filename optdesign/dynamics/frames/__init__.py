"""Reference frames: those of orbit files, the study's inertial frame, and a satellite's RTN."""
