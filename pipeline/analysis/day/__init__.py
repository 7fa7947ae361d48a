"""One day of an analysis, as the results that people are shown."""
