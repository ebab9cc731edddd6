"""Lists of results: the steps of a run, and modes."""
