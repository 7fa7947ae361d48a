"""The whole hospital: beds occupied by patients of every cause, against its limit."""
