"""Running a model over recordings: labels for windows, and segments for a timeline."""
