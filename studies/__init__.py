"""Study files that are ready to run: `optdesign run NAME`."""
