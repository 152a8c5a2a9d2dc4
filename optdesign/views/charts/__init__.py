"""Charts, described once and drawn by matplotlib or in the report's page."""
