"""The week on one sheet."""
