"""The track record, for the terminal, as JSON and as a page."""
