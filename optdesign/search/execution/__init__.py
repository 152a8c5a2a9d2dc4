"""Running a search: the ask-and-tell driver, local and Dask workers, and recording results."""
