"""What can be worked out from a stored study or from real satellites. Nothing here draws."""
