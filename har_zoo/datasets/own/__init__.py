"""One reader for the recordings that people save themselves, driven by the tables in `vocabulary`."""
