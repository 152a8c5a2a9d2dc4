"""Walker's plan of body-fixed tracking antennas."""
