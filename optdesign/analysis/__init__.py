"""What is done with results: fronts, checks, exports, plots and the report."""
