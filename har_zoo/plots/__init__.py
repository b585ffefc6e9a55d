"""Each figure, as a function of data."""
